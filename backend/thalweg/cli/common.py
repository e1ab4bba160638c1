"""Options, parsing and printing that the subcommands share."""

import json
import os
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

import orjson
import typer

from thalweg.errors import InputError, from_validation

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON instead of tables.")]
Plugins = Annotated[
    list[Path] | None,
    typer.Option("--plugin", exists=True, dir_okay=False, help="A Python file that registers methods or problems."),
]
Protocol = Annotated[str | None, typer.Option(help="A paper's id: its stopping rules and constants.")]
Gtol = Annotated[float | None, typer.Option(help="Converged at this gradient norm. 1e-6 by default.")]
MaxIterations = Annotated[int | None, typer.Option(help="10,000 by default.")]
MaxSeconds = Annotated[float | None, typer.Option(help="For each run. 60 by default.")]
Bounds = Annotated[
    list[str] | None,
    typer.Option(
        "--bounds", help="low:high for all variables, a list of those, or x=0:1,y=2: by name. May be repeated."
    ),
]
Constraints = Annotated[
    list[str] | None, typer.Option("--constraint", help='Such as "x^2 + y^2 <= 1". May be repeated.')
]
BOUNDS_HELP = (
    "Write low:high, with an end left out for no limit: 0:1 for all variables, 0:1,2: for each, or x=0:1,y=2:."
)


def check_settings() -> None:
    from pydantic import ValidationError

    try:
        import_module("thalweg.limits")
        import_module("thalweg.settings").Settings()
    except ValidationError as error:
        complaint = from_validation(error.errors())
        raise InputError(f"THALWEG_{complaint.field.upper()}", complaint.message) from None


def name_plugins(files: Sequence[Path] | None) -> None:
    """The environment is how worker processes learn of plug-ins too."""
    named = [*os.environ.get("THALWEG_PLUGINS", "").split(os.pathsep), *(str(file.resolve()) for file in files or ())]
    os.environ["THALWEG_PLUGINS"] = os.pathsep.join(dict.fromkeys(filter(None, named)))


def given(**fields: Any) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None}


def assignments(field: str, texts: Iterable[str]) -> dict[str, Any]:
    """`a=1,b=two` as a dictionary, with values read as JSON where they are."""
    found = {}
    for part in filter(str.strip, ",".join(texts).split(",")):
        name, equals, value = (piece.strip() for piece in part.partition("="))
        if not equals:
            raise InputError(field, f"Write name=value, not {part.strip()!r}.")
        try:
            found[name] = json.loads(value)
        except ValueError:
            found[name] = value
    return found


def start(text: str | None) -> Any:
    if text is None or "=" in text:
        return text and assignments("x0", [text])
    return text.strip("[]()").replace(",", " ").split()


def bounds(texts: Sequence[str] | None) -> Any:
    """`0:1`, `0:1,2:` or `x=0:1,y=2:`. A pair may also be `0,1`, `[0,1]` or `0..1`, and the whole a request's JSON."""
    if not (text := ",".join(texts or ()).strip()):
        return None
    with suppress(ValueError):
        if isinstance(whole := json.loads(text), list | dict):
            return whole
    end = r"\s*([^\s,:=\[\]()]*?)\s*"
    entry = re.compile(rf"\s*(?:([^,=]+?)\s*=)?\s*[\[(]?{end}(?::|\.\.|,){end}[\])]?\s*(?:,|$)")
    names, pairs, place = [], [], 0
    while place < len(text):
        if not (found := entry.match(text, place)):
            raise InputError("bounds", BOUNDS_HELP)
        names.append(found[1])
        pairs.append([_end(found[2]), _end(found[3])])
        place = found.end()
    if not any(names):
        return pairs[0] if len(pairs) == 1 else pairs
    if not all(names) or len(set(names)) < len(names):
        raise InputError("bounds", "Name every pair, each variable once, or name none.")
    return dict(zip(names, pairs, strict=True))


def _end(text: str) -> float | None:
    try:
        return None if text.lower() in ("", "null", "none") else float(text)
    except ValueError:
        raise InputError("bounds", f"{text!r} is not a number. {BOUNDS_HELP}") from None


@contextmanager
def refusing(formula: str = "", constraints: Sequence[str] | None = None) -> Iterator[None]:
    """Bad input is one line on standard error and exit code 2, with a caret under a formula's faulty character."""
    try:
        yield
    except (InputError, OSError) as error:
        typer.echo(f"Error: {error}", err=True)
        if formula and isinstance(error, InputError) and error.position is not None:
            place = re.search(r"constraints\.(\d+)", error.field)
            text = constraints[int(place[1])] if place and constraints else formula
            typer.echo(f"  {text}\n  {' ' * error.position}^", err=True)
        raise typer.Exit(2) from None


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[int, int], None]]:
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    console = Console(stderr=True)
    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as progress:
        task = progress.add_task(title, total=None)
        yield lambda done, total: progress.update(task, completed=done, total=total)


def print_json(content: Any) -> None:
    typer.echo(orjson.dumps(content, option=orjson.OPT_INDENT_2))


def print_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    from rich.box import SIMPLE_HEAD
    from rich.console import Console
    from rich.table import Column, Table

    table = Table(*(Column(name, overflow="fold") for name in columns), box=SIMPLE_HEAD, pad_edge=False)
    for row in rows:
        table.add_row(
            *(f"{cell:.10g}" if isinstance(cell, float) else "" if cell is None else str(cell) for cell in row)
        )
    console = Console(markup=False, highlight=False, emoji=False)
    console.width = console.width if console.is_terminal else 240
    console.print(table)
