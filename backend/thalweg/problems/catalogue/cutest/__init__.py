"""The CUTEst problems, through the S2MPJ translation that the `cutest` extra installs."""

import csv
import sys
from collections.abc import Mapping
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from thalweg.problems.base import Problem
from thalweg.problems.catalogue.cutest.compiled import fastest
from thalweg.problems.catalogue.cutest.groups import Model, Native
from thalweg.problems.catalogue.entry import Choice, Entry, Restrictions, register

UNCONSTRAINED, BOUNDED, CONSTRAINED = "CUTEst", "CUTEst with bounds", "CUTEst with constraints"
FEASIBILITY = "CUTEst feasibility"
ABOUT = {
    UNCONSTRAINED: "An unconstrained problem of the CUTEst collection.",
    BOUNDED: "A problem of the CUTEst collection with bounds on its variables.",
    CONSTRAINED: "A constrained problem of the CUTEst collection.",
    FEASIBILITY: "Constraints of the CUTEst collection with nothing to minimize. Some cannot all be met.",
}
_package = find_spec("optiprofiler")
FOLDER = Path(_package.origin).parent / "problem_libs" / "s2mpj" if _package and _package.origin else None


def native(name: str) -> Native:
    """S2MPJ's own object for the problem with this name."""
    # Importing optiprofiler itself takes seconds; its problem files need only their helper beside them.
    if FOLDER and str(FOLDER / "src") not in sys.path:
        sys.path.append(str(FOLDER / "src"))
    return getattr(import_module(f"python_problems.{name}"), name)()


def _build(name: str, _: Choice) -> Problem:
    return fastest(Model(native(name)))


def _entry(row: Mapping[str, str]) -> Entry:
    name = row["problem_name"]
    usual = {"u": UNCONSTRAINED, "b": BOUNDED}.get(row["ptype"], CONSTRAINED)
    group = FEASIBILITY if row["isfeasibility"] == "1" else usual
    return Entry(
        id=f"cutest-{name.lower()}",
        name=name,
        group=group,
        about=ABOUT[group],
        source="CUTEst, in the S2MPJ translation",
        build=partial(_build, name),
        n=int(row["dim"]),
        restrictions=Restrictions(bounds=int(row["mb"]), equalities=int(row["m_eq"]), inequalities=int(row["m_ub"])),
    )


if FOLDER:
    with (FOLDER / "probinfo_python.csv").open(encoding="utf-8") as _index:
        for _row in csv.DictReader(_index):
            register(_entry(_row))
