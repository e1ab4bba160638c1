"""The methods on offer. A function's typed keywords become its options, and its docstring its reference entry."""

import inspect
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, ValidationError, create_model

from thalweg.arrays import Vector
from thalweg.errors import InputError, from_validation, unknown
from thalweg.limits import LIMITS
from thalweg.linalg.operators import Sparse
from thalweg.problems.base import Problem
from thalweg.problems.intervals.extent import extent_of
from thalweg.problems.region import Part, Region
from thalweg.solvers.point import Point
from thalweg.solvers.stages import Runnable, stepping

Iterates = Callable[..., Iterable[Point]]
Staged = Callable[..., None]
Fields = Mapping[str, tuple[Any, Any]]  # Each option's type and default.
# A method needs the gradient too, unless it says that it needs only "values".
# With "factors" it only factors its Hessian or Jacobian, so a sparse one may be of any size.
# With "box" it searches the whole region, which must be finite.
Need = Literal["values", "matrix", "hessian", "products", "residuals", "quadratic", "factors", "box"]
ANY_REGION: tuple[Part, ...] = ("bounds", "equalities", "inequalities")
SPARE_STARTS = 2000  # Enough to hit a domain that fills a hundredth of the box.
SUGGESTED = (
    "auto",
    "bfgs",
    "l-bfgs",
    "truncated-newton",
    "projected-l-bfgs",
    "projected-newton",
    "sqp",
    "interior-point",
)


