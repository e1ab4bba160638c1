"""How often the 95% intervals hold the truth, in seeded simulations. Run with -s to see the figures."""

from collections import defaultdict
from functools import partial

import numpy as np
import pytest
from numpy import exp

from thalweg.fits.data import Roles
from thalweg.fits.descent import descend
from thalweg.fits.inference.profiles import Profiler
from thalweg.fits.inference.uncertainty import Uncertainty
from thalweg.fits.models import typed_model
from thalweg.fits.report import fit_report
from thalweg.fits.spec import DataSpec
from thalweg.runs.building import build_problem
from thalweg.runs.specs import ProblemSpec
from thalweg.tables import Table

TRIALS = 1_000  # Every third one is profiled.
MORE_TRIALS = {"groups with huber": 4_000}  # It covers about 93.8%, which fewer trials cannot tell from 93.
DECAY, TRUE = "y = a*exp(-k*x) + c", [5, 1, 0.6]
X, MANY = ((2 + np.arange(rows) * 8 / rows) % 8 for rows in (16, 40))  # From 0 to 8. The first row is at 2.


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


BY_GROUP = {"group": "g", "shared": ["c", "k"]}
KINDS = {
    "least squares": (plain, TRUE, {}),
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
    "raw years": (years, [3 - 1000, 0.5], {}),
}


def holds(ends, true):
    """An interval that is not given, or says nothing, is a miss."""
    low, high = ends or (None, None)
    return (low, high) != (None, None) and (low is None or low <= true) and (high is None or true <= high)


def questions(kind):
    """What is asked of the first group's curve, and the true answers: a derived quantity, and the height at `place`."""
    if kind == "raw years":
        return {"model": "y = a + b*x", "derived": ["start = a + 2000*b"], "predict": [2002], "invert": [4]}, 3
    a, *_, c, k = KINDS[kind][1]
    asked = {"model": DECAY, "derived": ["half_life = ln(2)/k"], "predict": [2], "invert": [decay(2, a, c, k)]}
    return asked, np.log(2) / k


def coverage(kind, trials):
    """Each fit descends from the truth, since finding starts is not what is tested."""
    (simulate, true, fields), random, hits = KINDS[kind], np.random.default_rng(7), defaultdict(list)
    asked, derived = questions(kind)
    (place,), (height,) = asked["predict"], asked["invert"]
    for trial in range(trials):
        table, is_profiled = Table.from_columns(simulate(random)), trial % 3 == 0
        spec = ProblemSpec(**asked, **fields, dataset=f"coverage {kind} {trial}")
        problem, start = build_problem(spec, lambda _, table=table: table).conditioned(np.array(true, dtype=float))
        report = fit_report(Uncertainty(problem, descend(problem, start, 1e-13, 500, np.inf)[1]), 6_000 * is_profiled)
        truths = [("parameters", each, value) for each, value in zip(report.parameters, true, strict=True)]
        truths += [("derived", report.derived[0], derived), ("curve", report.predictions[0], height)]
        for name, each, value in [*truths, ("inverse", report.inversions[0], place)]:
            hits[name].append(holds(each.interval, value))
            hits["profiles"] += [holds(each.profile_interval, value)] * is_profiled
        # Under a robust loss, the band is for a row that is no outlier.
        fresh = height + noise(random, 5) if "loss_scale" in fields else [simulate(random)["y"][0] for _ in range(5)]
        hits["new row"] += [holds(report.predictions[0].prediction_interval, y) for y in fresh]
    return {name: round(100 * float(np.mean(found)), 1) for name, found in hits.items()}


@pytest.mark.long
@pytest.mark.parametrize("kind", KINDS)
@np.errstate(all="ignore")
def test_intervals_cover_the_truth(kind, monkeypatch):
    # To save time, the model is read once, no warnings are sought, and a profile's ends are found to 0.3%.
    table = Table.from_columns({"x": X, "y": X})
    model = typed_model(questions(kind)[0]["model"], table, Roles.of(DataSpec(), table), {})
    monkeypatch.setattr("thalweg.fits.building.typed_model", lambda *_: model)
    monkeypatch.setattr("thalweg.fits.report.cautions", lambda *_: ())
    monkeypatch.setattr("thalweg.fits.report.Profiler", partial(Profiler, accuracy=3e-3))
    found = coverage(kind, MORE_TRIALS.get(kind, TRIALS))
    print(f"\n| {kind} | {' | '.join(map(str, found.values()))} |")  # A row of the table in docs/fits.md.
    assert all(93 <= share <= 97 for share in found.values())
