"""Bounds that a formula is proved to keep over whole boxes."""

from thalweg.problems.intervals.arithmetic import Interval
from thalweg.problems.intervals.enclosure import Enclosed, Enclosure, enclosure_of

__all__ = ["Enclosed", "Enclosure", "Interval", "enclosure_of"]
