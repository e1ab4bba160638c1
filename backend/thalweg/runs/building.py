"""From a problem's specification to the problem, and from a user's coordinates to a vector."""

from collections import OrderedDict
from collections.abc import Callable, Collection
from dataclasses import replace
from threading import Lock

import numpy as np

from thalweg.arrays import Vector
from thalweg.errors import InputError, unknown
from thalweg.fits import pose_fit
from thalweg.fits.spelling import Spellings
from thalweg.problems.base import Problem
from thalweg.problems.catalogue import find_entry
from thalweg.problems.formula.clauses import by_field, split_constraints
from thalweg.problems.formula.doubts import add_doubts
from thalweg.problems.formula.parser import blaming
from thalweg.problems.formula.regions import confined
from thalweg.problems.formula.typed import Setting, objective_problem, residual_problem
from thalweg.problems.quadratic import dense_quadratic
from thalweg.runs.specs import Coordinates, ProblemSpec
from thalweg.tables import Table

Tables = Callable[[str], Table]  # Finds a dataset by its id.
CACHED_PROBLEMS = 300
CACHED_SIZE = 3_000_000  # Variables, residuals and terms, over all cached problems but the newest.

_cache: OrderedDict[tuple[str, bool], Problem] = OrderedDict()
# Guards the cache alone. Building needs no lock: CasADi's wheels are compiled with thread-safe symbolics.
_lock = Lock()


def no_tables(dataset: str) -> Table:
    raise InputError("dataset", "Datasets live on a server. From Python, call thalweg.fit.")


def build_problem(spec: ProblemSpec, tables: Tables = no_tables, expmod: Collection[str] = ()) -> Problem:
    """Problems are cached, since deriving a Hessian costs more than most runs do."""
    key = spec.model_dump_json(exclude={"x0", "name"}), spec.id in expmod
    with _lock:
        if key in _cache:
            _cache.move_to_end(key)
            return _cache[key]
    with blaming("problem"):
        problem = _build(spec, tables, expmod=key[1])
    with _lock:
        _cache[key] = problem
        sizes = [cached.n + (cached.m or 0) + cached.region.constraints.m + cached.terms for cached in _cache.values()]
        while len(sizes) > CACHED_PROBLEMS or sum(sizes[:-1]) > CACHED_SIZE:
            _cache.popitem(last=False)
            sizes.pop(0)
    return problem


def _build(spec: ProblemSpec, tables: Tables, *, expmod: bool) -> Problem:
    setting = Setting(spec.bounds, spec.constraints, spec.parameters)
    if spec.formula:
        return objective_problem(spec.formula, spec.n, setting, maximize=spec.maximize)
    if spec.residuals:
        return residual_problem(spec.residuals, spec.n, setting)
    texts = by_field(spec.constraints)
    if spec.id:
        entry = find_entry(spec.id)
        choice = replace(entry.choose(spec.n, spec.m, spec.parameters), expmod=expmod)
        return confined(entry.problem(choice), spec.bounds, texts, choice.parameters)
    if spec.quadratic:
        with blaming("quadratic"):
            quadratic = dense_quadratic(spec.quadratic.H, spec.quadratic.b, spec.quadratic.c)
        return confined(quadratic, spec.bounds, texts)
    if spec.model and spec.dataset:
        return _fit(spec, spec.model, tables(spec.dataset), texts)
    raise InputError("saved", "Saved problems live on a server.")


def _fit(spec: ProblemSpec, text: str, table: Table, constraints: dict[str, str]) -> Problem:
    with blaming("model"):
        model, conditions = split_constraints(text)
    fit = pose_fit(spec.model_copy(update={"model": model}), table)
    vouched = [*(spec.hold or ()), *(spec.bounds if isinstance(spec.bounds, dict) else ())]
    add_doubts(fit, [("model", Spellings(table.columns).parse(model, vouched).doubts)], {"model": text})
    texts = ({"model": conditions} if conditions else {}) | constraints
    return confined(fit, spec.bounds, texts, spec.hold, {"model": text})


def coordinates(problem: Problem, given: Coordinates, field: str, *, partial: bool = False) -> Vector:
    """A list in the variables' order, or an object by name. With `partial`, names left out become NaN."""
    if isinstance(given, list):
        if len(given) != problem.n:
            names = f" ({', '.join(problem.variables)})" if problem.n <= 10 else ""
            raise InputError(field, f"Expected {problem.n} numbers{names}, but got {len(given)}.")
        return np.array(given, dtype=float)
    # In a fit by groups, a parameter's name stands for its variable in every group.
    stems = {name: name.partition("[")[0] for name in problem.variables}
    known = {*stems, *stems.values()}
    for name in given:
        if name not in known:
            raise unknown(f"{field}.{name}", "variable", name, problem.variables[:100])
    given = {name: given[stem] for name, stem in stems.items() if stem in given} | given
    missing = [name for name in problem.variables if name not in given]
    if missing and not partial:
        raise InputError(field, f"No value is given for {', '.join(missing[:10])}.")
    return np.array([given.get(name, np.nan) for name in problem.variables], dtype=float)
