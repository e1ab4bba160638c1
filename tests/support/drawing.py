"""Figures of fresh runs, and ways to read them."""

import numpy as np

from thalweg.figures.histories import Series
from thalweg.figures.kinds import draw
from thalweg.figures.style import THEMES
from thalweg.figures.surfaces import View
from thalweg.runs.solving import problem_of, solve
from thalweg.runs.specs import RunSpec

LIGHT = THEMES["light"]


class Drawn:
    """One run, to be drawn in several ways."""

    def __init__(self, problem, method="auto", *, label=None, **more):
        spec = RunSpec(problem=problem, method=method, **more)
        self.result, self.trace = solve(spec)
        self.problem, self._label, self._method = problem_of(spec), label or method, method

    def __call__(self, kind="contour", iteration=None, view=None):
        runs = [Series(self._label, self._method, self.trace)]
        return draw(kind, self.problem, runs, LIGHT, view or View(), self.result.options, iteration)


def drawn(kind, problem, method="auto", *, view=None, iteration=None, **more):
    return Drawn(problem, method, **more)(kind, iteration, view)


def named(figure):
    return {trace.get("name"): trace for trace in figure["data"]}


def pieces_of(trace):
    """The separate lines of a trace."""
    points = np.array([trace["x"], trace["y"]], dtype=float).T
    return [piece[~np.isnan(piece[:, 0])] for piece in np.split(points, np.flatnonzero(np.isnan(points[:, 0])))]


def points_of(trace):
    return np.vstack(pieces_of(trace))


def covers(trace, x, y):
    """Whether a filled trace covers a point, by the winding rule that browsers use."""
    turns = 0.0
    for ring in pieces_of(trace):
        bearings = (ring - [x, y]) @ [1, 1j]
        turns += np.angle(np.roll(bearings, -1) / bearings).sum()
    return bool(abs(turns) > 1)


def captions(figure):
    return [note["text"] for note in figure["layout"].get("annotations", [])]
