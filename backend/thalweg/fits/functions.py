"""A Python function as a model: its arguments are columns and parameters, by name."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from thalweg.arrays import EPSILON, Matrix, Vector, norm
from thalweg.errors import InputError
from thalweg.fits.curve import Curve, Mask
from thalweg.fits.data import Roles
from thalweg.fits.equation import choose_response
from thalweg.fits.models import Model, free_parameters
from thalweg.fits.spelling import Spellings
from thalweg.problems.differences import DIFFERENCE_STEP
from thalweg.tables import Table
from thalweg.tables.wording import quote

Function = Callable[..., Any]
MOST_RESIZES = 6
BENT = 1e-4  # The second difference over the first, past which a step is too long.
FAINT = 1e-8  # The change over the value, below which a step is too short.
PROBE_ROWS = 12


def defaults(function: Function) -> dict[str, float]:
    """The arguments' default values, which serve as a start."""
    given = {name: argument.default for name, argument in _arguments(function).items()}
    return {name: float(value) for name, value in given.items() if isinstance(value, int | float)}


def _arguments(function: Function) -> dict[str, inspect.Parameter]:
    """Those whose default is no number, such as a flag, keep it."""
    try:
        arguments = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        raise InputError("model", "The function's arguments have no names. Wrap it, as in lambda x, a, b: …") from None
    if any(argument.kind is argument.VAR_POSITIONAL for argument in arguments):
        raise InputError("model", "Each column and parameter must be an argument with a name, not part of *args.")
    numeric = (a for a in arguments if a.default is a.empty or isinstance(a.default, int | float))
    return {a.name: a for a in numeric if a.kind is not a.VAR_KEYWORD and not isinstance(a.default, bool)}


