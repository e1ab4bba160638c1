"""The default: choose a method, check what it found, and try again until a minimum stands."""

from collections.abc import Iterator
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from thalweg.arrays import Vector, norm
from thalweg.linalg.products import Products
from thalweg.solvers.methods.auto.confined import confined
from thalweg.solvers.methods.auto.scaled_newton import has_pole_between
from thalweg.solvers.methods.auto.search import BOLD, DAMPED, NATURAL, NEWTON, Plan, Search
from thalweg.solvers.objective import Halt, Objective, Point
from thalweg.solvers.registry import ANY_REGION, staged
from thalweg.solvers.stages import Stages
from thalweg.solvers.verdict.findings import SUCCESSES

MARQUARDT = "levenberg-marquardt"
MOST_JACOBIAN_ENTRIES = 50_000_000
SIMPLEX_UP_TO = 20
USUAL_GTOL = 1e-6
SMALL_UP_TO = 300  # Up to here a dense factor is quick, and so are second opinions and restarts.


class Plans(NamedTuple):
    first: Plan
    others: list[Plan]  # They go wrong in other ways than the first.
    patient: Plan  # For a long valley.


def large_plans(objective: Objective, point: Point) -> Plans:
    """Newton's steps where something near the Hessian can be factored. Otherwise L-BFGS takes the early ones."""
    hessian = objective.curvature(point.x)
    newton, secant = [(DAMPED, 5000)], [("l-bfgs", 200)]
    patient = [("l-bfgs", 6000), ("steihaug", 1500)]
    if isinstance(hessian, Products) and not (hessian.find_diagonal or hessian.known_near):
        return Plans(secant + newton, [], patient)
    if not hessian.is_exact:
        return Plans(newton, [], patient)
    if objective.m:  # Its Jacobian is then sparse too, or no larger than what the Hessian was made from.
        return Plans([(BOLD, 20), (NATURAL, 40), *newton], [newton], [(MARQUARDT, 1000), *newton])
    return Plans(newton, [], [(NEWTON, 100), *patient])


def plans_for(objective: Objective, point: Point) -> Plans:
    n, m = objective.n, objective.m
    if n > SMALL_UP_TO:
        return large_plans(objective, point)
    newton, secant = [(NEWTON, 80)], [("bfgs", 20 * n + 200), (NEWTON, 20)]
    others = [[("steihaug", 50), (NEWTON, 10)], [("trust-region", 100), (NEWTON, 20)], secant]
    if m and m * n <= MOST_JACOBIAN_ENTRIES:
        # Newton gets an early turn, because large residuals slow Levenberg-Marquardt to a crawl.
        first = [(MARQUARDT, 60), (NEWTON, 20), (MARQUARDT, 300), (NEWTON, 100)]
        return Plans(first, others, [(MARQUARDT, 1000), (NEWTON, 300)])
    patient = [("bfgs", 20 * n + 500), (NEWTON, 1000)]
    if not objective.exact_derivatives and n > 10:  # A Hessian by differences costs n² values.
        return Plans(secant, [newton], patient)
    return Plans(newton, others, patient)


def other_starts(x0: Vector, random: np.random.Generator) -> Iterator[Vector]:
    """Nearer the origin, where models are seldom flat, then seeded points on several scales."""
    yield from (x for x in (x0 / 10, x0 / 100, np.ones_like(x0)) if (x != x0).any())
    for spread in (1.0, 0.1, 3.0, 0.01, 10.0):
        yield spread * np.where(x0, np.abs(x0), 1.0) * random.standard_normal(x0.size)
        yield x0 * np.exp(random.standard_normal(x0.size)) + (x0 == 0) * spread


