"""`thalweg.fit` and `thalweg.try_shapes`."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, cast, get_args
from uuid import uuid4

import numpy as np
from numpy.typing import ArrayLike

from thalweg.arrays import Vector
from thalweg.errors import InputError, unknown
from thalweg.figures.fits.canvas import Look, Scale
from thalweg.figures.fits.curves import fit_figure, residual_figure
from thalweg.figures.fits.document import Document, Format
from thalweg.figures.fits.profiles import profile_figure
from thalweg.figures.fits.sheets import CURVE_POINTS, as_arrays, curve_sheet, residual_sheet
from thalweg.figures.style import THEMES, ThemeName
from thalweg.fits import Fit
from thalweg.fits.building import posed
from thalweg.fits.data import Roles
from thalweg.fits.functions import defaults, function_model
from thalweg.fits.inference.uncertainty import Uncertainty
from thalweg.fits.shapes import Ranking, rank_shapes
from thalweg.fits.spec import DataSpec, Loss
from thalweg.problems.formula.clauses import by_field
from thalweg.problems.formula.parser import blaming
from thalweg.problems.formula.regions import confined
from thalweg.python.calls import Start, run_spec
from thalweg.python.fit_report import ranking_blocks
from thalweg.python.layout import as_html, as_text
from thalweg.python.regions import contract_bounds, listed
from thalweg.python.solution import Solution, as_plotly
from thalweg.runs.solving import Task, problem_of
from thalweg.runs.specs import ProblemSpec
from thalweg.schema import parsed
from thalweg.tables import Table, read_table

Data = str | os.PathLike[str] | bytes | Mapping[str, ArrayLike] | Table
Numbers = float | ArrayLike


@dataclass(frozen=True, repr=False)
class FitSolution(Solution):
    """A solution with a fit's own figures and files."""

    _problem: Fit
    _file: str | None = None

    @cached_property
    def _linear(self) -> Uncertainty:
        return self._problem.at(self.x)

    def curve(self, points: int = CURVE_POINTS) -> dict[str, Vector]:
        """The fitted curve, its standard error and its bands, as columns by name."""
        return as_arrays(curve_sheet(self._linear, points))

    def residuals(self) -> dict[str, Vector]:
        """Each row used, with its fitted value and residual, as columns by name."""
        return as_arrays(residual_sheet(self._linear))

    def plot(self, kind: str = "fit", *parameters: str, theme: ThemeName = "light", **look: Any) -> Any:
        """A Plotly figure: "fit", "residuals", or the "profile" of one parameter or two.

        `look` takes `x_scale` and `y_scale` ("linear" or "log"), `equation=True` and `prediction=True`.
        """
        chosen = _look(theme, **look)
        if kind == "profile":
            return as_plotly(profile_figure(self._linear, parameters, chosen.theme))
        if kind not in ("fit", "residuals"):
            raise unknown("kind", "figure", kind, ("fit", "residuals", "profile"))
        return as_plotly((fit_figure if kind == "fit" else residual_figure)(self._linear, chosen))

    def report(self, format: Format = "html", **look: Any) -> str:
        """The whole fit as one HTML or LaTeX file's text. `look` is as for `plot`."""
        if format not in get_args(Format):
            raise unknown("format", "format", format, get_args(Format))
        return Document.of(self._problem, self.result, _look("light", **look), self._file).write(format)


def _look(theme: ThemeName, *, x_scale: Scale = "auto", y_scale: Scale = "auto", **switches: bool) -> Look:
    if theme not in THEMES:
        raise unknown("theme", "theme", theme, THEMES)
    for field, scale in ("x_scale", x_scale), ("y_scale", y_scale):
        if scale not in get_args(Scale):
            raise unknown(field, "scale", scale, get_args(Scale))
    return Look(THEMES[theme], x_scale, y_scale, **switches)


class Shapes(Ranking):
    def __str__(self) -> str:
        return as_text(ranking_blocks(self))

    def _repr_html_(self) -> str:
        return as_html(ranking_blocks(self))


def _table(data: Data, read: Mapping[str, Any] | None) -> Table:
    if isinstance(data, str | os.PathLike):
        data = Path(data).read_bytes()
    if isinstance(data, bytes):
        return read_table(data, **read or {})
    if read:
        raise InputError("read", "These options are for reading a file, and the data is columns already.")
    return data if isinstance(data, Table) else Table.from_columns(data)


