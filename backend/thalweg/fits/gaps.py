"""Where a model is 0/0 or 0·∞ at one value of a predictor, as sin(x)/x and x·ln(x) are at 0, it takes its limit."""

from collections.abc import Callable

import numpy as np

from thalweg.arrays import Matrix, Vector

Evaluate = Callable[[Vector, Matrix], Matrix]
MOST_PLACES = 3  # A model that is undefined at more values than this is outside its domain there.
STEP = 0.01  # Of the way to the nearest other value: long enough for (1 − cos x)/x² to keep its digits.
OFFSETS = np.array([1.0, 2, 4, -1, -2, -4, 1e-100, -1e-100])
RICHARDSON = np.array([64, -20, 1, 64, -20, 1]) / 90  # Cancels the errors of orders 1 to 5.
SHRINKS = 0.9
NOISE = 1e-9


def with_limits(evaluate: Evaluate, x: Vector, rows: Matrix) -> Matrix:
    values = evaluate(x, rows)
    if not np.isnan(values[0].dot(values[0])):
        return values
    for k, column in enumerate(rows.T[:-2]):
        places = np.unique(column[np.isnan(values[0]) & np.isfinite(column)])
        for place in places if places.size <= MOST_PLACES else ():
            broken, distances = np.isnan(values[0]) & (column == place), np.abs(column - place)
            step = STEP * (distances[distances > 0].min() if (distances > 0).any() else 0.1)
            values[:, broken] = _limit(evaluate, x, rows[broken], k, step)
    return values


@np.errstate(all="ignore")
def _limit(evaluate: Evaluate, x: Vector, rows: Matrix, k: int, step: float) -> Matrix:
    """The value that the model approaches from every side on which it is defined, or NaN."""
    beside = np.tile(rows, (OFFSETS.size, 1))
    beside[:, k] += np.repeat(step * OFFSETS, len(rows))
    values = evaluate(x, beside).reshape(-1, OFFSETS.size, len(rows))
    near, middle, far = values[0, :6].reshape(2, 3, -1).transpose(1, 0, 2)
    noise = NOISE * (np.abs(near) + np.abs(rows[:, -2] / rows[:, -1]))
    settles = np.abs(near - middle) <= SHRINKS * np.abs(middle - far) + noise
    limit = np.full_like(values[:, 0], np.nan)
    for candidate in (values[:, 7], values[:, 6], RICHARDSON @ values[:, :6]):
        approaches = settles & (np.abs(near - candidate[0]) <= SHRINKS * np.abs(far - candidate[0]) + noise)
        limit = np.where(approaches.any(axis=0) & (approaches | np.isnan(near)).all(axis=0), candidate, limit)
    return limit
