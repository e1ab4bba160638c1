"""A benchmark's specification, and the grid of runs it stands for."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, Self

from pydantic import ConfigDict, Field, model_validator

from thalweg.errors import InputError
from thalweg.limits import LIMITS
from thalweg.problems.catalogue import find_entry
from thalweg.problems.formula.typed import blaming
from thalweg.runs.building import Tables, build_problem, coordinates
from thalweg.runs.solving import options_of, stop_of
from thalweg.runs.specs import Options, OptionValue, ProblemSpec, Seed
from thalweg.schema import Name, Spec, parsed
from thalweg.solvers.driver import Stop
from thalweg.solvers.registry import find_method
from thalweg.studies.suites import find_suite

Fields = dict[str, Any]  # Part of a run's request.
CELL_TRACE_ROWS = 2_000


class MethodSpec(Spec):
    """A bare string is an id."""

    id: Name
    options: Options = Field(default_factory=dict)
    label: Name | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_id(cls, given: Any) -> Any:
        return {"id": given} if isinstance(given, str) else given


class Sweep(Spec):
    option: Name
    values: list[OptionValue] = Field(min_length=1)


class BenchmarkSpec(Spec):
    name: Name | None = None
    problems: list[ProblemSpec] | None = Field(None, min_length=1)
    suite: Name | None = Field(None, description="An id from /api/suites; its problems come before `problems`")
    methods: list[MethodSpec] = Field(min_length=1)
    protocol: Name | None = None
    stop: Stop = Stop()
    scales: list[float] = Field([1.0], min_length=1, description="Run from each of these multiples of the start")
    spread: float = Field(0.0, ge=0, description="Move each start at random, as a run's x0_spread does")
    repeats: int = Field(1, ge=1, le=10**6, description="Run with this many seeds, counting up from `seed`")
    seed: Seed = 0
    sizes: list[int] | None = Field(None, min_length=1, description="Run every problem at each of these n")
    sweep: Sweep | None = Field(None, description="Run the methods that have this option at each of its values")

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"suite": "mgh", "methods": ["bfgs", "trust-region", "scipy-bfgs"]}]}
    )

    @model_validator(mode="after")
    def _has_problems(self) -> Self:
        if not (self.problems or self.suite):
            raise ValueError("Give problems, or a suite.")
        return self


@dataclass(frozen=True)
class Grid:
    """Rows are problems with a start and a seed; columns are methods with options."""

    rows: dict[str, Fields]
    columns: dict[str, Fields]
    shared: Fields

    def title(self, suite: str | None) -> str:
        methods = ", ".join(self.columns) if len(self.columns) <= 4 else f"{len(self.columns)} methods"
        problems = f"{len(self.rows)} problems" if len(self.rows) > 1 else next(iter(self.rows))
        return f"{methods} on {suite or problems}"

    def methods(self) -> dict[str, str]:
        """The method behind each label."""
        return {label: column["method"] for label, column in self.columns.items()}

    def requests(self) -> Iterator[tuple[str, Fields]]:
        """Each run's problem name and request, row by row."""
        for (name, row), (label, column) in product(self.rows.items(), self.columns.items()):
            yield name, {**row, **column, **self.shared, "label": label[:200]}


def problem_name(spec: ProblemSpec, tables: Tables) -> str:
    """Checks the problem too. A catalogue entry is not built for that, since some take seconds."""
    if spec.id and spec.x0 is None:
        with blaming("problem"):
            entry = find_entry(spec.id)
            return spec.name or entry.title(entry.choose(spec.n, spec.m, spec.parameters))
    problem = build_problem(spec, tables)
    if spec.x0 is not None:
        coordinates(problem, spec.x0, "problem.x0", partial=bool(spec.model))
    return spec.name or problem.name[:200]