def remedies(search: Search, plans: Plans) -> Iterator[tuple[Point, Plan, str]]:
    """What to try next: from where, by which plan, under what label. Each is chosen in the light of those before."""
    objective = search.objective

    def verdict() -> str:
        return "rough" if search.best()[1].rough else search.best()[1].verdict

    for plan in plans.others[-1:] if verdict() == "degenerate" else plans.others:
        if verdict() != "rough":
            yield search.start, plan, "from the start"
    if verdict() in ("not-stationary", "unknown"):
        yield search.best()[0], plans.patient, "continued"
    if verdict() == "rough" and objective.n <= SIMPLEX_UP_TO:
        yield search.best()[0], [("bfgs", 200), ("nelder-mead", 300 * objective.n)], "continued"
    if verdict() == "rough" and objective.n > SMALL_UP_TO:
        yield search.start, [("l-bfgs", 2000)], "from the start"
    if objective.n > SMALL_UP_TO or (verdict() in ("degenerate", "rough") and not objective.m):
        return
    brief = [(name, min(most, 100)) for name, most in plans.first]
    for count, x in enumerate(other_starts(search.start.x, objective.random()), 1):
        if count > 3 and verdict() == "degenerate":
            return
        # A fit's poles lie between its parameters' values by the dozen, and its sum of squares has a floor anyway.
        if objective.m or not has_pole_between(objective, search.start.x, x):
            yield objective.at(x), brief, f"restart {count}"
    if verdict() == "not-stationary":
        yield search.best()[0], plans.patient, "continued"


def is_over(search: Search) -> bool:
    """A degenerate point gets a second opinion: often two terms of a model have merged, or one has dropped out."""
    (point, judgement), n, m = search.best(), search.objective.n, search.objective.m
    if judgement.is_global and n > SMALL_UP_TO:
        return True
    if (judgement.verdict == "degenerate" and n > 2) or (judgement.verdict in ("degenerate", "plateau") and m):
        return abs(point.f) <= 1e-24 * min(abs(search.start.f), 1.0)
    return judgement.verdict in (*SUCCESSES, "unbounded")


def why_converged(objective: Objective, point: Point, gtol: float | None) -> str:
    """Nothing if the user's tolerance was met. Where ‖g‖ looks too large for a minimum, say why it is not."""
    slope = norm(point.gradient)
    if gtol is not None and slope <= gtol:
        return ""
    if slope > (gtol or USUAL_GTOL):
        ways = objective.random().choice([-np.inf, np.inf], point.x.size)
        if slope <= 10 * norm(objective.gradient_at(np.nextafter(point.x, ways)).gradient - point.gradient):
            return f"No further step changes x. f is so stiff that rounding x alone accounts for ‖g‖ = {slope:.1e}."
    return "No further step changes x."


@staged("auto", "Automatic", "Automatic", handles=ANY_REGION, stops_itself=True)
def auto(
    stages: Stages,
    point: Point,
    *,
    rival: Annotated[bool, Field(description="With bounds or constraints, IPOPT and SLSQP may run as stages")] = True,
) -> None:
    """Choose a method by structure and size, judge where it ends, and go on until a minimum stands.

    Update: Levenberg-Marquardt for residuals, scaled Newton otherwise, sparse or Krylov Newton above 300 variables;
        SQP, an interior point or projected Newton in a region;
        then polish, leave saddles, fall back on other methods, and restart from other points
    Cost: That of every method it tries, and of its checks. It stops at full precision unless gtol is given.
    Fails: It finds a local minimum, which need not be the lowest.
    Source: Thalweg's own composition of its other methods.
    """
    if stages.objective.region.parts:
        confined(stages, point, rival=rival)
    search, plans = Search(stages, point), plans_for(stages.objective, point)
    search.attempt(point, plans.first)
    pending = remedies(search, plans)
    while not is_over(search) and (remedy := next(pending, None)):
        search.restart(*remedy)
    stages.best, judgement = search.best()
    stages.judgement = judgement
    if judgement.verdict == "unbounded":
        raise Halt("unbounded")
    if judgement.verdict in SUCCESSES:
        raise Halt("converged", why_converged(stages.objective, stages.best, stages.gtol))
    raise Halt("stalled", "No method or restart made further progress.")
