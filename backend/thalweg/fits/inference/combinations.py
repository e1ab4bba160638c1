"""Names the product, ratio or sum that the data determine when they cannot determine its parts."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from thalweg.arrays import Vector, norm
from thalweg.fits.inference.decomposition import dense, row_norms
from thalweg.fits.inference.uncertainty import Uncertainty

LARGEST_GROUP = 8
MOST_DIRECTIONS = 20
TRIAL_MOVE = 0.3


@dataclass(frozen=True)
class Combination:
    formula: str
    value: float
    error: float


def entangled_groups(fit: Uncertainty) -> Iterator[list[int]]:
    """The undetermined parameters, grouped with those that can make up for a change in them."""
    directions = np.flatnonzero(np.abs(fit.null_space).sum(axis=0))[:MOST_DIRECTIONS]
    shares = dense(fit.null_space[:, directions])
    left = set(np.flatnonzero(row_norms(shares) >= 1e-8).tolist())
    while left:
        group = [min(left)]
        for j in group:
            linked = set(np.flatnonzero(np.abs(shares @ shares[j]) > 1e-8).tolist())
            group.extend(sorted((linked & left).difference(group)))
        left -= set(group)
        yield sorted(group)


def determined_combination(fit: Uncertainty, group: list[int]) -> Combination | None:
    """A weighted sum of the parameters or of their logarithms, on which alone the residuals depend."""
    if not 2 <= len(group) <= LARGEST_GROUP or not fit.norms[group].all() or fit.problem.chart.moved[group].any():
        return None
    x, names = fit.x[group], [fit.problem.variables[j] for j in group]
    columns = dense(fit.problem.spread(fit.slopes)[:, group])
    slopes = (columns[:, 0] / fit.norms[group[0]]) @ columns
    everything = np.ones(len(group), dtype=bool)
    for logarithmic in (everything, ~everything, *np.eye(len(group), dtype=bool)):
        weights = slopes * np.where(logarithmic, x, 1.0)
        weights /= weights[logarithmic.argmax()]
        weights = np.where(np.abs(weights - weights.round()) < 1e-9 * np.abs(weights), weights.round(), weights)
        if not all(_is_level(fit, group, weights, logarithmic, k) for k in range(1, len(group))):
            continue
        total, gradient = float(weights[~logarithmic] @ x[~logarithmic]), np.zeros((1, fit.problem.n))
        formula = _sum([(weights[k], names[k]) for k in np.flatnonzero(~logarithmic)])
        gradient[0, group] = weights / np.where(logarithmic, x, 1.0)
        if logarithmic.any():
            total = float(np.prod(x[logarithmic] ** weights[logarithmic]) * np.exp(total))
            powers = _product([(weights[k], names[k]) for k in np.flatnonzero(logarithmic)])
            formula, gradient = powers + (f"·exp({formula})" if formula else ""), gradient * total
        if np.isfinite(total):
            return Combination(formula, total, float(fit.errors_of(gradient)[0]))
    return None


def _is_level(fit: Uncertainty, group: list[int], weights: Vector, logarithmic: NDArray[np.bool_], k: int) -> bool:
    """Whether a long move of the first and the k-th parameter that keeps the combination keeps the residuals."""
    x, move = fit.x[group], np.zeros(len(group))
    move[[0, k]] = 1 / weights[0], -1 / weights[k]
    sizes = np.where(logarithmic, 1.0, np.abs(x).max() or 1.0)
    move *= TRIAL_MOVE / np.abs(move / sizes).max()
    moved = fit.x.copy()
    moved[group] = np.where(logarithmic, x * np.exp(move), x + move)
    alone = float(np.abs((moved - fit.x) * fit.norms).max())
    return norm(fit.problem.residuals(moved) - fit.residuals) < 1e-8 * alone


def _sum(terms: list[tuple[float, str]]) -> str:
    parts = (f"{' − ' if w < 0 else ' + '}{'' if abs(w) == 1 else f'{abs(w):.7g}·'}{name}" for w, name in terms)
    text = "".join(parts)
    return "−" + text[3:] if text.startswith(" − ") else text[3:]


def _product(factors: list[tuple[float, str]]) -> str:
    ordered = sorted(factors, key=lambda factor: factor[0] < 0)
    return "".join(f"{'/' if w < 0 else '·'}{name}{'' if abs(w) == 1 else f'^{abs(w):.7g}'}" for w, name in ordered)[1:]
