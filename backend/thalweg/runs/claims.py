"""What a search of a whole box may say of its answer: that it is proved, or only the best found."""

from thalweg.runs.judging import LOWEST, Diagnosis, mirrored
from thalweg.solvers.driver import Driver
from thalweg.solvers.verdict import Verdict


def claim(driver: Driver, verdict: Verdict, diagnosis: Diagnosis) -> str:
    if "box" not in driver.method.needs:
        return ""
    stages, sign = driver.stages, -1 if driver.problem.maximize else 1
    extreme, beyond = ("maximum", "above") if driver.problem.maximize else ("minimum", "below")
    if verdict in ("infeasible", "unbounded"):
        return ""
    if stages.proven_bound is not None and stages.is_proved:
        gap = driver.point.f - stages.proven_bound
        margin = f" by more than {1.05 * gap:.2g}" * (gap > 0)  # Rounded up.
        return f"This is proved to be the global {extreme}: nowhere in the region is f {beyond} it{margin}."
    if LOWEST in diagnosis.sentence or mirrored(LOWEST) in diagnosis.sentence:
        return f"By the form of f, this is the global {extreme}."
    found = f"This is the best point found, and is not proved to be the global {extreme}"
    if stages.proven_bound is None:
        return f"{found}."
    return f"{found}: f is only proved not to lie {beyond} {sign * stages.proven_bound + 0.0:.9g}."