@dataclass(frozen=True)
class Method:
    id: str
    name: str
    family: str
    iterate: Callable[..., Any]
    fields: Fields
    reference: Mapping[str, str]
    needs: tuple[Need, ...] = ()
    check: Callable[[Mapping[str, Any]], None] = field(default=lambda options: None)
    vet: Callable[[Problem, Mapping[str, Any]], None] = field(default=lambda problem, options: None)  # Other needs.
    warm_up: Callable[[], object] = field(default=lambda: None)  # Imports that must not count as the method's time.
    handles: tuple[Part, ...] = ()
    is_staged: bool = False  # It is given `Stages` to run other methods in, and yields nothing itself.
    stops_itself: bool = False  # It has a stopping test of its own, in place of the driver's on the gradient.

    @property
    def uses_gradient(self) -> bool:
        return "values" not in self.needs

    @cached_property
    def defaults(self) -> Mapping[str, Any]:
        return {name: default for name, (_, default) in self.fields.items()}

    def bound(self, options: Mapping[str, Any] | None = None) -> Runnable:
        """The method with these options, and its defaults for the rest."""
        options = {**self.defaults, **(options or {})}
        return partial(self.iterate, **options) if self.is_staged else stepping(self.iterate, options)

    @cached_property
    def options(self) -> type[BaseModel]:
        fields: dict[str, Any] = dict(self.fields)
        return create_model("Options", __config__=ConfigDict(extra="forbid", allow_inf_nan=False), **fields)

    def resolve(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Every option's value, or an error that names the one at fault."""
        for name in given:
            if name not in self.fields:
                raise unknown(f"options.{name}", f"{self.id} option", name, self.fields)
        try:
            options = self.options(**given).model_dump()
        except ValidationError as error:
            raise from_validation(error.errors()).within("options") from None
        self.check(options)
        return options

    def require(self, problem: Problem, options: Mapping[str, Any] | None = None) -> None:
        """Refuse a problem that the method cannot take, and name a method that can."""
        if missing := problem.region.parts.difference(self.handles):
            parts = " or ".join(part for part in ANY_REGION if part in missing)
            raise InputError("method", f"{self.name} cannot handle {parts}. {_suggestion(problem)}")
        if names := [problem.variables[i] for i in self._open_sides(problem)[:4]]:
            named = ", ".join(names[:3]) + " and the rest" * (len(names) > 3)
            message = f"{self.name} searches a box. Give {named} a lower and an upper bound, such as [-10, 10]."
            raise InputError("problem.bounds", message)
        try:
            self._require_needs(problem)
        except InputError as error:
            raise type(error)("method", f"{error.message} {_suggestion(problem)}") from None
        self.vet(problem, options or self.defaults)

    def suits(self, problem: Problem) -> bool:
        if not problem.region.parts.issubset(self.handles) or self._open_sides(problem):
            return False
        try:
            self._require_needs(problem)
            self.vet(problem, self.defaults)
        except InputError:
            return False
        return True

    def _open_sides(self, problem: Problem) -> list[int]:
        return extent_of(problem.region).open_sides if "box" in self.needs else []

    def spare_starts(self, region: Region, seed: int) -> Iterator[Vector]:
        """Where else it may begin if f is undefined at the start: a search of a whole box may begin anywhere."""
        if "box" in self.needs:
            yield from extent_of(region).drawn(SPARE_STARTS, np.random.default_rng(seed))

    def _require_needs(self, problem: Problem) -> None:
        if "residuals" in self.needs and not problem.m:
            raise InputError("method", f"{self.name} needs residuals, and this problem has none.")
        if {"matrix", "hessian", "residuals"} & set(self.needs) and not self._finds_it_sparse(problem):
            LIMITS.check("max_dense_n", problem.n, "method", f"{self.name} stores a dense matrix, and n")
            if "residuals" in self.needs:
                LIMITS.check("max_table_cells", problem.n * (problem.m or 0) / 5, "method", "A fifth of m·n")
        if "quadratic" in self.needs and not problem.is_quadratic:
            raise InputError("method", f"{self.name} is defined for quadratics only.")

    def _finds_it_sparse(self, problem: Problem) -> bool:
        if "factors" not in self.needs:
            return False
        if "residuals" in self.needs:
            return problem.has_sparse_jacobian
        with np.errstate(all="ignore"):
            return problem.n > LIMITS.max_dense_n and isinstance(problem.curvature(problem.x0).exact(), Sparse)

    def prepare(self, problem: Problem) -> None:
        self.warm_up()
        needs = self.needs
        problem.prepare(hessian="hessian" in needs, jacobian="residuals" in needs, products="products" in needs)

    def preset(self, method_id: str, name: str, doc: str, **defaults: Any) -> "Method":
        """Register this method under another name, with other defaults; `doc` replaces the sections it has."""
        fields = {option: (kind, defaults.get(option, usual)) for option, (kind, usual) in self.fields.items()}
        return add(replace(self, id=method_id, name=name, fields=fields, reference={**self.reference, **sections(doc)}))


METHODS: dict[str, Method] = {}


def _suggestion(problem: Problem) -> str:
    return f"Try {', '.join(name for name in SUGGESTED if METHODS[name].suits(problem) and _is_apt(name, problem))}."


def _is_apt(name: str, problem: Problem) -> bool:
    """A method for constraints can solve a problem without any, but is not the one to suggest."""
    return name == "auto" or bool(METHODS[name].handles) == bool(problem.region.parts)


def add(method: Method) -> Method:
    if method.id in METHODS:
        raise InputError("id", f"A method {method.id!r} is already registered.")
    METHODS[method.id] = method
    return method


def sections(doc: str | None) -> dict[str, str]:
    """The idea, which comes first, and whatever follows `Update:`, `Cost:`, `Fails:` and `Source:`."""
    parts = ["idea", *re.split(r"(?m)^\s*(Update|Cost|Fails|Source):", doc or "")]
    found = {name.lower(): " ".join(text.split()) for name, text in zip(parts[::2], parts[1::2], strict=True)}
    return {name: text for name, text in found.items() if text}


def keyword_fields(function: Callable[..., Any]) -> Fields:
    keywords = (p for p in inspect.signature(function, eval_str=True).parameters.values() if p.kind is p.KEYWORD_ONLY)
    return {p.name: (type(p.default) if p.annotation is p.empty else p.annotation, p.default) for p in keywords}


def method(
    method_id: str, name: str, family: str, *needs: Need, **traits: Any
) -> Callable[[Iterates | Staged], Method]:
    """Register a generator `(objective, point, *, options…)` of iterates."""

    def register(iterate: Iterates | Staged) -> Method:
        fields, reference = keyword_fields(iterate), sections(iterate.__doc__)
        return add(Method(method_id, name, family, iterate, fields, reference, needs, **traits))

    return register


def staged(method_id: str, name: str, family: str, *needs: Need, **traits: Any) -> Callable[[Staged], Method]:
    """Register a function `(stages, point, *, options…)` that runs other methods, and ends by raising `Halt`."""
    return method(method_id, name, family, *needs, is_staged=True, **traits)


def find_method(method_id: str) -> Method:
    if method_id not in METHODS:
        raise unknown("method", "method", method_id, METHODS)
    return METHODS[method_id]
