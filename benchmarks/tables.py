"""Reading a million rows, against the first release's reader on the same bytes.

THALWEG_RELEASE names a checkout of that release. Without it, only the times are given.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

ROWS = 1_000_000
TIMER = """
import sys, time
from thalweg.problems.tables import read_table
data = open(sys.argv[1], "rb").read()
times = []
for _ in range(2):
    began = time.process_time()
    rows = len(read_table(data).lines)
    times.append(time.process_time() - began)
print(min(times), rows)
"""


def files():
    """Each with the release's time that it is held to: on the same file, or twice that on the plain one."""
    numbers = (np.random.default_rng(0).normal(size=(ROWS, 3)) * [100, 1000, 10]).tolist()
    plain = "t,u,v\n" + "".join(f"{t:.6f},{u:.6f},{v:.6f}\n" for t, u, v in numbers)
    yield "plain", plain
    yield "decimal commas", plain.replace(",", ";").replace(".", ",")
    yield "spaces", plain.replace(",", "  ")
    yield (
        "thousands separators",
        "t\tu\tv\n" + "".join(f"{1e3 * t:,.2f}\t{1e3 * u:,.2f}\t{1e4 * v:,.2f}\n" for t, u, v in numbers),
    )
    yield (
        "quoted thousands separators",
        "t,u,v\n" + "".join(f'"{1e3 * t:,.2f}","{1e3 * u:,.2f}",{v:.6f}\n' for t, u, v in numbers),
    )
    stamps = (np.datetime64("2024-01-01T00:00:00") + 10 * np.arange(ROWS)).astype(str).tolist()
    rows = (
        f"{stamp},{'ab'[t > 0]},{'NA' if v > 15 else f'{u:.6f}'}\n"
        for stamp, (t, u, v) in zip(stamps, numbers, strict=True)
    )
    yield "timestamps, labels and gaps", "when,site,u\n" + "".join(rows)


def seconds(path, backend):
    reply = subprocess.check_output([sys.executable, "-c", TIMER, path], env=os.environ | {"PYTHONPATH": str(backend)})
    taken, rows = reply.split()
    assert int(rows) == ROWS
    return float(taken)


def measure():
    release, plain = os.environ.get("THALWEG_RELEASE"), None
    with tempfile.TemporaryDirectory() as folder:
        for name, text in files():
            (path := Path(folder, "data.csv")).write_text(text)
            ours, title = seconds(path, Path(__file__).parents[1] / "backend"), f"A million rows, {name}"
            if not release:
                yield title, "", f"{ours:.2f} s", None
            elif "thousands" in name:
                yield title, "≤ 2 × the release on plain", f"{ours / plain:.2f} × ({ours:.2f} s)", ours <= 2 * plain
            else:
                theirs = seconds(path, Path(release, "backend"))
                plain = plain or theirs
                yield title, "≤ 1 × the release", f"{ours / theirs:.2f} × ({ours:.2f} s)", ours <= theirs
