"""A fit's report as one file: HTML that needs no server and no network, or LaTeX with its figures in pgfplots."""

from dataclasses import dataclass, replace
from html import escape
from typing import Literal

import numpy as np
import orjson

from thalweg.figures.fits import latex
from thalweg.figures.fits.canvas import Look
from thalweg.figures.fits.curves import fit_figure, residual_figure
from thalweg.figures.fits.sheets import facts, parameter_table, prediction_table
from thalweg.figures.report import DRAW, STYLE, plotly_script
from thalweg.figures.style import THEMES, Figure
from thalweg.fits import Fit
from thalweg.fits.report import PROFILE_SHARE, fit_report
from thalweg.runs.results import Result
from thalweg.studies.exports import Sheet, Value
from thalweg.studies.latex import latex_text
from thalweg.version import __version__

Format = Literal["html", "latex"]
RECOMPUTING_SECONDS = 2 / PROFILE_SHARE
MOST_BOUNDS = 30
PAGE = (
    "body{max-width:52rem}table{font-size:14px;font-variant-numeric:tabular-nums}math{font-size:1.15em}"
    ".warning{border-left:3px solid #d55e00;padding-left:.7rem}.figure{height:26rem;overflow:hidden;break-inside:avoid}"
    "#Residuals{height:17rem}h1{overflow-wrap:anywhere}td+td:not(:last-child){white-space:nowrap}"
)


@dataclass(frozen=True)
class Document:
    problem: Fit
    title: str
    warnings: list[str]
    tables: dict[str, Sheet]
    figures: dict[str, Figure]
    notes: list[str]

    @classmethod
    def of(cls, problem: Fit, result: Result, look: Look, file: str | None) -> "Document":
        fit, setting = problem.at(np.array(result.x, dtype=float)), problem.setting
        # Results stored by the first release have no records.
        report = result.fit if result.fit and result.fit.parameters else fit_report(fit, RECOMPUTING_SECONDS)
        look = replace(look, theme=THEMES["light"])
        posed = {"File": file, "Model": problem.name, "Groups by": setting.group, **_conditions(problem)}
        rows: list[list[Value]] = [[name, value] for name, value in (posed | facts(report)).items() if value]
        tables = {
            "Parameters": parameter_table(report),
            "Predictions": prediction_table(report),
            "The fit": Sheet.model_construct(columns=["Item", "Value"], rows=rows),
        }
        is_sound = result.status in ("converged", "stalled") and result.verdict in ("minimum", "degenerate")
        ending = [] if is_sound else [f"The run ended as {result.status}, at a point judged {result.verdict}."]
        definitions = dict.fromkeys(f"{each.name.partition('[')[0]} = {each.formula}." for each in report.derived)
        return cls(
            problem,
            f"Fit of {file}" if file else "Fit",
            list(dict.fromkeys([*ending, *result.warnings, *report.warnings])),
            {name: sheet for name, sheet in tables.items() if sheet.rows},
            {"Curve": fit_figure(fit, look), "Residuals": residual_figure(fit, look)},
            [*definitions, *report.notes, f"Values are ± one standard error. Made by Thalweg {__version__}."],
        )

    def write(self, kind: Format) -> str:
        return self._html() if kind == "html" else self._latex()

    def _html(self) -> str:
        # No "<" may stand in a script element, or a label could close it.
        data = orjson.dumps(self.figures).decode().replace("<", "\\u003c")
        parts = [
            '<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">',
            f'<title>{escape(self.title)}</title><link rel="icon" href="data:,"><style>{STYLE}{PAGE}</style>',
            f"<h1>{escape(self.title)}</h1><div>{self.problem.mathml}</div>",
            *(f'<p class="warning"><b>Warning:</b> {escape(warning)}</p>' for warning in self.warnings),
            *(f"<h2>{name}</h2><div>{sheet.to_html()}</div>" for name, sheet in self.tables.items()),
            *(f'<h2>{name}</h2><div class="figure" id="{name}"></div>' for name in self.figures),
            "<h2>Notes</h2>",
            *(f"<p>{escape(note)}</p>" for note in self.notes),
            f'<script type="application/json" id="figures">{data}</script>',
            f"<script>{plotly_script().read_text(encoding='utf-8')}</script><script>{DRAW}</script></html>",
        ]
        return "\n".join(parts)

    def _latex(self) -> str:
        equation = self.problem.setting.equation
        parts = [
            latex.PREAMBLE,
            rf"\section*{{{latex_text(self.title)}}}",
            *([rf"\[ {latex.formula(equation.left)} = {latex.formula(equation.right)} \]"] if equation else []),
            *(rf"\textbf{{Warning:}} {latex_text(warning)}" for warning in self.warnings),
            *(rf"\subsection*{{{name}}}" + "\n" + latex.table(sheet) for name, sheet in self.tables.items()),
            *(rf"\subsection*{{{name}}}" + "\n" + latex.picture(figure) for name, figure in self.figures.items()),
            r"\subsection*{Notes}",
            *map(latex_text, self.notes),
            "\\end{document}\n",
        ]
        return "\n\n".join(parts)


def _conditions(problem: Fit) -> dict[str, str]:
    region, setting = problem.region, problem.setting
    bounded = np.flatnonzero(np.isfinite(region.lower) | np.isfinite(region.upper))[:MOST_BOUNDS]
    bounds = (
        f"{region.lower[j]:g} ≤ " * bool(region.lower[j] > -np.inf)
        + problem.variables[j]
        + f" ≤ {region.upper[j]:g}" * bool(region.upper[j] < np.inf)
        for j in bounded
    )
    is_robust = setting.loss not in ("squares", "poisson")
    return {
        "Loss": setting.loss + f", with scale {setting.loss_scale:g}" * is_robust,
        "Bounds": ", ".join(bounds),
        "Constraints": "; ".join(relation.text for relation in region.constraints.relations),
    }
