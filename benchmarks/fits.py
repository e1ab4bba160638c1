"""A plain fit of a million rows against the first release's, and the cost of a fit as its groups grow in number.

THALWEG_RELEASE names a checkout of that release, whose own dependencies must be importable. Times are CPU times.
"""

import os
import subprocess
import sys
from pathlib import Path
from time import process_time
from unittest.mock import patch

import numpy as np

from thalweg import fit

GROUPS = (100, 400, 1_600)
LINEAR = 1.5  # The most by which the time for each group may grow as their number is quadrupled.
TIMER = """
import time, numpy as np, thalweg
x = np.linspace(0, 10, 10**6)
y = 3 * np.exp(-0.7 * x) + 1 + np.random.default_rng(0).normal(0, 0.1, x.size)
times = []
for step in (10_000, 1, 1):
    began = time.process_time()
    k = thalweg.fit("a*exp(-k*x) + c", {"x": x[::step], "y": y[::step]}).x[2]
    times.append(time.process_time() - began)
print(min(times[1:]), k)
"""


def million_rows(backend):
    path = os.pathsep.join([str(backend), *filter(None, [os.environ.get("PYTHONPATH")])])
    taken, k = subprocess.check_output([sys.executable, "-c", TIMER], env=os.environ | {"PYTHONPATH": path}).split()
    assert abs(float(k) - 0.7) < 0.01
    return float(taken)


def each_group(groups):
    """Decays of 10 rows with a common rate. Profile intervals have a budget of their own, and are left out."""
    random, x = np.random.default_rng(0), np.tile(np.arange(10.0), groups)
    y = np.repeat(random.uniform(2, 9, groups), 10) * np.exp(-0.4 * x) + 1 + random.normal(0, 0.05, x.size)
    data, began = {"x": x, "y": y, "g": np.repeat(np.arange(groups), 10)}, process_time()
    with patch("thalweg.fits.report.PROFILE_SHARE", 1e-12):
        result = fit("y = a*exp(-k*x) + c", data, group="g", shared="k", stop={"max_seconds": 600})
    assert result.status == "converged"
    assert abs(result.x[-1] - 0.4) < 0.01
    return (process_time() - began) / groups


def measure():
    ours, title = million_rows(Path(__file__).parents[1] / "backend"), "A plain fit of a million rows"
    if release := os.environ.get("THALWEG_RELEASE"):
        theirs = million_rows(Path(release, "backend"))
        yield title, "≤ 1 × the release", f"{ours / theirs:.2f} × ({ours:.2f} s)", ours <= theirs
    else:
        yield title, "", f"{ours:.2f} s", None
    times = [each_group(groups) for groups in GROUPS]
    title, shown = f"Time for each of {', '.join(map(str, GROUPS))} groups", ", ".join(f"{1e3 * t:.1f}" for t in times)
    yield title, f"≤ {LINEAR} × the one before", f"{shown} ms", bool(max(np.divide(times[1:], times[:-1])) <= LINEAR)
