"""Array types and the one norm that every layer uses."""

from math import inf, sqrt

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]
Matrix = NDArray[np.float64]

EPSILON = float(np.finfo(float).eps)


def norm(vector: Vector) -> float:
    """The Euclidean norm, several times faster than NumPy's on short vectors and safe from overflow."""
    squares = vector.dot(vector)
    if 1e-290 < squares < inf:
        return sqrt(squares)
    largest = float(np.abs(vector).max(initial=0.0))
    if not 0 < largest < inf:
        return largest
    scaled = vector / largest
    return largest * sqrt(scaled.dot(scaled))
