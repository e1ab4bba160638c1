"""`thalweg solve`."""

from typing import Annotated

import typer

import thalweg
from thalweg.cli import common
from thalweg.cli.common import AsJson, Gtol, MaxIterations, MaxSeconds, Plugins, Protocol, given, print_table

MethodId = Annotated[str, typer.Option("--method", help="An id from `thalweg list methods`.")]
Start = Annotated[str | None, typer.Option(help="The start: 1,2 or x=1,y=2.")]
Options = Annotated[list[str] | None, typer.Option("--option", help="A method's option, as name=value.")]
MOST_SHOWN = 20


def solve(
    problem: Annotated[str, typer.Argument(help="An id from `thalweg list problems`, or a formula.")],
    method: MethodId = "auto",
    x0: Start = None,
    n: Annotated[int | None, typer.Option(help="The number of variables, where it may be chosen.")] = None,
    m: Annotated[int | None, typer.Option(help="The number of residuals, where it may be chosen.")] = None,
    maximize: Annotated[bool, typer.Option("--maximize", help="Of a formula.")] = False,
    option: Options = None,
    protocol: Protocol = None,
    gtol: Gtol = None,
    max_iterations: MaxIterations = None,
    max_seconds: MaxSeconds = None,
    seed: int = 0,
    plugin: Plugins = None,
    as_json: AsJson = False,
) -> None:
    """Minimize a catalogue problem or a formula."""
    from thalweg.python import problem_fields

    common.name_plugins(plugin)
    with common.refusing(problem):
        solution = thalweg.minimize(
            {**problem_fields(problem), **given(n=n, m=m), "maximize": maximize},
            common.start(x0),
            method,
            options=common.assignments("option", option or ()),
            stop=given(gtol=gtol, max_iterations=max_iterations, max_seconds=max_seconds),
            protocol=protocol,
            seed=seed,
        )
    show(solution, as_json=as_json)


def show(solution: "thalweg.Solution", *, as_json: bool) -> None:
    result, report = solution.result, solution.result.fit
    if as_json:
        common.print_json(result.model_dump())
        return
    typer.echo(f"{result.status}: {result.message}")
    typer.echo(result.verdict + f": {result.diagnosis.sentence}" * (result.diagnosis.sentence not in result.message))
    if report:
        intervals = (interval or (None, None) for interval in report.confidence_intervals)
        rows = zip(result.variables, result.x, report.standard_errors, intervals, strict=True)
        columns = ["parameter", "value", "standard error", f"{report.confidence_level:.0%} from", "to"]
        print_table(columns, ([*row, *interval] for *row, interval in rows))
        typer.echo("\n".join([*(f"Warning: {warning}" for warning in report.warnings), *report.notes]))
    else:
        print_table(["variable", "value"], zip(result.variables[:MOST_SHOWN], result.x, strict=False))
        if len(result.x) > MOST_SHOWN:
            typer.echo(f"… and {len(result.x) - MOST_SHOWN:,} more; --json prints them all.")
    work = result.evaluations
    typer.echo(f"f = {result.f:.12g}, ‖g‖ = {result.gradient_norm:.3g}")
    typer.echo(
        f"{result.iterations:,} iterations, {work.f:,} values, {work.gradient:,} gradients, "
        f"{work.hessian:,} Hessians, {work.hessian_products:,} products, {result.seconds:.3g} s"
    )