def _sequence(given: Any) -> Any:
    """One value, or any sequence of them, as a request's list. Dates become text."""
    if given is None or isinstance(given, Mapping):
        return given and {name: _sequence(values) for name, values in given.items()}
    values = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    values = [value.item() if isinstance(value, np.number) else value for value in values]
    return [value if isinstance(value, int | float | str) else str(value) for value in values]


def fit(
    model: str | Callable[..., Any],
    data: Data,
    x0: Start = None,
    method: str = "auto",
    *,
    sigma: str | None = None,
    hold: Mapping[str, float] | None = None,
    bounds: Any = None,
    constraints: str | Iterable[str] | None = None,
    loss: Loss | None = None,
    loss_scale: float | None = None,
    x_sigma: Mapping[str, str] | None = None,
    group: str | None = None,
    shared: str | Iterable[str] | None = None,
    predictor: str | None = None,
    response: str | None = None,
    exclude: int | Iterable[int] | None = None,
    derived: str | Iterable[str] | None = None,
    predict: Numbers | Mapping[str, Numbers] | None = None,
    invert: Numbers | None = None,
    read: Mapping[str, Any] | None = None,
    options: Mapping[str, Any] | None = None,
    stop: Mapping[str, Any] | None = None,
    seed: int = 0,
) -> FitSolution:
    """Fit a model to a file, its bytes, or columns by name (a DataFrame too).

    The model is text such as "y = a*exp(-k*t)", or a function such as `lambda t, a, k: a * np.exp(-k * t)` whose
    arguments are columns and parameters. `read` holds options for reading a file; the rest are as in the REST API.
    """
    lists = {"shared": shared, "exclude": exclude, "derived": derived, "predict": predict, "invert": invert}
    fields: dict[str, Any] = {"sigma": sigma, "hold": hold, "loss": loss, "loss_scale": loss_scale}
    fields |= {"x_sigma": x_sigma, "group": group}
    fields |= {"predictor": predictor, "response": response, "bounds": contract_bounds(bounds)}
    fields |= {name: _sequence(given) for name, given in lists.items()} | {"constraints": listed(constraints) or None}
    file, table = Path(data).name if isinstance(data, str | os.PathLike) else None, _table(data, read)
    return solve_fit(model, table, file, fields, x0, method=method, options=options, stop=stop, seed=seed)


def solve_fit(
    model: str | Callable[..., Any], table: Table, file: str | None, fields: Mapping[str, Any], x0: Start, **run: Any
) -> FitSolution:
    """`fields` are the problem's other fields, and `run` the run's, as a request has them."""
    spec = run_spec({**fields, "model": "function" if callable(model) else model, "dataset": uuid4().hex}, x0, **run)
    if callable(model):
        problem = _function_fit(model, spec.problem, table)
        spec.x0 = _function_start(model, problem, spec.x0)
    else:
        problem = cast(Fit, problem_of(spec, lambda _: table))
    return FitSolution(*Task.of(spec, problem).solve(), problem, spec.method, _file=file)


@blaming("problem")
def _function_fit(function: Callable[..., Any], spec: ProblemSpec, table: Table) -> Fit:
    roles = Roles.of(spec, table)
    problem = posed(function_model(function, table, roles, spec.hold or {}), spec, table, roles)
    return confined(problem, spec.bounds, by_field(spec.constraints), spec.hold)


def _function_start(
    function: Callable[..., Any], problem: Fit, given: list[float] | dict[str, float] | None
) -> list[float] | dict[str, float] | None:
    if isinstance(given, list):
        return given
    own = {name: value for name, value in defaults(function).items() if name in problem.setting.parameters}
    return own | (given or {}) or None


def try_shapes(data: Data, *, read: Mapping[str, Any] | None = None, **fields: Any) -> Shapes:
    """Fit every preset that suits the data, and rank them by AICc.

    It takes `fit`'s keywords for the data: predictor, response, sigma, x_sigma, loss, loss_scale, group and exclude.
    """
    spec = parsed(DataSpec, fields | {"exclude": _sequence(fields.get("exclude"))})
    return Shapes(**dict(rank_shapes(spec, _table(data, read))))
