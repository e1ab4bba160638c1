"""A model and a table as a problem; its start; its report."""

from thalweg.fits.building import fit_problem
from thalweg.fits.presets import PRESETS, Preset, preset_model
from thalweg.fits.problem import FitProblem

__all__ = ["PRESETS", "FitProblem", "Preset", "fit_problem", "preset_model"]
