"""A whole fit as a problem: the sum of its groups' costs, each a view of the same curve on the group's rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array, csr_array

from thalweg.arrays import EPSILON, Matrix, Vector, norm
from thalweg.fits.chart import Chart
from thalweg.fits.curve import Curve, Mask
from thalweg.fits.data import Indices, Sample
from thalweg.fits.derived import Formula
from thalweg.fits.equation import Equation
from thalweg.fits.losses import ROBUST, Counts, Robust
from thalweg.fits.models import Term
from thalweg.fits.orthogonal import Orthogonal
from thalweg.fits.spec import Loss
from thalweg.fits.squares import Deviations, Squares, Vertical
from thalweg.linalg.operators import Curvature, is_worth_sparse, symmetric
from thalweg.problems.form import Form
from thalweg.problems.region import Region
from thalweg.tables import TimeScale

NOTICEABLE = 0.01  # A change in the curve, as a share of the residuals.


@dataclass(frozen=True)
class Setting:
    """How the fit was posed, and what is asked of it."""

    response: str
    predictors: tuple[str, ...]
    parameters: tuple[str, ...]  # Of one curve, without the held ones.
    shared: Mask  # Those common to all groups.
    has_sigma: bool
    loss: Loss
    loss_scale: float
    held: Mapping[str, float]
    group: str | None
    equation: Equation | None  # A Python function has none.
    terms: tuple[Term, ...]
    times: Mapping[str, TimeScale]
    left_out: Indices  # For a missing value.
    excluded: Sequence[int]  # By request.
    unused: Matrix  # The predictors, left side and place in the file of each excluded row that has them.
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    derived: Sequence[Formula] = ()
    predict: Matrix = field(default_factory=lambda: np.zeros((0, 0)))
    invert: Sequence[float] = ()


class Part:
    """One group's rows. Its problems are functions of that group's parameters, which are x[index]."""

    def __init__(self, label: str, sample: Sample, index: Indices, curve: Curve, setting: Setting) -> None:
        self.label, self.sample, self.index = label, sample, index
        self.plain = plain = Deviations(curve, sample.rows, np.ones(index.size))
        self.vertical: Vertical = plain
        if setting.loss == "poisson":
            self.vertical = Counts(plain.model_at(plain.predictors), plain.observed)
        # In standard deviations of the noise, before any robust loss.
        self.standard: Squares = Orthogonal(self.vertical, sample.errors) if sample.errors.size else self.vertical
        self.cost = Robust(self.standard, setting.loss, setting.loss_scale) if setting.loss in ROBUST else self.standard

    @cached_property
    def signal(self) -> float:
        """The size of the data, in the unit of the residuals."""
        sizes = self.plain.observed / self.plain.sigma
        return norm(np.sqrt(sizes) if isinstance(self.vertical, Counts) else sizes)


def places(shared: Mask, groups: int) -> Indices:
    """Where each group finds its parameters in x: a[A], a[B], k, if k is shared."""
    firsts = np.cumsum(widths := np.where(shared, 1, groups)) - widths
    return np.asarray(firsts + np.outer(np.arange(groups), ~shared))


class FitProblem(Squares):
    finds_start = True
    typed: "FitProblem | None" = None  # The fit as it was posed, if this one is its centred form.

    def __init__(self, curve: Curve, samples: Mapping[str, Sample], setting: Setting) -> None:
        self.index = places(setting.shared, len(samples))
        super().__init__(np.ones(self.index.max() + 1))
        self.curve, self.setting, self.exact_derivatives = curve, setting, curve.is_exact
        self.parts = [Part(*item, own, curve, setting) for item, own in zip(samples.items(), self.index, strict=True)]
        self.m = sum(map(len, samples.values()))
        self.has_sparse_jacobian = is_worth_sparse(self.m, self.n, self.m * self.index.shape[1])
        self.chart = Chart(self.index, len(setting.predictors))
        self.variables = [
            name if is_shared or not setting.group else f"{name}[{label}]"
            for name, is_shared in zip(setting.parameters, setting.shared, strict=True)
            for label in ([""] if is_shared else samples)
        ]
        self._last: tuple[bytes, Vector, Matrix] | None = None

    @cached_property
    def form(self) -> Form:
        """A linear model is convex under every loss but Cauchy's, unless its predictors have errors."""
        is_linear = self.curve.is_exact and not self.curve.coupling.any() and not self.parts[0].sample.errors.size
        return Form(is_convex=True, least=0.0) if is_linear and self.setting.loss != "cauchy" else Form()

    def region_of(self, index: Indices) -> Region:
        """The bounds on some of the variables."""
        return Region(self.region.lower[index], self.region.upper[index])

    def on(self, samples: Mapping[int, Sample]) -> tuple["FitProblem", Indices]:
        """The fit of other rows for some groups, and where its variables stand among these.

        It keeps the constraints only if it has all the variables that they may name.
        """
        labelled = {self.parts[g].label: sample for g, sample in samples.items()}
        fit = FitProblem(self.curve, labelled, self.setting)
        index = np.empty(fit.n, dtype=np.int64)
        index[fit.index] = self.index[list(samples)]
        fit.x0 = self.x0[index]
        return fit.within(self.region if fit.n == self.n else self.region_of(index)), index

    def loses_digits(self, x: Vector) -> bool:
        """Whether rounding the typed parameters to doubles would move the curve noticeably from where x puts it."""
        if not self.typed:
            return False
        typed = self.chart.outward(x)
        # One rounding of each typed parameter, as a change in each residual.
        lost = norm(abs(self.typed.compact_jacobian(typed)) @ (EPSILON * np.abs(typed)))
        return not lost <= NOTICEABLE * norm(self.residuals(x)) + 1e-7 * norm(np.array([p.signal for p in self.parts]))

    def residuals(self, x: Vector) -> Vector:
        if (last := self._last) and last[0] == x.tobytes():
            return last[1]
        return joined([part.cost.residuals(x[part.index]) for part in self.parts])

    def blocks(self, x: Vector) -> tuple[Vector, Matrix]:
        """The residuals, and each one's derivatives in its own group's parameters. The last answer is kept."""
        if not (last := self._last) or last[0] != x.tobytes():
            residuals, slopes = zip(*(part.cost.linearised(x[part.index]) for part in self.parts), strict=True)
            last = self._last = x.tobytes(), joined(residuals), joined(slopes)
            last[1].flags.writeable = last[2].flags.writeable = False
        return last[1:]

    def by_part(self, rows: Matrix) -> list[Matrix]:
        return np.split(rows, np.cumsum([len(part.sample) for part in self.parts])[:-1])

    @cached_property
    def _columns(self) -> Indices:
        return np.repeat(self.index, [len(part.sample) for part in self.parts], axis=0)

    def spread(self, slopes: Matrix) -> Matrix | csr_array:
        """Derivatives in each row's own parameters, as derivatives in all."""
        if len(self.parts) == 1:
            return slopes
        if self.has_sparse_jacobian:
            starts = np.arange(0, slopes.size + 1, slopes.shape[1])
            return csr_array((slopes.flatten(), self._columns.flatten(), starts), shape=(self.m, self.n))
        jacobian = np.zeros((self.m, self.n))
        np.put_along_axis(jacobian, self._columns, slopes, axis=1)
        return jacobian

    def compact_jacobian(self, x: Vector) -> Matrix | csr_array:
        return self.spread(self.blocks(x)[1])

    def linearised(self, x: Vector) -> tuple[Vector, Matrix]:
        jacobian = self.compact_jacobian(x)
        return self.residuals(x), jacobian.toarray() if isinstance(jacobian, csr_array) else jacobian

    @np.errstate(all="ignore")
    def value_and_gradient(self, x: Vector) -> tuple[float, Vector]:
        residuals = self.blocks(x)[0]
        return float(residuals.dot(residuals)), 2 * (residuals @ self.compact_jacobian(x))

    @np.errstate(all="ignore")
    def curvature(self, x: Vector) -> Curvature:
        blocks = []
        for part, slopes in zip(self.parts, self.by_part(self.blocks(x)[1]), strict=True):
            bending = part.cost.bending(x[part.index], self.region_of(part.index), part.signal)
            blocks.append(2 * slopes.T @ slopes + (bending + bending.T))
        if len(blocks) == 1:
            return symmetric(blocks[0])
        width = self.index.shape[1]
        rows, columns = np.repeat(self.index, width, axis=1).ravel(), np.tile(self.index, width).ravel()
        return symmetric(csr_array(coo_array((np.ravel(blocks), (rows, columns)), shape=(self.n, self.n))))

    def hessian(self, x: Vector) -> Matrix:
        return self.curvature(x).dense()

    def hessian_product(self, x: Vector, v: Vector) -> Vector:
        return self.curvature(x) @ v


def joined(arrays: Sequence[Matrix]) -> Matrix:
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays)
