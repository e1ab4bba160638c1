"""Tables as CSV, JSON, LaTeX and HTML. Text stays text in each."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from html import escape
from math import isfinite
from typing import Annotated, Any, Literal, Self

import orjson
from pydantic import BaseModel, Field, model_validator

from thalweg.solvers.trace import Trace

Value = Annotated[int, Field(gt=-(2**53), lt=2**53)] | float | Annotated[str, Field(max_length=10**6)] | None
Format = Literal["csv", "json", "latex"]
RUN_COLUMNS = ("status", "verdict", "f", "gradient_norm", "iterations", "seconds")
MOST_VARIABLES = 200  # In a table of iterates.
LATEX = {
    **{mark: f"\\{mark}" for mark in "&%$#_{}"},
    **{mark: f"{{{mark}}}" for mark in "[]*"},
    **{mark: f"${mark}$" for mark in "<>|"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    **dict.fromkeys(map(chr, [*range(32), 127]), " "),
    "−": "$-$",
    "·": r"$\cdot$",
    "≤": r"$\le$",
    "‖": r"$\|$",
    "±": r"$\pm$",
    "²": "$^2$",
    "₀": "$_0$",
    "α": r"$\alpha$",
    "λ": r"$\lambda$",
    "ρ": r"$\rho$",
    "τ": r"$\tau$",
    "Δ": r"$\Delta$",
}


class Sheet(BaseModel):
    columns: list[Annotated[str, Field(max_length=10**6)]]
    rows: list[list[Value]]

    @model_validator(mode="after")
    def _rows_fit(self) -> Self:
        for number, row in enumerate(self.rows, 1):
            if len(row) > len(self.columns):
                raise ValueError(f"Row {number} has {len(row)} cells, but there are {len(self.columns)} columns.")
        return self

    def write(self, kind: Format) -> str:
        return {"csv": self.to_csv, "json": self.to_json, "latex": self.to_latex}[kind]()

    def _lines(self) -> list[Sequence[Value]]:
        return [self.columns, *self.rows]

    def to_csv(self) -> str:
        stream = io.StringIO()
        csv.writer(stream).writerows([_inert(value) for value in row] for row in self._lines())
        return stream.getvalue()

    def records(self) -> list[dict[str, Value]]:
        return [dict(zip(self.columns, row, strict=False)) for row in self.rows]

    def to_json(self) -> str:
        return orjson.dumps(self.records()).decode()

    def to_latex(self) -> str:
        head, *body = (" & ".join(map(_latex, row)) + r" \\" for row in self._lines())
        first = self.rows[0] if self.rows else ()
        sides = "".join("l" if isinstance(value, str) else "r" for value in first).ljust(len(self.columns), "l")
        return "\n".join(
            [rf"\begin{{tabular}}{{{sides}}}", r"\hline", head, r"\hline", *body, r"\hline", "\\end{tabular}\n"]
        )

    def to_html(self) -> str:
        head = "".join(f"<th>{escape(column)}</th>" for column in self.columns)
        body = "".join("<tr>" + "".join(f"<td>{escape(shown(v))}</td>" for v in row) + "</tr>" for row in self.rows)
        return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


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


def _latex(value: Value) -> str:
    if isinstance(value, str):
        return value.translate(str.maketrans(LATEX))
    if value is None or (isinstance(value, float) and not isfinite(value)):
        return "--"
    digits, _, power = shown(value).partition("e")
    return rf"${digits} \times 10^{{{int(power)}}}$" if power else f"${digits}$"
