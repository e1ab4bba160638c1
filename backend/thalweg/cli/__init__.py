"""The `thalweg` command. Each subcommand imports its heavy parts itself, so that starting stays quick."""

import typer

from thalweg.cli import common, fitting, serving, solving, studying
from thalweg.version import __version__

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(__version__)
        raise typer.Exit


@app.callback()
def main(version: bool = typer.Option(False, "--version", callback=_print_version, is_eager=True)) -> None:
    """Run, see and compare optimizers."""
    with common.refusing():
        common.check_settings()


app.command()(serving.serve)
app.command()(serving.backup)
# A formula may begin with a minus sign.
app.command(context_settings={"ignore_unknown_options": True})(solving.solve)
app.command(context_settings={"ignore_unknown_options": True})(fitting.fit)
app.command()(studying.bench)
app.command()(studying.papers)
app.command("list")(studying.listing)