def grid_of(spec: BenchmarkSpec, tables: Tables) -> Grid:
    problems = [*(find_suite(spec.suite).problems if spec.suite else ()), *(spec.problems or ())]
    swept = spec.sweep and sum(spec.sweep.option in _method_fields(method, i) for i, method in enumerate(spec.methods))
    if spec.sweep and not swept:
        raise InputError("sweep.option", f"None of the methods has an option {spec.sweep.option!r}.")
    width = len(spec.methods) + (swept * (len(spec.sweep.values) - 1) if spec.sweep and swept else 0)
    height = len(problems) * len(spec.sizes or [0]) * len(spec.scales) * spec.repeats
    LIMITS.check("max_benchmark_runs", width * height, "methods", "The number of runs")
    # Every run stores its own copy of its problem.
    stored = sum(len(problem.model_dump_json(exclude_none=True)) for problem in problems) / len(problems)
    LIMITS.check(
        "max_unpacked_bytes", stored * width * height, "problems", "The size in bytes of all the runs' problems"
    )
    stop_of(spec.stop, spec.protocol)
    shared = {name: value for name, value in spec.plain().items() if name in ("protocol", "stop")}
    return Grid(_distinct(list(_rows(spec, problems, tables))), _distinct(list(_columns(spec))), shared)


def _method_fields(method: MethodSpec, place: int) -> list[str]:
    try:
        return list(find_method(method.id).fields)
    except InputError as error:
        raise InputError(f"methods.{place}", error.message) from None


def _rows(spec: BenchmarkSpec, problems: list[ProblemSpec], tables: Tables) -> Iterator[tuple[str, Fields]]:
    sizes: Sequence[int | None] = spec.sizes or (None,)
    for (place, problem), n in product(enumerate(problems, len(spec.problems or ()) - len(problems)), sizes):
        try:
            if n is not None and (n < 1 or problem.quadratic or problem.model):
                raise InputError("n", "Only catalogue problems and formulas have an n to vary, from 1 up.")
            sized = problem if n is None else parsed(ProblemSpec, problem.plain() | {"n": n, "m": None})
            name = problem_name(sized, tables)
        except InputError as error:
            inside = error.field.removeprefix("problem").strip(".")
            field = "sizes" if n is not None and inside == "n" else f"problems.{place}.{inside}".strip(".")
            raise type(error)(field, error.message, error.position) from None
        name += f", n = {n}" if n is not None and f"n = {n}" not in name else ""
        plain = sized.plain()
        for scale, repeat in product(spec.scales, range(spec.repeats)):
            seed = (spec.seed + repeat) % 2**63
            changes = {"x0_scale": (scale, 1), "x0_spread": (spec.spread, 0), "seed": (seed, 0)}
            fields = {"problem": plain} | {key: new for key, (new, usual) in changes.items() if new != usual}
            yield name + f", {scale:g}·x₀" * (scale != 1) + f", seed {seed}" * (spec.repeats > 1), fields


def _columns(spec: BenchmarkSpec) -> Iterator[tuple[str, Fields]]:
    uses = Counter(method.id for method in spec.methods if not method.label)
    for place, method in enumerate(spec.methods):
        known = _method_fields(method, place)
        sweep = spec.sweep if spec.sweep and spec.sweep.option in known else None
        for extra in [{sweep.option: value} for value in sweep.values] if sweep else [{}]:
            options = method.options | extra
            with blaming("sweep" if extra else f"methods.{place}"):
                options_of(method.id, options, spec.protocol)
            shown = options if uses[method.id] > 1 and not method.label else extra
            detail = ", ".join(f"{name}={value}" for name, value in shown.items())
            fields: Fields = {"method": method.id, "options": options} if options else {"method": method.id}
            yield (method.label or method.id) + f" ({detail})" * bool(detail), fields


def _distinct(named: list[tuple[str, Fields]]) -> dict[str, Fields]:
    found: dict[str, Fields] = {}
    repeats: Counter[str] = Counter()
    for name, fields in named:
        unique = name
        while unique in found:
            repeats[name] += 1
            unique = f"{name} #{repeats[name] + 1}"
        found[unique] = fields
    return found
