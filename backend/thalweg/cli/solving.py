"""`thalweg solve`."""

from typing import Annotated

import typer

import thalweg
from thalweg.cli import common
from thalweg.cli.common import AsJson, Gtol, MaxIterations, MaxSeconds, Plugins, Protocol, given

MethodId = Annotated[str, typer.Option("--method", help="An id from `thalweg list methods`.")]
Start = Annotated[str | None, typer.Option(help="The start: 1,2 or x=1,y=2.")]
Options = Annotated[list[str] | None, typer.Option("--option", help="A method's option, as name=value.")]


def solve(
    problem: Annotated[str, typer.Argument(help="An id from `thalweg list problems`, or a formula.")],
    method: MethodId = "auto",
    x0: Start = None,
    n: Annotated[int | None, typer.Option(help="The number of variables, where it may be chosen.")] = None,
    m: Annotated[int | None, typer.Option(help="The number of residuals, where it may be chosen.")] = None,
    maximize: Annotated[bool, typer.Option("--maximize", help="Of a formula.")] = False,
    parameter: Annotated[list[str] | None, typer.Option(help="A constant of the problem, as name=value.")] = None,
    bounds: common.Bounds = None,
    constraint: common.Constraints = None,
    option: Options = None,
    protocol: Protocol = None,
    gtol: Gtol = None,
    max_iterations: MaxIterations = None,
    max_seconds: MaxSeconds = None,
    seed: int = 0,
    plugin: Plugins = None,
    as_json: AsJson = False,
) -> None:
    """Minimize a catalogue problem or a formula, within any bounds and constraints."""
    from thalweg.python import problem_fields

    common.name_plugins(plugin)
    with common.refusing(problem, constraint):
        solution = thalweg.minimize(
            {**problem_fields(problem), **given(n=n, m=m), "maximize": maximize},
            common.start(x0),
            method,
            parameters=common.assignments("parameter", parameter or ()),
            bounds=common.bounds(bounds),
            constraints=constraint,
            options=common.assignments("option", option or ()),
            stop=given(gtol=gtol, max_iterations=max_iterations, max_seconds=max_seconds),
            protocol=protocol,
            seed=seed,
        )
    show(solution, as_json=as_json)


def show(solution: "thalweg.Solution", *, as_json: bool) -> None:
    if as_json:
        common.print_json(solution.result.model_dump())
    else:
        typer.echo(str(solution))
