"""The rows that a fit uses, checked and split into groups."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from thalweg.arrays import Matrix, Vector
from thalweg.errors import InputError
from thalweg.fits.spec import DataSpec
from thalweg.fits.spelling import Spellings
from thalweg.problems.formula.parser import blaming
from thalweg.tables import Table
from thalweg.tables.table import Selection
from thalweg.tables.wording import EXAMPLES, describe_cell, first_few, name_rows, quote

Indices = NDArray[np.int64]


@dataclass(frozen=True)
class Sample:
    """Some rows of the data."""

    rows: Matrix  # The predictors, the left side and its sigma.
    errors: Matrix  # Of the predictors. It has no columns if all are exact.
    lines: Indices  # Places in the file.

    def __len__(self) -> int:
        return len(self.lines)

    def taken(self, chosen: Indices | slice) -> "Sample":
        return Sample(self.rows[chosen], self.errors[chosen], self.lines[chosen])


@dataclass(frozen=True)
class Roles:
    """The columns that a request names, by their full names."""

    predictor: str | None
    response: str | None
    sigma: str | None
    group: str | None
    x_sigma: Mapping[str, str]

    @classmethod
    def of(cls, spec: DataSpec, table: Table) -> "Roles":
        spellings = Spellings(table.columns)

        def column(field: str, name: str) -> str:
            with blaming(field):
                return spellings.require(name)

        named = {field: getattr(spec, field) for field in ("predictor", "response", "sigma", "group")}
        found = {field: name and column(field, name) for field, name in named.items()}
        aliases = {} if spellings.find("x") else {"x": found["predictor"]}
        pairs = (spec.x_sigma or {}).items()
        x_sigma = {column("x_sigma", aliases.get(x) or x): column("x_sigma", errors) for x, errors in pairs}
        return cls(**found, x_sigma=x_sigma)

    @property
    def spreads(self) -> list[str]:
        """The columns of standard deviations."""
        return [*filter(None, [self.sigma]), *self.x_sigma.values()]


def selected(table: Table, numbers: Sequence[str], group: str | None, exclude: Sequence[int]) -> Selection:
    """The rows that are neither excluded nor incomplete."""
    if absent := sorted(set(exclude) - set(table.lines[np.isin(table.lines, exclude)].tolist())):
        raise InputError("exclude", f"The data has no {name_rows(absent)}. Rows count as in the file, header included.")
    if not (kept := ~np.isin(table.lines, exclude)).any():
        raise InputError("exclude", "Every row is left out.")
    return (only(table, kept) if exclude else table).complete(numbers, [group] if group else [])


def only(table: Table, kept: NDArray[np.bool_]) -> Table:
    texts = {name: replace(labels, codes=labels.codes[kept]) for name, labels in table.texts.items()}
    return replace(table, values=table.values[kept], lines=table.lines[kept], texts=texts)


def grouped(sample: Sample, table: Table, group: str | None) -> dict[str, Sample]:
    if not group:
        return {"": sample}
    labels = table.labels(group)
    members = np.split(np.argsort(labels.codes, kind="stable"), np.bincount(labels.codes).cumsum()[:-1])
    return {label: sample.taken(rows) for label, rows in zip(labels.names, members, strict=True)}


def carried_sigma(table: Table, sigma: str, slope: Vector) -> Vector:
    """The response's sigma, times the left side's derivative in the response."""
    deviations = table.column(sigma)
    if (deviations <= 0).any():
        raise InputError("sigma", f"A standard deviation must be above 0, but {cells(table, sigma, deviations <= 0)}.")
    with np.errstate(all="ignore"):
        converted: Vector = deviations * np.abs(slope)
    if (lost := ~(np.isfinite(converted) & (converted > 0))).any():
        where = name_rows(table.lines[lost].tolist())
        raise InputError("sigma", f"Sigma cannot be carried to the left side in {where}: its slope is 0 or infinite.")
    return converted


def predictor_errors(table: Table, predictors: Sequence[str], x_sigma: Mapping[str, str]) -> Matrix:
    errors = np.zeros((len(table.lines), len(predictors) if x_sigma else 0), order="F")
    for name, column in x_sigma.items():
        if name not in predictors:
            raise InputError("x_sigma", f"{quote(name)} is not a predictor in this model.")
        if column in predictors:
            raise InputError("x_sigma", f"{quote(column)} is a predictor. Choose the column of its errors.")
        errors[:, predictors.index(name)] = values = table.column(column)
        if (values < 0).any():
            raise InputError("x_sigma", f"An error cannot be negative, but {cells(table, column, values < 0)}.")
    return errors


def cells(table: Table, column: str, chosen: NDArray[np.bool_]) -> str:
    rows, values = np.flatnonzero(chosen), table.column(column)
    examples = [describe_cell(int(table.lines[row]), column, f"{values[row]:g}") for row in rows[:EXAMPLES]]
    return first_few(examples, len(rows), "; ")
