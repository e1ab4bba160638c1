"""`thalweg bench`, `thalweg papers` and `thalweg list`."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import thalweg
from thalweg.cli import common
from thalweg.cli.common import AsJson, Gtol, MaxIterations, MaxSeconds, Plugins, Protocol, given, print_table
from thalweg.errors import InputError

if TYPE_CHECKING:
    from thalweg.studies.exports import Format
    from thalweg.studies.papers import Comparison, Experiment

FORMATS: "dict[str, Format]" = {".csv": "csv", ".tex": "latex"}
MARKS = {
    "match": "=",
    "partial": "◐",
    "sensitive": "~",
    "random": "?",
    "different": "≠",
    "pending": "…",
    "unpublished": "",
}


class Listed(StrEnum):
    METHODS = "methods"
    PROBLEMS = "problems"
    SUITES = "suites"


def bench(
    methods: Annotated[list[str], typer.Argument(help="Ids from `thalweg list methods`.")],
    suite: Annotated[str, typer.Option(help="An id from `thalweg list suites`.")] = "mgh",
    problem: Annotated[list[str] | None, typer.Option(help="An id or a formula, instead of a suite.")] = None,
    metric: Annotated[str, typer.Option(help="iterations, f, gradient, evaluations or time.")] = "iterations",
    solved: Annotated[str, typer.Option(help="gradient, or value for closeness to the best f.")] = "gradient",
    protocol: Protocol = None,
    gtol: Gtol = None,
    max_iterations: MaxIterations = None,
    max_seconds: MaxSeconds = None,
    output: Annotated[Path | None, typer.Option(help="Write an .html report, or the runs as .csv or .tex.")] = None,
    as_costs: Annotated[bool, typer.Option("--costs", help="Write problems by methods, not a row a run.")] = False,
    plugin: Plugins = None,
    as_json: AsJson = False,
) -> None:
    """Run methods on many problems, and rank them."""
    from thalweg.schema import parsed
    from thalweg.studies.scoring import Scoring

    common.name_plugins(plugin)
    stop = given(gtol=gtol, max_iterations=max_iterations, max_seconds=max_seconds)
    with common.refusing():
        how = parsed(Scoring, {"metric": metric, "solved": solved}).plain()
        if output and output.suffix not in (".html", *FORMATS):
            raise InputError("output", "The file's name must end in .html, .csv or .tex.")
        if output and not output.parent.is_dir():
            raise InputError("output", f"There is no folder {output.parent}.")
        with common.progress_bar("Runs") as progress:
            ids = ",".join(methods).split(",")
            done = thalweg.benchmark(ids, problem or suite, progress=progress, protocol=protocol, stop=stop)
        profile, table = done.profile(**how), done.table()
        if output:
            sheet = done.costs(**how) if as_costs else table
            text = done.report(**how) if output.suffix == ".html" else sheet.write(FORMATS[output.suffix])
            output.write_text(text, encoding="utf-8", newline="")
    if as_json:
        common.print_json({**profile.model_dump(), "runs": table.records()})
        return
    costs = zip(profile.problems, *profile.costs.values(), strict=True)
    print_table(
        [metric, *profile.costs], ([name, *("failed" if c is None else c for c in row)] for name, *row in costs)
    )
    print_table(["method", "solved", "won"], ([s.method, f"{s.solved:.0%}", f"{s.won:.0%}"] for s in profile.ranking))


def papers(
    paper: Annotated[str | None, typer.Argument(help="A paper's id; leave it out to list them.")] = None,
    experiment: Annotated[str | None, typer.Argument(help="An experiment's id, to rerun it.")] = None,
    everything: Annotated[bool, typer.Option("--all", help="Rerun every experiment.")] = False,
    as_json: AsJson = False,
) -> None:
    """List the papers' experiments, or rerun them beside the published tables."""
    from thalweg.studies.papers import PAPERS, find_experiment, find_paper

    with common.refusing():
        chosen = [find_paper(paper)] if paper else list(PAPERS.values())
        pairs = [
            (p.id, e) for p in chosen for e in ([find_experiment(p.id, experiment)] if experiment else p.experiments)
        ]
    found: list[dict[str, Any]] = [{"paper": owner, "experiment": e.id, "name": e.name} for owner, e in pairs]
    if experiment or everything:
        for entry, (owner, rerun) in zip(found, pairs, strict=True):
            table = _rerun(rerun)
            entry["table"] = table.model_dump()
            if not as_json:
                _print_comparison(f"{owner}: {rerun.name}", table)
    elif not as_json:
        print_table(["paper", "experiment", "name"], (list(entry.values()) for entry in found))
        if paper:
            typer.echo("\n\n".join([chosen[0].citation, chosen[0].about, *chosen[0].findings, *chosen[0].errata]))
    if as_json:
        common.print_json(found)


def _rerun(experiment: "Experiment") -> "Comparison":
    from thalweg.runs.solving import solve_or_refuse
    from thalweg.studies.benchmarks import CELL_TRACE_ROWS

    results, traces, runs = [], [], experiment.runs()
    with common.progress_bar(experiment.id) as progress:
        for result, trace in map(solve_or_refuse, runs):
            results.append(result)
            traces.append(trace.thinned(CELL_TRACE_ROWS) if trace else None)
            progress(len(results), len(runs))
    return experiment.compare(results, traces.__getitem__)


def _print_comparison(title: str, table: "Comparison") -> None:
    typer.echo(f"{title}\nEach cell is ours, a mark, and the published figure. {table.legend}")
    rows = [[row.name, *(c and f"{c.ours} {MARKS[c.mark]} {c.published}" for c in row.cells)] for row in table.rows]
    print_table([table.row_title, *table.columns], rows)
    typer.echo(", ".join(f"{count} {mark} {MARKS[mark]}".strip() for mark, count in table.tally.items()) + "\n")


def listing(what: Listed, plugin: Plugins = None, as_json: AsJson = False) -> None:
    """List the ids of methods, problems or suites."""
    from thalweg.problems.catalogue import CATALOGUE
    from thalweg.runs.plugins import load_plugins
    from thalweg.solvers.registry import METHODS
    from thalweg.studies.suites import suites

    common.name_plugins(plugin)
    load_plugins()
    rows: list[dict[str, object]]
    if what is Listed.METHODS:
        rows = [{"id": m.id, "name": m.name, "options": ", ".join(m.fields)} for m in METHODS.values()]
    elif what is Listed.PROBLEMS:
        rows = [{"id": e.id, "name": e.name, "n": e.choose().n, "group": e.group} for e in CATALOGUE.values()]
    else:
        rows = [{"id": s.id, "name": s.name, "problems": len(s.problems)} for s in suites().values()]
    if as_json:
        common.print_json(rows)
    else:
        print_table(list(rows[0]), (list(row.values()) for row in rows))
