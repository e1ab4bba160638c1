"""A model and a table as a problem; its start; its report."""

from thalweg.fits.building import pose_fit
from thalweg.fits.fit import Fit
from thalweg.fits.presets import PRESETS, Preset, preset_model

__all__ = ["PRESETS", "Fit", "Preset", "pose_fit", "preset_model"]
