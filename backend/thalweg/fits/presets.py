"""Models of common shapes, ready to be written in a table's own columns."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from itertools import count

from thalweg.fits.spelling import WORD, without_unit, written


@dataclass(frozen=True)
class Preset:
    id: str
    name: str
    model: str


def _peaks(shape: str, count: int) -> str:
    """Numbered peaks on a sloping baseline."""
    return "y = " + " + ".join(shape.replace("#", str(k)) for k in range(1, count + 1)) + " + c + s*x"


GAUSSIAN, LORENTZIAN = "a#*exp(-(x - mu#)^2/(2*w#^2))", "a#/(1 + ((x - mu#)/w#)^2)"
PRESETS = (
    Preset("line", "Straight line", "y = a + b*x"),
    Preset("quadratic", "Quadratic", "y = a + b*x + c*x^2"),
    Preset("cubic", "Cubic", "y = a + b*x + c*x^2 + d*x^3"),
    Preset("exponential", "Exponential growth", "y = a*exp(k*x)"),
    Preset("decay", "Exponential decay with offset", "y = a*exp(-k*x) + c"),
    Preset("double-exponential", "Double exponential", "y = a1*exp(-k1*x) + a2*exp(-k2*x)"),
    Preset("saturation", "Exponential rise to a limit", "y = a*(1 - exp(-k*x))"),
    Preset("power", "Power law", "y = a*x^b"),
    Preset("logarithm", "Logarithm", "y = a + b*ln(x)"),
    Preset("gaussian", "Gaussian peak", "y = a*exp(-(x - mu)^2/(2*w^2)) + c"),
    Preset("lorentzian", "Lorentzian peak", "y = a/(1 + ((x - mu)/w)^2) + c"),
    Preset("logistic", "Logistic", "y = a/(1 + exp(-k*(x - mu)))"),
    Preset("michaelis-menten", "Michaelis-Menten", "y = V_max*x/(K + x)"),
    Preset("hill", "Hill", "y = V_max*x^n/(K^n + x^n)"),
    Preset("sinusoid", "Sinusoid", "y = a*sin(omega*x + phi) + c"),
    Preset("damped-sinusoid", "Damped sinusoid", "y = a*exp(-k*x)*sin(omega*x + phi) + c"),
    Preset("logistic-4", "Four-parameter logistic (dose-response)", "y = y_0 + (y_inf - y_0)/(1 + (EC50/x)^n)"),
    Preset("voigt", "Voigt peak", "y = area*voigt(x - mu, w_G, w_L) + c"),
    Preset("two-gaussians", "Two Gaussian peaks on a baseline", _peaks(GAUSSIAN, 2)),
    Preset("three-gaussians", "Three Gaussian peaks on a baseline", _peaks(GAUSSIAN, 3)),
    Preset("two-lorentzians", "Two Lorentzian peaks on a baseline", _peaks(LORENTZIAN, 2)),
    Preset("three-lorentzians", "Three Lorentzian peaks on a baseline", _peaks(LORENTZIAN, 3)),
)


def preset_model(preset: Preset, x_column: str, y_column: str, columns: Collection[str] = ()) -> str:
    """The preset in these two columns. Parameters keep clear of them, and of the table's other `columns`."""
    taken = {without_unit(column).casefold() for column in (x_column, y_column, *columns)}
    words = set(re.findall(WORD, preset.model)) - set(re.findall(rf"({WORD})\(", preset.model))
    names = {"x": written(x_column), "y": written(y_column)}
    for word in words - names.keys():
        if word.casefold() in taken:
            names[word] = next(name for i in count() if (name := f"{word}_{i}").casefold() not in taken)
    return re.sub(WORD, lambda word: names.get(word[0], word[0]), preset.model)
