"""How often the 95% intervals hold the truth, in seeded simulations. Run with -s to see the figures."""

from collections import defaultdict

import numpy as np
import pytest
from numpy import exp

from thalweg.fits.descent import descend
from thalweg.fits.inference.uncertainty import Uncertainty
from thalweg.fits.report import fit_report
from thalweg.runs.building import build_problem
from thalweg.runs.specs import ProblemSpec
from thalweg.tables import Table

TRIALS = 500  # Twice as many where a trial has only one interval of a kind.
DECAY, TRUE = "y = a*exp(-k*x) + c", [5, 1, 0.6]
X, MANY = np.linspace(0, 8, 16), np.linspace(0, 8, 40)


def decay(x, a=5, c=1, k=0.6):
    return a * exp(-k * x) + c


def noise(random, size=16, scale=0.2):
    return scale * random.standard_normal(size)


def with_outliers(random, size=40):
    """One row in ten has eight times the noise."""
    return noise(random, size) * np.where(random.random(size) < 0.1, 8, 1)


def plain(random):
    return {"x": X, "y": decay(X) + noise(random)}


def weighted(random):
    return {"x": X, "y": decay(X) * (1 + noise(random, scale=0.05)), "s": 0.05 * decay(X)}


def near_bound(random):
    """c lies about one standard error inside its bound."""
    return {"x": X, "y": decay(X, c=0.1) + noise(random)}


def contaminated(random):
    return {"x": MANY, "y": decay(MANY) + with_outliers(random)}


def counts(random):
    return {"x": MANY, "y": random.poisson(decay(MANY, a=25, c=1.5))}


def errors_in_both(random):
    return {"x": X + noise(random, scale=0.1), "y": decay(X) + noise(random), "s": [0.2] * 16, "e": [0.1] * 16}


def groups(random):
    x, heights = np.tile(X[::2], 3), np.repeat([3, 5, 7], 8)
    return {"x": x, "y": decay(x, a=heights) + noise(random, 24), "g": heights}


def robust_groups(random):
    x, heights = np.tile(X, 3), np.repeat([3, 5, 7], 16)
    return {"x": x, "y": decay(x, a=heights) + with_outliers(random, 48), "g": heights}


def years(random):
    return {"x": 2000 + X, "y": 3 + 0.5 * X + noise(random)}


QUESTIONS = {"derived": ["half_life = ln(2)/k"], "predict": [2], "invert": [decay(2)]}
BY_GROUP = {"group": "g", "shared": ["c", "k"]}
KINDS = {
    "least squares": (plain, TRUE, QUESTIONS),
    "sigmas": (weighted, TRUE, {"sigma": "s"}),
    "near a bound": (near_bound, [5, 0.1, 0.6], {"bounds": {"c": [0, None]}}),
    "an equality": (plain, TRUE, {"constraints": ["a + c = 6"]}),
    "huber": (contaminated, TRUE, {"loss": "huber", "loss_scale": 0.27}),
    "soft-l1": (contaminated, TRUE, {"loss": "soft-l1", "loss_scale": 0.26}),
    "cauchy": (contaminated, TRUE, {"loss": "cauchy", "loss_scale": 0.48}),
    "poisson": (counts, [25, 1.5, 0.6], {"loss": "poisson"}),
    "errors in x": (errors_in_both, TRUE, {"sigma": "s", "x_sigma": {"x": "e"}}),
    "groups": (groups, [3, 5, 7, 1, 0.6], BY_GROUP),
    "groups with huber": (robust_groups, [3, 5, 7, 1, 0.6], BY_GROUP | {"loss": "huber", "loss_scale": 0.27}),
    "raw years": (years, [3 - 1000, 0.5], {"model": "y = a + b*x"}),
}


def holds(ends, true):
    low, high = ends
    return (low is None or low <= true) and (high is None or true <= high)


def coverage(kind, trials, seconds=600):
    """Each fit descends from the truth, since finding starts is not what is tested."""
    (simulate, true, fields), random, hits = KINDS[kind], np.random.default_rng(7), defaultdict(list)
    for trial in range(trials):
        table = Table.from_columns(simulate(random))
        spec = ProblemSpec(**{"model": DECAY, "dataset": f"coverage {kind} {trial}"} | fields)
        problem, start = build_problem(spec, lambda _, table=table: table).conditioned(np.array(true, dtype=float))
        report = fit_report(Uncertainty(problem, descend(problem, start, 1e-13, 500, np.inf)[1]), seconds)
        for each, value in zip(report.parameters, true, strict=True):
            hits["linear"].append(each.interval != [None, None] and holds(each.interval, value))
            hits["profile"].append(bool(each.profile_interval) and holds(each.profile_interval, value))
        if report.derived:
            hits["derived"].append(holds(report.derived[0].interval, np.log(2) / 0.6))
            hits["curve"].append(holds(report.predictions[0].interval, decay(2)))
            hits["new row"].append(holds(report.predictions[0].prediction_interval, decay(2) + noise(random, None)))
            hits["inverse"].append(holds(report.inversions[0].interval, 2))
    return {name: round(100 * float(np.mean(found)), 1) for name, found in hits.items()}


@pytest.mark.long
@pytest.mark.parametrize("kind", KINDS)
@np.errstate(all="ignore")
def test_intervals_cover_the_truth(kind):
    found = coverage(kind, TRIALS * (2 if "derived" in KINDS[kind][2] else 1))
    print(f"\n{kind}: {found}")
    assert all(93 <= share <= 97 for share in found.values())
