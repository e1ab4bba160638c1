"""Reads a model: which column is the response, which are predictors, and which names are parameters."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from thalweg.errors import InputError
from thalweg.fits.data import Roles
from thalweg.fits.spelling import Spellings, without_unit, written
from thalweg.problems.formula.tree import Node, Statement
from thalweg.problems.formula.variables import check_not_a_function, constants
from thalweg.tables import Table
from thalweg.tables.wording import first_few, quote

LISTED_COLUMNS = 8


@dataclass(frozen=True)
class Equation:
    text: str
    left: Node
    right: Node
    predictors: tuple[str, ...]
    parameters: dict[str, int]  # Each with its first position.
    constants: dict[str, float]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def read_equation(text: str, table: Table, roles: Roles, held: Collection[str]) -> Equation:
    if not text.strip():
        raise InputError("", "The model is empty. Try y = a + b*x.", 0)
    spellings = Spellings(table.columns)
    statement = spellings.parse(text)
    if statement.family:
        raise InputError(
            "", "A model runs over the rows of the data, so it takes no for.", statement.family[0].position
        )
    chosen = {"x": roles.predictor, "y": roles.response}
    aliases = {name: column for name, column in chosen.items() if column and not spellings.find(name)}
    aliases |= (guessed := _only_reading(statement, aliases, table, roles))
    left, right = statement.left and _renamed(statement.left, aliases), _renamed(statement.right, aliases)
    names = right.free_names()
    fixed = constants([right, left or right], [*table.columns, *held])
    predictors = tuple(column for column in table.columns if column in names)
    parameters = {name: at for name, at in names.items() if name not in predictors and name not in fixed}
    for name, position in parameters.items():
        check_not_a_function(name, position)
    if left:
        _check_left(left, spellings, fixed)
    taken = {*names, *(left.free_names() if left else ()), *roles.spreads, roles.group}
    unused = [column for column in table.columns if column not in taken]
    typos = dict(_likely_typos([name for name in parameters if name not in held], table.columns, unused))
    if not predictors and (right.kind != "name" or typos):
        hint = next(iter(typos.values()), f"The columns are {_listed(table.columns)}.")
        hint += " Name one, or choose the predictor that x means." * ("x" in names)
        position = parameters[next(iter(typos))] if typos else right.position
        raise InputError("", f"The model uses no column as a predictor. {hint}", position)

    typed = {*statement.right.free_names(), *(statement.left.free_names() if statement.left else ())}
    notes = [f"{name} means the column {quote(column)}." for name, column in aliases.items() if name in typed]
    if not left:
        left = Node("name", 0, roles.response or choose_response(table, unused))
        notes.append(f"The model names no response, so the column {quote(left.text)} was taken.")
    if "e" in fixed and any(
        child.text == "e" for part in right.walk() if part.kind == "sum" for child in part.children
    ):
        notes.append("e is Euler's number here, not a parameter or an error term.")
    warnings = [hint for hint in typos.values() if hint.endswith("case.")]  # The parser doubts products itself.
    if "x" in guessed and (len(guessed) > 1 or not statement.left):
        taken_as = f"{quote(guessed['x'])} was taken as x, and the other column as the response"
        warnings.append(f"{taken_as}. If it is the other way round, choose the predictor and the response.")
    if left.free_names().keys() - fixed.keys() <= set(predictors):
        warnings.append("The response stands on both sides, so its noise biases the parameters and their errors.")
    return Equation(text, left, right, predictors, parameters, fixed, tuple(notes), tuple(warnings))


def _only_reading(statement: Statement, aliases: Mapping[str, str], table: Table, roles: Roles) -> dict[str, str]:
    """Columns for an x or y that has none, where a side would else name no column and just enough are to spare."""
    sides = {"x": statement.right.free_names(), "y": statement.left.free_names() if statement.left else {"y": 0}}
    known = {*table.columns, *aliases} | ({"y"} if roles.response else set())
    wanted = [name for name, names in sides.items() if name in names and known.isdisjoint(names)]
    taken = {*sides["x"], *sides["y"], *aliases.values(), *table.faults, *roles.spreads, roles.group, roles.response}
    spare = [column for column in table.columns if column not in taken]
    spare.sort(key=lambda column: ({"x": -1, "y": 1}.get(without_unit(column).lower(), 0), column not in table.times))
    found = dict(zip(wanted, spare, strict=True)) if len(spare) == len(wanted) else {}
    return {name: column for name, column in found.items() if name == "x" or statement.left}


def _renamed(node: Node, names: Mapping[str, str]) -> Node:
    if node.kind == "name":
        return replace(node, text=names.get(node.text, node.text))
    return replace(node, children=tuple(_renamed(child, names) for child in node.children))


def _listed(columns: Collection[str]) -> str:
    return first_few([quote(column) for column in columns][:LISTED_COLUMNS], len(columns), ", ")


def _check_left(left: Node, spellings: Spellings, fixed: Collection[str]) -> None:
    names = {name: at for name, at in left.free_names().items() if name not in fixed}
    indexed = [part for part in left.walk() if part.kind in ("index", "series")]
    if indexed or not names:
        raise InputError("", "The left side must be a column, or a formula of columns such as log(y).", left.position)
    for name, position in names.items():
        try:
            spellings.require(name)
        except InputError as error:
            advice = " Name one, or choose the response that y means." * (name == "y")
            raise InputError("", f"The left side may hold only columns. {error.message}{advice}", position) from None


def choose_response(table: Table, unused: list[str]) -> str:
    numeric = [column for column in unused if not np.isnan(table.values[:, table.columns.index(column)]).all()]
    numeric = [column for column in numeric if column not in table.times] or numeric
    choices = [column for column in numeric if without_unit(column) == "y"] or numeric
    if not choices:
        raise InputError("", "No column is left to be the response. Name it on the left, as in y = a + b*x.", 0)
    if len(choices) > 1:
        example = f"{written(choices[0])} = …"
        raise InputError("", f"The response could be any of {_listed(choices)}. Name it, as in {example}", 0)
    return choices[0]


def _likely_typos(parameters: list[str], columns: Collection[str], unused: list[str]) -> Iterator[tuple[str, str]]:
    """Parameters that were probably meant as a column, each with a sentence that says so."""
    folded = {without_unit(column).casefold(): column for column in unused}
    bare = {without_unit(column) for column in columns}
    for name in parameters:
        if column := folded.get(name.casefold()):
            yield name, f"{name} is read as a parameter. If you meant the column {quote(column)}, mind the case."
        elif name[0].isalpha() and name[1:] in bare:
            yield name, f"{name} is read as one parameter. If you meant a product, write {name[0]}*{name[1:]}."
