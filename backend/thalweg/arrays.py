"""Array types and the one norm that every layer uses."""

from math import inf, sqrt

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.blas import ddot

Vector = NDArray[np.float64]
Matrix = NDArray[np.float64]

EPSILON = float(np.finfo(float).eps)
SHORT = 1000  # Below this the call costs more than the sum, and SciPy's takes half as long as NumPy's.


def norm(vector: Vector) -> float:
    """The Euclidean norm, several times faster than NumPy's on short vectors and safe from overflow."""
    squares = ddot(vector, vector) if 0 < vector.size < SHORT else vector.dot(vector)
    if 1e-290 < squares < inf:
        return sqrt(squares)
    largest = float(np.abs(vector).max(initial=0.0))
    if not 0 < largest < inf:
        return largest
    scaled = vector / largest
    return largest * sqrt(scaled.dot(scaled))
