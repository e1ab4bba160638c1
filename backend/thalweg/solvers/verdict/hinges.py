"""Is level ground truly level, as max(0, x)² is, or has f come too close to its asymptote for doubles to tell?"""

from thalweg.arrays import Vector
from thalweg.solvers.objective import Point
from thalweg.solvers.verdict.ground import Ground

BISECTIONS = 50
REACHES = (1e-8, 1e-6, 1e-4, 1e-2)  # Beyond the edge, in sizes. The first to show a rise is used.
CLEAR = 100.0  # Times the rounding of f: such a rise has the digits to show its power.
HIGHEST_POWER = 10


def is_hinge(ground: Ground, point: Point, move: Vector) -> bool:
    """Whether, from the edge of the level ground that the move crosses, f rises as one power of the distance."""
    low, high = 0.0, 1.0
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        low, high = (middle, high) if ground.value(point.x + middle * move) <= point.f else (low, middle)

    def beyond(reach: float) -> Point:
        return ground.at(point.x + (low + reach / ground.span(move)) * move)

    for reach in REACHES:
        if (near := beyond(reach)).f - point.f > CLEAR * ground.rounding(near):
            first, second, third = (end.f - point.f for end in (near, beyond(2 * reach), beyond(4 * reach)))
            growth = second / first
            return 1.5 < growth < 2**HIGHEST_POWER and abs(third - growth * second) < 0.05 * third
    return False
