"""Nonlinear conjugate gradients: d₊ = −g₊ + βd."""

from collections.abc import Callable
from math import sqrt
from typing import Annotated

from pydantic import Field

from thalweg.arrays import Vector
from thalweg.solvers.descent import BLIND, Directions, cautious_step, direction
from thalweg.solvers.objective import Objective, Point

FAMILY = "Conjugate gradients"
NEEDS_A_SEARCH = dict.fromkeys(BLIND, "its directions carry no step length, and stay conjugate only if f is searched.")

Beta = Callable[[Vector, Vector, Vector], float]  # Of the old gradient, the new one and the old direction.
Restart = Annotated[
    bool, Field(description="Restart when successive gradients overlap (Powell), and carry step lengths over")
]


def conjugate(point: Point, beta: Beta, *, restart: bool, carry_step: bool = True) -> Directions:
    d, step = -point.gradient, cautious_step(point) if carry_step else 1.0
    slope = d.dot(point.gradient)
    while True:
        old, point = point.gradient, (yield d, step)
        g = point.gradient
        d = -g if restart and abs(g.dot(old)) >= 0.2 * g.dot(g) else beta(old, g, d) * d - g
        promised, slope = point.step * slope, d.dot(g)
        if not slope < 0:
            d, slope = -g, -g.dot(g)
        if carry_step:
            step = float(promised / slope)  # Expect the same first-order decrease as last time.


def register(method_id: str, name: str, **search: float | str) -> Callable[[Callable[..., Directions]], object]:
    defaults = {"line_search": "strong-wolfe", "c2": 0.1} | search
    return direction(method_id, name, FAMILY, refuses=NEEDS_A_SEARCH, uses_values=False, **defaults)


@register("cg-fr", "Fletcher-Reeves")
def fletcher_reeves(objective: Objective, point: Point, *, restart: Restart = True) -> Directions:
    """Bend each gradient by the last direction, so that on a quadratic no step undoes an earlier one.

    Update: d₊ = −g₊ + βd, β = g₊ᵀg₊ / gᵀg
    Cost: Two or three values and gradients per iteration; O(n) memory.
    Fails: Without restarts, one poor direction is followed by many tiny steps.
    Source: Fletcher and Reeves (1964); the classic paper.
    """
    return conjugate(point, lambda old, g, _: g.dot(g) / old.dot(old), restart=restart, carry_step=restart)


@register("cg-pr", "Polak-Ribière (PR+)")
def polak_ribiere(objective: Objective, point: Point) -> Directions:
    """Conjugate gradients that restart by themselves when progress is poor.

    Update: β = max(0, g₊ᵀy / gᵀg), y = g₊ − g
    Cost: Two or three values and gradients per iteration; O(n) memory.
    Fails: It needs an accurate search, and is slow on badly scaled problems.
    Source: Polak and Ribière (1969); Gilbert and Nocedal (1992).
    """
    return conjugate(point, lambda old, g, _: max(0.0, g.dot(g - old) / old.dot(old)), restart=False)


@register("cg-hs", "Hestenes-Stiefel")
def hestenes_stiefel(objective: Objective, point: Point) -> Directions:
    """Conjugate gradients whose directions stay conjugate even after an inexact search.

    Update: β = max(0, g₊ᵀy / dᵀy), y = g₊ − g
    Cost: Two or three values and gradients per iteration; O(n) memory.
    Fails: Its direction need not point downhill; it then restarts.
    Source: Hestenes and Stiefel (1952).
    """
    return conjugate(point, lambda old, g, d: max(0.0, g.dot(y := g - old) / d.dot(y)), restart=False)


@register("cg-dy", "Dai-Yuan")
def dai_yuan(objective: Objective, point: Point, *, restart: Restart = True) -> Directions:
    """Conjugate gradients that point downhill under any Wolfe search.

    Update: β = g₊ᵀg₊ / dᵀy, y = g₊ − g
    Cost: Two or three values and gradients per iteration; O(n) memory.
    Fails: Without restarts it jams, as Fletcher-Reeves does.
    Source: Dai and Yuan (1999).
    """
    return conjugate(point, lambda old, g, d: g.dot(g) / d.dot(g - old), restart=restart, carry_step=restart)


@register("cg-hager-zhang", "Hager-Zhang", line_search="hager-zhang", c1=0.1, c2=0.9)
def hager_zhang(objective: Objective, point: Point) -> Directions:
    """Conjugate gradients that always point downhill, with a search that works to the limits of rounding.

    Update: β = (y − 2d·yᵀy/dᵀy)ᵀg₊ / dᵀy, bounded below by −1 / (‖d‖·min(0.01, ‖g‖))
    Cost: About two values and one gradient per iteration; O(n) memory.
    Fails: It is slow on badly scaled problems, like all conjugate gradients.
    Source: Hager and Zhang (2005).
    """

    def beta(old: Vector, g: Vector, d: Vector) -> float:
        y = g - old
        curvature = d.dot(y)
        floor = -1 / (sqrt(d.dot(d)) * min(0.01, sqrt(old.dot(old))))
        return float(max((y.dot(g) - 2 * y.dot(y) * d.dot(g) / curvature) / curvature, floor))

    return conjugate(point, beta, restart=False)
