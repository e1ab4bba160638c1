"""Tables as CSV, JSON, LaTeX and HTML. Text stays text in each."""

import csv
import io
import re
from collections.abc import Callable, Mapping, Sequence
from html import escape
from math import inf, isfinite
from typing import Annotated, Any, Literal, Self

import orjson
from pydantic import BaseModel, Field, model_validator

from thalweg.solvers.registry import METHODS
from thalweg.solvers.trace import Trace
from thalweg.studies.latex import latex_cell
from thalweg.studies.scoring import Profile

Value = Annotated[int, Field(gt=-(2**53), lt=2**53)] | float | Annotated[str, Field(max_length=10**6)] | None
Format = Literal["csv", "json", "latex"]
RUN_COLUMNS = ("status", "verdict", "f", "gradient_norm", "iterations", "seconds")
MOST_VARIABLES = 200  # In a table of iterates.
FIGURE = re.compile(r"[-−]?[0-9]")  # How a cell begins that is a number as a reader sees it, such as 97% or 12 ms.


class Sheet(BaseModel):
    columns: list[Annotated[str, Field(max_length=10**6)]]
    rows: list[list[Value]]
    bold: set[tuple[int, int]] = Field(set(), description="For LaTeX and HTML: cells by row and column, from 0")

    @model_validator(mode="after")
    def _rows_fit(self) -> Self:
        for number, row in enumerate(self.rows, 1):
            if len(row) > len(self.columns):
                raise ValueError(f"Row {number} has {len(row)} cells, but there are {len(self.columns)} columns.")
        return self

    def write(self, kind: Format) -> str:
        return {"csv": self.to_csv, "json": self.to_json, "latex": self.to_latex}[kind]()

    def to_csv(self) -> str:
        stream = io.StringIO()
        lines: list[Sequence[Value]] = [self.columns, *self.rows]
        csv.writer(stream).writerows(map(_inert, line) for line in lines)
        return stream.getvalue()

    def records(self) -> list[dict[str, Value]]:
        return [dict(zip(self.columns, row, strict=False)) for row in self.rows]

    def to_json(self) -> str:
        return orjson.dumps(self.records()).decode()

    def _marked(self, write: Callable[[Value], str], bold: str) -> list[list[str]]:
        return [
            [bold % write(value) if (i, j) in self.bold else write(value) for j, value in enumerate(row)]
            for i, row in enumerate(self.rows)
        ]

    def to_latex(self) -> str:
        lines = [list(map(_latex, self.columns)), *self._marked(_latex, r"\textbf{\boldmath %s}")]
        head, *body = (" & ".join(line) + r" \\" for line in lines)
        figures = {j for row in self.rows for j, value in enumerate(row) if _is_figure(value, j)}
        sides = "".join("r" if j in figures else "l" for j in range(len(self.columns)))
        return "\n".join(
            [rf"\begin{{tabular}}{{{sides}}}", r"\hline", head, r"\hline", *body, r"\hline", "\\end{tabular}\n"]
        )

    def to_html(self) -> str:
        head = "".join(f"<th>{escape(column)}</th>" for column in self.columns)
        rows = self._marked(lambda value: escape(shown(value)), "<b>%s</b>")
        body = "".join("<tr>" + "".join(f"<td>{cell}</td>" for cell in row) + "</tr>" for row in rows)
        return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def ranking_sheet(profile: Profile) -> Sheet:
    rows: list[list[Value]] = [[named(s.method), f"{s.solved:.0%}", f"{s.won:.0%}"] for s in profile.ranking]
    return Sheet(columns=["Method", "Solved", "Won"], rows=rows)


def costs_sheet(profile: Profile, runs: Sheet, *, in_seconds: bool) -> Sheet:
    """Problems by methods, with the least cost in bold, and for a failure how it ended, from the sheet of runs."""
    endings = {(problem, method): status for problem, method, status, *_ in runs.rows}

    def cell(problem: str, method: str, cost: float | None) -> Value:
        if cost is None:
            return "unsolved" if endings[problem, method] == "converged" else endings[problem, method]
        if in_seconds:
            return f"{float(f'{1000 * cost:.2g}'):g} ms" if cost < 1 else f"{float(f'{cost:.3g}'):g} s"
        return f"{cost:,.0f}"

    sheet = Sheet(columns=["Problem", *map(named, profile.costs)], rows=[])
    for i, (problem, *costs) in enumerate(zip(profile.problems, *profile.costs.values(), strict=True)):
        sheet.rows.append([problem, *(cell(problem, *pair) for pair in zip(profile.costs, costs, strict=True))])
        best = min((cost for cost in costs if cost is not None), default=inf)
        sheet.bold |= {(i, j) for j, cost in enumerate(costs, 1) if cost == best}
    return sheet


def named(label: str) -> str:
    """A label such as "bfgs (armijo)" with the method's name for its id. Any other label stays."""
    method, bracket, detail = label.partition(" (")
    return METHODS[method].name + bracket + detail if method in METHODS else label


def runs_sheet(runs: Sequence[tuple[str, str, Mapping[str, Any]]]) -> Sheet:
    """One row for each problem name, method label and result."""
    counts = ("f", "gradient", "hessian", "hessian_products")
    rows = [
        [problem, method, *map(result.get, RUN_COLUMNS), *map(result.get("evaluations", {}).get, counts)]
        for problem, method, result in runs
    ]
    names = ["f_evaluations", "gradient_evaluations", "hessian_evaluations", "hessian_products"]
    return Sheet(columns=["problem", "method", *RUN_COLUMNS, *names], rows=rows)


def trace_columns(trace: Trace) -> dict[str, list[Any]]:
    columns = {
        name: trace[name].astype(int if name.endswith(("iteration", "evaluations")) else float)
        for name in trace.columns
    }
    kept = dict(zip(trace.points[:, 0].tolist(), trace.points[:, 1:].tolist(), strict=True))
    listed = {name: column.tolist() for name, column in columns.items()}
    return listed | {"x": [kept.get(iteration) for iteration in listed["iteration"]]}


def trace_sheet(trace: Trace, variables: Sequence[str]) -> Sheet:
    columns, names = trace_columns(trace), variables[:MOST_VARIABLES]
    rows = [[*row, *(x or [None] * len(names))[: len(names)]] for *row, x in zip(*columns.values(), strict=True)]
    return Sheet.model_construct(columns=[*trace.columns, *names], rows=rows)


def shown(value: Value) -> str:
    return f"{value:.6g}" if isinstance(value, float) else "" if value is None else str(value)


def _inert(value: Value) -> Value:
    """A spreadsheet runs text that begins like a formula, unless an apostrophe comes first."""
    if isinstance(value, float) and not isfinite(value):
        return None
    return f"'{value}" if isinstance(value, str) and re.match(r"\s*[=+\-@＝＋－＠]|[\t\r]", value) else value


def _is_figure(value: Value, column: int) -> bool:
    """A row's heading may begin with a digit, and is still a name."""
    return bool(column and FIGURE.match(value)) if isinstance(value, str) else value is not None


def _latex(value: Value) -> str:
    if isinstance(value, str):
        return latex_cell(value)
    if value is None or (isinstance(value, float) and not isfinite(value)):
        return "--"
    digits, _, power = shown(value).partition("e")
    return rf"${digits} \times 10^{{{int(power)}}}$" if power else f"${digits}$"
