"""A model fitted to a table, as a least-squares problem."""

from thalweg.problems.fit.building import fit_problem
from thalweg.problems.fit.presets import PRESETS, Preset, preset_model
from thalweg.problems.fit.problem import FitProblem

__all__ = ["PRESETS", "FitProblem", "Preset", "fit_problem", "preset_model"]
