"""The Moré-Garbow-Hillstrom problems, and when a value of f counts as solving one."""

from thalweg.problems.base import Problem
from thalweg.problems.catalogue import CATALOGUE
from thalweg.problems.catalogue.mgh_fixed import MGH

# From the standard start, descent usually ends at these local minima.
LOCAL = {CATALOGUE["freudenstein-roth"].name: 48.98425368, CATALOGUE["trigonometric"].name: 2.795056122e-5}
RELATIVE = 1e-5  # The least values are published to six digits.
ABSOLUTE = 1e-8  # What ‖g‖ ≤ 1e-6 leaves of a quartic such as Powell's.
RULE = "f ≤ (1 + 10⁻⁵)·f* + 10⁻⁸"


def problems() -> list[Problem]:
    return [entry.problem(entry.choose()) for entry in CATALOGUE.values() if entry.group == MGH.group]


def is_solved(problem: Problem, f: float) -> bool:
    return bool(f <= (1 + RELATIVE) * LOCAL.get(problem.name, problem.f_min) + ABSOLUTE)