def function_model(function: Function, table: Table, roles: Roles, hold: Mapping[str, float]) -> Model:
    arguments, spellings = _arguments(function), Spellings(table.columns)
    columns = {name: column for name in arguments if (column := spellings.find(name))}
    if roles.predictor and roles.predictor not in columns.values() and arguments:
        columns = {"x" if "x" in arguments else next(iter(arguments)): roles.predictor} | columns
    if not columns:
        listed = ", ".join(map(quote, table.columns[:8]))
        raise InputError("model", f"No argument has a column's name ({listed}). Rename one, or give predictor.")
    if not (names := [name for name in arguments if name not in columns]):
        raise InputError("model", "The function has no parameter to fit: every argument is a column.")
    unused = [column for column in table.columns if column not in {*columns.values(), *roles.spreads, roles.group}]
    try:
        response = roles.response or choose_response(table, unused)
    except InputError:
        raise InputError("response", "Name the column that the function is to match, as response='y'.") from None
    free, name = free_parameters(names, hold), getattr(function, "__name__", "function").strip("<>")
    probe = table.values[:: 1 + len(table.lines) // PROBE_ROWS, [table.columns.index(c) for c in columns.values()]]
    return Model(
        name=f"{response} = {name}({', '.join(arguments)})",
        curve=FunctionCurve(function, list(columns), free, hold, probe[np.isfinite(probe).all(axis=1)]),
        parameters=free,
        held=dict(hold),
        predictors=tuple(columns.values()),
        response=response,
        responses=[response],
        left_side=lambda rows: np.array([rows.column(response), np.ones(len(rows.lines))]),
        notes=() if roles.response else (f"The column {quote(response)} was taken as the response.",),
    )


class FunctionCurve(Curve):
    """The function is called with whole columns, or row by row if it takes only numbers."""

    is_exact = False

    def __init__(
        self, function: Function, columns: list[str], free: Sequence[str], held: Mapping[str, float], probe: Matrix
    ) -> None:
        self._function, self._names, self._held, self._probe = function, [*columns, *free], dict(held), probe
        self._positional = [a.name for a in _arguments(function).values() if a.kind is a.POSITIONAL_ONLY]
        self._takes_columns = True
        mentioned = getattr(getattr(function, "__code__", None), "co_names", ())
        self.in_angles = np.full(len(free), not {"sin", "cos", "tan"}.isdisjoint(mentioned))

    def _call(self, values: Sequence[Any]) -> Any:
        named = dict(zip(self._names, values, strict=True)) | self._held
        try:
            return self._function(*[named.pop(name) for name in self._positional], **named)
        except (OverflowError, ZeroDivisionError):
            return np.nan
        except ValueError as error:
            if "math domain error" in str(error) or str(error).startswith("expected a"):
                return np.nan
            raise

    @np.errstate(all="ignore")
    def _model(self, x: Vector, predictors: Matrix) -> Vector:
        if self._takes_columns:
            try:
                return _real(self._call([*predictors.T.copy(), *x]), len(predictors))
            except InputError:
                raise
            except (TypeError, ValueError):
                self._call([*predictors[0], *x])  # A fault of the function's own is raised again here.
                self._takes_columns = False
        return _real([self._call([*row, *x]) for row in predictors], len(predictors))

    def residuals(self, x: Vector, rows: Matrix) -> Matrix:
        return _as_residuals(self._model(x, rows[:, :-2]), [], rows)

    def linearised(self, x: Vector, rows: Matrix) -> Matrix:
        here, axes = self._model(x, rows[:, :-2]), np.eye(x.size)
        slopes = [
            _slope(lambda step, axis=axis: self._model(x + step * axis, rows[:, :-2]), here, abs(value))  # type: ignore[misc]
            for value, axis in zip(x, axes, strict=True)
        ]
        return _as_residuals(here, slopes, rows)

    def tilted(self, x: Vector, rows: Matrix) -> Matrix:
        predictors = rows[:, :-2]
        here, axes = self._model(x, predictors), np.eye(predictors.shape[1])
        slopes = [
            _slope(lambda step, axis=axis: self._model(x, predictors + step * axis), here, np.abs(column).max())  # type: ignore[misc]
            for column, axis in zip(predictors.T, axes, strict=True)
        ]
        return _as_residuals(here, slopes, rows)

    @cached_property
    @np.errstate(all="ignore")
    def coupling(self) -> Mask:
        """From second differences over long steps, at points of several sizes. A pair is apart only if seen to be."""
        n, random = self.in_angles.size, np.random.default_rng(0)
        bent, straight = np.zeros((2, n, n), dtype=bool)
        places = np.abs(self._probe[self._probe != 0]) if self._probe.any() else np.ones(1)
        for size in (1.0, np.median(places), 1 / np.median(places)) if len(self._probe) else ():
            x, moves = size * random.uniform(0.5, 1.5, n), np.diag(size * random.uniform(-3, 3, n))
            here, ahead = self._model(x, self._probe), [self._model(x + move, self._probe) for move in moves]
            for j, k in combinations_with_replacement(range(n), 2):
                corners = np.array([self._model(x + moves[j] + moves[k], self._probe), here, -ahead[j], -ahead[k]])
                known = np.isfinite(here)
                second, noise = norm(corners.sum(axis=0)[known]), 1e3 * EPSILON * norm(corners[:, known].ravel())
                bent[j, k] |= not second <= noise
                straight[j, k] |= norm((ahead[j] - here)[known]) > 1e3 * noise
        coupled: Mask = bent | bent.T | np.diag(~straight.diagonal())
        return coupled


def _real(returned: Any, length: int) -> Vector:
    values = np.asarray(returned)
    if values.dtype.kind not in "biufc" or values.size not in (1, length):
        found = f"{values.size:,} numbers" if values.dtype.kind in "biufc" else type(returned).__name__
        raise InputError("model", f"The function must return a number for each of the {length:,} rows, not {found}.")
    values = np.where(values.imag == 0, values.real, np.nan) if values.dtype.kind == "c" else values
    return np.broadcast_to(values.astype(float).ravel(), length)


@np.errstate(all="ignore")
def _as_residuals(model: Vector, slopes: list[Vector], rows: Matrix) -> Matrix:
    values: Matrix = np.array([model - rows[:, -2], *slopes]) / rows[:, -1]
    return values


@np.errstate(all="ignore")
def _slope(moved: Callable[[float], Vector], here: Vector, size: float) -> Vector:
    """A central difference. A value says little of its scale, so the step is resized until the model is nearly
    straight over it, yet changes by more than rounding."""
    step, known, has_shrunk = DIFFERENCE_STEP * (size or 1.0), np.isfinite(here), False
    for _ in range(MOST_RESIZES):
        step = (size + step) - size or np.spacing(size)
        ahead, behind = moved(step) - here, here - moved(-step)
        slope: Vector = np.where(np.isfinite(ahead + behind), (ahead + behind) / 2, np.fmin(ahead, behind)) / step
        first, second, noise = norm((ahead + behind)[known]), norm((ahead - behind)[known]), norm(here[known])
        if second > BENT * first + 1e3 * EPSILON * noise:
            step, has_shrunk = step * max(1e-3, 0.1 * BENT * first / second), True
        elif first < FAINT * noise and not has_shrunk and step < 1:
            step = min(1.0, step * (1e3 * FAINT * noise / first if first else 1e6))
        else:
            break
    return slope
