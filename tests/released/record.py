"""Records a release: its surface, a small database that it wrote, and what it answered about that database.

Run it from the repository's root, on a checkout of the release, and never again for that release:

    PYTHONPATH=CHECKOUT/backend python -m tests.released.record tests/released/COMMIT
"""

import gzip
import json
import sqlite3
import sys
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.released.surface import surface
from tests.support.server import Server, until

DATA = "t;y;error;note\n0;5,1;0,1;a\n1;3,3;0,1;b\n2;2,4;0,2;c\n3;1,6;0,1;d\n4;1,4;0,2;e\n5;1,1;0,1;f\n6;1,15;0,1;g\n"
PLUGIN = """
import time, thalweg

@thalweg.register_method("dawdle")
def dawdle(objective, point, *, fail: bool = False):
    while not fail:
        time.sleep(0.1)
        point = objective.at(0.9 * point.x)
        yield point
    raise RuntimeError("A fault in a plug-in.")
"""
HISTORIES = ("f", "gradient-norm", "step-length")


def answer(api, path):
    """A reply, without what a later version is free to word or draw in another way."""
    reply = api.get(path)
    assert reply.status_code == 200, f"{path}: {reply.text}"
    if path.endswith("html"):
        return {"drawn": "<table" in reply.text}
    if path.endswith("csv"):
        header, *rows = (line.split(",") for line in reply.text.lstrip("\ufeff").splitlines())
        return {name: [row[place] for row in rows] for place, name in enumerate(header)}
    if path.endswith("latex"):
        return {"rows": reply.text.count(r"\\")}
    content = reply.json()
    if "/figure" in path:
        return {"drawn": bool(content["data"])} | _plotted(path, content["data"])
    if "table" in content:
        content["table"] = [[cell and cell["ours"] for cell in row["cells"]] for row in content["table"]["rows"]]
    return content


def _plotted(path, series):
    """The heights of the longest line, in the figures that plot stored numbers as they are."""
    if not path.endswith((*(f"/{kind}" for kind in HISTORIES), "/radius", "/profile")):
        return {}
    return {"longest": max((line.get("y", []) for line in series), key=len)}


def fill(api):
    """Starts every kind of job, and yields the paths that tell of each."""

    def post(path, body=None):
        reply = api.post(path, params={"wait": 120}, json=body)
        assert reply.is_success, reply.text
        return reply.json()["id"]

    def run(problem, method, *figures, **more):
        path = "/runs/" + post("/runs", {"problem": problem, "method": method, **more})
        traces = [f"{path}/trace?format={kind}" for kind in ("json", "csv", "latex")]
        return [path, *traces, *(f"{path}/figures/{kind}" for kind in (*HISTORIES, *figures))]

    yield from run({"id": "rosenbrock"}, "bfgs", "contour", "surface", "step", label="Mine", stop={"gtol": 1e-8})
    yield from run({"id": "wood"}, "trust-region", "contour", "radius")
    yield from run({"formula": "7 - (x-1)^2 - (y+2)^4 - x y", "maximize": True}, "newton", "contour", x0=[3, 1])
    yield from run({"residuals": ["x - 1", "10(y - x^2)"]}, "auto", "contour", x0={"x": -1, "y": 2})
    yield from run({"quadratic": {"H": [[2, 1], [1, 9]], "b": [1, -1]}}, "bb1", protocol="step-control")

    dataset = api.post("/datasets", content=DATA).json()["id"]
    model = {"model": "y = a*exp(-k*t) + c", "dataset": dataset, "sigma": "error"}
    yield f"/datasets/{dataset}"
    yield from run(model, "auto", "fit", "residuals")
    yield from run(model | {"hold": {"c": 1}}, "levenberg-marquardt", "fit", "contour")

    saved = post("/saved-problems", {"name": "Bowl", "problem": {"formula": "(x-3)^2 + 9y^2", "x0": [1, 1]}})
    yield from run({"saved": saved}, "nelder-mead")

    yield "/runs/" + post("/runs", {"problem": {"id": "rosenbrock"}, "method": "dawdle", "options": {"fail": True}})
    slow = "/runs/" + api.post("/runs", json={"problem": {"id": "rosenbrock"}, "method": "dawdle"}).json()["id"]
    until(lambda: (api.get(slow).json()["summary"] or {}).get("iterations", 0) > 2)
    post(f"{slow}/cancel")
    until(lambda: api.get(slow).json()["state"] == "cancelled")
    yield from (slow, f"{slow}/trace", f"{slow}/figures/f")

    problems = [{"id": "rosenbrock"}, {"id": "beale"}, {"formula": "3 - x^2 - y^4", "maximize": True, "x0": [1, 2]}]
    methods = ["bfgs", {"id": "sd-armijo", "label": "Steepest"}, "gauss-newton"]
    path = "/benchmarks/" + post(
        "/benchmarks", {"problems": problems, "methods": methods, "stop": {"max_iterations": 60}}
    )
    yield from (path, f"{path}/figures/profile", f"{path}/figures/heat-map", f"{path}/profile?kind=data")
    for metric in ("iterations", "f", "gradient", "evaluations", "time"):
        yield from (f"{path}/profile?metric={metric}&solved={test}" for test in ("gradient", "value"))
    yield from (f"{path}/export?format={kind}" for kind in ("json", "csv", "latex", "html"))
    yield f"/runs/{api.get(path).json()['runs'][0]['id']}/trace"

    ranges = {"x_range": [-5, 5], "y_range": [-5, 5]}
    path = "/basins/" + post("/basins", {"problem": {"id": "himmelblau"}, "method": "bfgs", "size": 6, **ranges})
    yield from (path, f"{path}/figure")

    yield "/experiments/" + post("/papers/step-control/experiments/table-2")
    path = "/experiments/" + post("/papers/two-gradient/experiments/figure-1")
    yield from (path, f"{path}/figures/0", f"{path}/figures/1")
    yield from ("/runs", "/benchmarks", "/basins", "/experiments", "/saved-problems")


def record(target):
    target.mkdir()
    with TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "plugin.py").write_text(PLUGIN)
        with Server(folder, "--plugin", folder / "plugin.py", workers=1) as server:
            paths = list(fill(server.api))
        with Server(folder, workers=1) as server:
            answers = {path: answer(server.api, path) for path in paths}
            facts = surface(server.api)
        with closing(sqlite3.connect(folder / "thalweg.db")) as database:
            database.execute("VACUUM INTO ?", [str(folder / "copy")])
        (target / "database.sqlite.gz").write_bytes(gzip.compress((folder / "copy").read_bytes(), mtime=0))
    (target / "answers.json.gz").write_bytes(gzip.compress(json.dumps(answers).encode(), mtime=0))
    (target / "surface.txt").write_text("".join(f"{fact}\n" for fact in sorted(facts)), encoding="utf-8")


if __name__ == "__main__":
    record(Path(sys.argv[1]))
