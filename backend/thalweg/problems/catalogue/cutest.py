"""The unconstrained CUTEst problems, through the S2MPJ translation that the `cutest` extra installs."""

import csv
import sys
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from thalweg.problems.base import Problem
from thalweg.problems.catalogue.entry import Choice
from thalweg.problems.catalogue.separable import GroupSeparable
from thalweg.problems.catalogue.written import Collection

CUTEST = Collection("CUTEst", "CUTEst, in the S2MPJ translation")


def _load(folder: Path, name: str, _: Choice) -> Problem:
    # Importing optiprofiler itself takes seconds; its problem files need only their helper beside them.
    if str(folder / "src") not in sys.path:
        sys.path.append(str(folder / "src"))
    return GroupSeparable(getattr(import_module(f"python_problems.{name}"), name)())


def _register_installed() -> None:
    package = find_spec("optiprofiler")
    if not package or not package.origin:
        return
    folder = Path(package.origin).parent / "problem_libs" / "s2mpj"
    with (folder / "probinfo_python.csv").open(encoding="utf-8") as index:
        for row in csv.DictReader(index):
            if row["ptype"] == "u":
                name, about = row["problem_name"], "Evaluated in pure Python, so slower than the other problems."
                CUTEST.add(f"cutest-{name.lower()}", name, about, partial(_load, folder, name), n=int(row["dim"]))


_register_installed()
