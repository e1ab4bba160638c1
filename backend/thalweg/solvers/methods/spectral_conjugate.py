"""The cg-family paper's eight methods: four scalings θ of the gradient, and two forms of β."""

from math import inf
from typing import Annotated, Literal

from pydantic import Field

from thalweg.arrays import Vector, norm
from thalweg.solvers.descent import Directions, direction
from thalweg.solvers.methods.conjugate import NEEDS_A_SEARCH
from thalweg.solvers.objective import Objective, Point

Theta = Literal["spectral", "quadratic", "one", "cubic"]
THETAS: dict[Theta, str] = {
    "spectral": "pᵀp / pᵀy",
    "quadratic": "pᵀp / 2(f − f₊ + g₊ᵀp)",
    "one": "1",
    "cubic": "pᵀp / (6(f − f₊) + 4g₊ᵀp + 2gᵀp)",
}


def scaling(theta: Theta, old: Point, new: Point, p: Vector) -> float:
    """An inverse curvature along p. One that is not positive would turn the restart uphill, so it is replaced."""
    if theta == "one":
        return 1.0
    drop, before, after = old.f - new.f, float(old.gradient.dot(p)), float(new.gradient.dot(p))
    bends = {"spectral": after - before, "quadratic": 2 * (drop + after), "cubic": 6 * drop + 4 * after + 2 * before}
    bend = bends[theta] if 0 < bends[theta] < inf else bends["spectral"]
    return min(max(float(p.dot(p)) / bend, 1e-10), 1e10) if bend > 0 else 1.0


def describe(theta: Theta, s: str) -> str:
    return f"Update: d₊ = −θg₊ + βd, β = (θy − p/s)ᵀg₊ / yᵀd, with p = αd, s = {s} and θ = {THETAS[theta]}"


@direction("cg-m1", "CG family M1", "Spectral conjugate gradients", line_search="shanno-phua", refuses=NEEDS_A_SEARCH)
def spectral_conjugate(
    objective: Objective,
    point: Point,
    *,
    theta: Annotated[Theta, Field(description="How the gradient is scaled")] = "spectral",
    s: Annotated[Literal["alpha", "one"], Field(description="The divisor of p in β")] = "alpha",
    first_step: Annotated[
        Literal["scaled", "unit"], Field(description="Try the last step's length first, or always α = 1")
    ] = "scaled",
) -> Directions:
    """Conjugate gradients with the gradient scaled by an estimate of the inverse curvature.

    Update: d₊ = −θg₊ + βd, β = (θy − p/s)ᵀg₊ / yᵀd, with p = αd, s = α and θ = pᵀp / pᵀy
    Cost: Two or three values and gradients per iteration; O(n) memory.
    Fails: It restarts often on badly conditioned problems, and its counts are sensitive to rounding.
    Source: The cg-family paper.
    """
    d, step = -point.gradient, 1.0
    while True:
        old, point = point, (yield d, step)
        p, g, y = point.step * d, point.gradient, point.gradient - old.gradient
        scale = scaling(theta, old, point, p)
        beta = (scale * y - (d if s == "alpha" else p)).dot(g) / y.dot(d)
        d = beta * d - scale * g
        if not d.dot(g) <= -1e-3 * norm(d) * norm(g):
            d = -scale * g
        step = norm(p) / norm(d) if first_step == "scaled" else 1.0


for number, (s, theta) in enumerate(((s, theta) for s in ("alpha", "one") for theta in THETAS), 1):
    if number > 1:
        update = describe(theta, "α" if s == "alpha" else "1")
        spectral_conjugate.preset(f"cg-m{number}", f"CG family M{number}", update, theta=theta, s=s)
