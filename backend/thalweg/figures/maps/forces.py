"""What holds the answer: its active limits, and the arrows of their forces against the gradient."""

from collections.abc import Sequence
from dataclasses import dataclass
from time import perf_counter
from typing import Self

import numpy as np

from thalweg.arrays import Matrix, Vector
from thalweg.figures.maps.limits import Limit
from thalweg.figures.maps.marks import LIMIT_COLOUR, label, stroke, strokes
from thalweg.figures.style import Figure, Theme
from thalweg.linalg.rows import dense
from thalweg.problems.base import Problem
from thalweg.problems.views import as_minimization
from thalweg.solvers.objective import Halt, Objective
from thalweg.solvers.trace import Trace
from thalweg.solvers.verdict import judge
from thalweg.solvers.verdict.findings import Holding

JUDGING_SECONDS = 0.5
MOST_JUDGED = 200  # Variables and constraints. Beyond that a slice says little of which limits hold.
LONGEST = 0.2  # The longest arrow, as a share of the plot's height.
SHORTEST = 0.02  # An arrow shorter than this share of the longest would be all head.
QUIET = {"showlegend": False, "hoverinfo": "skip"}


@dataclass(frozen=True)
class Balance:
    problem: Problem
    x: Vector
    holding: Holding

    @classmethod
    def at_end_of(cls, problem: Problem, trace: Trace) -> Self | None:
        """The verdict's own finding, so that the map and the result cannot disagree."""
        if not problem.region.parts or problem.is_costly or problem.n + problem.region.constraints.m > MOST_JUDGED:
            return None
        objective = Objective(as_minimization(problem), deadline=perf_counter() + JUDGING_SECONDS)
        start, end = map(problem.region.project, trace.points[[0, -1], 1:])
        try:
            holding = judge(objective, objective.at(end), objective.at(start)).holding
        except (Halt, ArithmeticError, np.linalg.LinAlgError):
            return None
        return cls(problem, end, holding) if holding else None

    def active(self, limits: Sequence[Limit]) -> list[Limit]:
        region, rows = self.problem.region, self.problem.region.constraints
        values = np.append(self.x, rows.values(self.x))
        lower, upper = np.append(region.lower, rows.lower), np.append(region.upper, rows.upper)
        side = np.where(lower == upper, 0, np.where(upper - values < values - lower, 1, -1))
        return [limit for limit in limits if (self.holding.active & (side == limit.side))[limit.numbers].any()]

    def arrows(self, window: Matrix, aspect: float, theme: Theme) -> tuple[list[Figure], list[Figure]]:
        """Traces and labels, for two variables. The pull is downhill, and each active limit pushes back."""
        problem, multipliers = self.problem, self.holding.multipliers
        if problem.n != 2 or multipliers is None or not multipliers.any():
            return [], []
        normals = np.vstack([np.eye(2), dense(problem.region.constraints.jacobian(self.x))])
        forces = -np.vstack([as_minimization(problem).gradient(self.x), multipliers[:, None] * normals])
        # Slopes are drawn per pixel, so they cross their contours squarely even where the axes' scales differ.
        scale = (window[1] - window[0]) / [aspect, 1.0]
        lengths = np.linalg.norm(forces * scale, axis=1)
        if not 0 < lengths.max() < np.inf:
            return [], []
        tips = self.x + forces * scale * (LONGEST / lengths.max()) * scale
        pull, pushes = tips[0], tips[1:][lengths[1:] > SHORTEST * lengths.max()]
        words = "∇f" if problem.maximize else "−∇f"
        drawn = [self._arrow(words, pull, theme.ink), *(self._arrow("−λ∇c", tip, LIMIT_COLOUR) for tip in pushes)]
        if len(pushes) == 2:
            total = 2 * self.x - pull
            sides = [np.array([pushes[0], total, pushes[1]]), np.array([self.x, total])]
            drawn.append(strokes("Their sum", sides, color=LIMIT_COLOUR, width=1, dash="dot") | {"showlegend": False})

        def beside(tip: Vector) -> Vector:
            way = (tip - self.x) / scale
            place: Vector = tip + np.array([0.055, 0.035]) * scale * way / np.linalg.norm(way)
            return place

        labels = [label(words, beside(pull), theme.ink, theme)]
        return drawn, labels + [label("−λ∇c", beside(tip), theme.ink, theme) for tip in pushes]

    def _arrow(self, name: str, tip: Vector, shade: str) -> Figure:
        head = {"symbol": "arrow", "angleref": "previous", "size": [0, 12], "color": shade, "opacity": 1}
        shaft = stroke(name, *np.array([self.x, tip]).T, color=shade, width=2)
        return shaft | {"mode": "lines+markers", "marker": head | {"line": {"width": 0}}} | QUIET
