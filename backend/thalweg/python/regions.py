"""Bounds and constraints, in the REST API's forms or in SciPy's."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import reduce
from itertools import islice
from typing import Any

import numpy as np
from scipy.sparse import csr_array, issparse

from thalweg.arrays import Vector
from thalweg.errors import InputError, unknown
from thalweg.problems.base import Problem
from thalweg.problems.callable_constraints import CallableConstraints, MatrixConstraints
from thalweg.problems.callables import call, dense
from thalweg.problems.formula.clauses import read_clauses
from thalweg.problems.formula.regions import JoinedConstraints
from thalweg.problems.region import Constraints, Region, Relation
from thalweg.python.functions import given_function

KINDS = {"eq": (0.0, 0.0), "ineq": (0.0, np.inf)}
KEYS = ("type", "fun", "jac", "hess", "args")
MOST_PLAIN_ROWS = 100  # More rows than this are a family, as `… for i = 1..n` is, and are not listed in the result.
MOST_TERMS = 6  # A row of a matrix with more is named by its place.


def contract_bounds(bounds: Any) -> Any:
    """`scipy.optimize.Bounds` and arrays as the lists that a request holds. Anything else is left to its checks."""
    if hasattr(bounds, "lb"):
        pairs = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub)).astype(float).tolist()
        return pairs[0] if len(pairs) == 1 else pairs
    if isinstance(bounds, Mapping):
        return {name: contract_bounds(pair) for name, pair in bounds.items()}
    if isinstance(bounds, np.ndarray | np.generic):
        return bounds.tolist()
    is_listed = hasattr(bounds, "__iter__") and not isinstance(bounds, str)
    return [contract_bounds(part) for part in bounds] if is_listed else bounds


def listed(constraints: Any) -> list[Any]:
    """One constraint may be given without a list around it."""
    if constraints is None:
        return []
    is_one = isinstance(constraints, str | Mapping) or not hasattr(constraints, "__iter__")
    return [constraints] if is_one else list(constraints)


def texts_among(constraints: Sequence[Any]) -> list[str]:
    return [given for given in constraints if isinstance(given, str)]


@contextmanager
def numbered_as(constraints: Sequence[Any]) -> Iterator[None]:
    """A request holds only the texts. An error in one is given its place among all that the caller passed."""
    try:
        yield
    except InputError as error:
        places = [i for i, given in enumerate(constraints) if isinstance(given, str)]
        found = re.fullmatch(r"(.*constraints\.)(\d+)", error.field)
        if not found or int(found[2]) >= len(places):
            raise
        raise type(error)(f"{found[1]}{places[int(found[2])]}", error.message, error.position) from None


def with_objects(problem: Problem, constraints: Sequence[Any], x0: Vector) -> Problem:
    """`problem`, which has the texts among `constraints` already, with the others too, all in the order given."""
    region = problem.region
    objects = [
        _read(f"constraints.{i}", given, problem.variables, region.project(x0), region)
        for i, given in enumerate(constraints)
        if not isinstance(given, str)
    ]
    if not (parts := [part for part in objects if part.m]):
        return problem
    joined = reduce(JoinedConstraints, [region.constraints, *parts] if region.constraints.m else parts)
    # The rows stay as they are joined. Only their listing follows the caller.
    counts = [len(read_clauses({"": text})) for text in texts_among(constraints)]
    typed = len(region.constraints.relations)
    own = max(typed - sum(counts), 0)
    queues = {True: iter(joined.relations[own:typed]), False: iter(joined.relations[typed:])}
    sizes = {True: iter(counts), False: (len(part.relations) for part in objects)}
    kinds = [isinstance(given, str) for given in constraints]
    ordered = [relation for kind in kinds for relation in islice(queues[kind], next(sizes[kind]))]
    joined.relations = [*joined.relations[:own], *ordered]
    confined = problem.within(Region(region.lower, region.upper, joined))
    confined.minima, confined.f_min = (), None
    return confined


def _read(field: str, given: Any, variables: Sequence[str], x0: Vector, box: Region) -> Constraints:
    if hasattr(given, "A"):
        return _linear(field, given, variables)
    if isinstance(given, Mapping):
        for key in given.keys() - KEYS:
            raise unknown(f"{field}.{key}", "key", str(key), KEYS)
        if (kind := str(given.get("type")).lower()) not in KINDS:
            raise InputError(f"{field}.type", "The type is 'eq', for fun(x) = 0, or 'ineq', for fun(x) ≥ 0.")
        parts, ends = given, KINDS[kind]
    elif hasattr(given, "fun"):
        parts, ends = vars(given), (given.lb, given.ub)
    else:
        forms = (
            "a text such as 'x + y <= 1', SciPy's {'type': …, 'fun': …}, a LinearConstraint or a NonlinearConstraint"
        )
        raise InputError(field, f"A constraint is {forms}.")
    function, jacobian, hessian = (given_function(parts.get(key), parts.get("args", ())) for key in KEYS[1:4])
    if not function:
        raise InputError(f"{field}.fun", "Give a function of x.")
    with np.errstate(all="ignore"):
        m = call(function, x0, field).size
    name = function.__name__ if function.__name__.isidentifier() else f"c{field.rpartition('.')[2]}"
    limits = _limits(field, m, ends, f"{name}(x)", lambda row: f"{name}(x)" + f"[{row}]" * (m > 1))
    return CallableConstraints(field, function, jacobian, hessian, limits, x0, box)


def _linear(field: str, given: Any, variables: Sequence[str]) -> Constraints:
    matrix = csr_array(given.A, dtype=float) if issparse(given.A) else np.array(given.A, dtype=float, ndmin=2)
    if matrix.shape[1] != len(variables):
        raise InputError(field, f"A has {matrix.shape[1]} columns, and there are {len(variables)} variables.")
    if not np.isfinite(matrix.data if issparse(matrix) else matrix).all():
        raise InputError(field, "Every entry of A must be a finite number.")

    def written(row: int) -> str:
        entries = dense(matrix[[row]])[0]
        terms = [f"{entries[i]:g} {variables[i]}" for i in np.flatnonzero(entries)[: MOST_TERMS + 1]]
        text = re.sub(r"(?<![^ -])(?<!e-)1 ", "", " + ".join(terms)).replace("+ -", "- ")
        return text if 0 < len(terms) <= MOST_TERMS else f"(A x)[{row}]"

    return MatrixConstraints(matrix, *_limits(field, matrix.shape[0], (given.lb, given.ub), "A x", written))


def _limits(
    field: str, m: int, ends: Sequence[Any], whole: str, name: Callable[[int], str]
) -> tuple[Vector, Vector, list[Relation]]:
    try:
        lower, upper = (np.broadcast_to(np.asarray(end, dtype=float).ravel(), m).copy() for end in ends)
    except (TypeError, ValueError):
        raise InputError(field, f"It has {m} rows, so lb and ub are each one number or {m}.") from None
    for row in np.flatnonzero(~(lower <= upper) | (lower == np.inf) | (upper == -np.inf)):
        raise InputError(field, f"The limits are crossed: none is at least {lower[row]:g} and at most {upper[row]:g}.")
    if m > MOST_PLAIN_ROWS:
        return lower, upper, [Relation(f"lb <= {whole} <= ub", range(m), is_family=True)]
    return lower, upper, [Relation(_text(name(i), lower[i], upper[i]), range(i, i + 1)) for i in range(m)]


def _text(body: str, low: float, high: float) -> str:
    if low == high or high == np.inf:
        return f"{body} {'=' if low == high else '>='} {low:g}"
    return f"{low:g} <= " * bool(low > -np.inf) + f"{body} <= {high:g}"
