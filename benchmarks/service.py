"""The server and the page, timed as a user meets them."""

import statistics
import tempfile
from itertools import product
from pathlib import Path
from time import perf_counter, sleep

from tests.support.browser import App, chromium
from tests.support.server import Server
from thalweg.runs.solving import solve
from thalweg.runs.specs import RunSpec
from thalweg.studies.suites import find_suite

METHODS = (
    *("sd-armijo", "sd-bisection", "bb1", "bb2", "gbb", "abbmin", "cg-fr", "cg-pr", "cg-hager-zhang", "cg-m1"),
    *("newton", "truncated-newton", "bfgs", "l-bfgs", "sr1", "trust-region", "dogleg", "steihaug"),
    *("gauss-newton", "levenberg-marquardt"),
)
ROSENBROCK = {"problem": {"id": "rosenbrock"}, "method": "bfgs"}
# From the release of the button to the frame after the paths are redrawn.
WATCH_A_CLICK = """(plot) => {
    window.redrawn = new Promise((resolve) => addEventListener("pointerup", ({timeStamp}) => {
        const watcher = new MutationObserver(() => {
            watcher.disconnect();
            requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - timeStamp)));
        });
        watcher.observe(plot, {attributeFilter: ["data-drawn"]});
    }, {once: true}));
}"""


def timed(action):
    began = perf_counter()
    action()
    return perf_counter() - began


def first_result():
    """With a new database each time."""
    with tempfile.TemporaryDirectory() as folder:
        server = Server(Path(folder))
        seconds = timed(lambda: server.start().solve(**ROSENBROCK))
        server.stop()
    return seconds


def against_a_loop(server, **more):
    """Each side's better of two passes, so that both have their problems compiled."""
    specs = [RunSpec(problem=p, method=m, **more) for p, m in product(find_suite("mgh").problems, METHODS)]

    def served():
        reply = server.api.post("/benchmarks?wait=280", json={"suite": "mgh", "methods": METHODS, **more}).json()
        assert reply["counts"] == {"done": len(specs)}

    passes = [(timed(served), timed(lambda: [solve(spec)[0] for spec in specs])) for _ in range(2)]
    ours, loop = map(min, zip(*passes, strict=True))
    return f"{ours / loop:.2f} ({ours:.1f} s against {loop:.1f} s)", ours <= 0.7 * loop


def basin_map(server):
    request = {"problem": "himmelblau", "method": "bfgs", "size": 200, "x_range": [-6, 6], "y_range": [-6, 6]}
    began = perf_counter()
    path = f"/basins/{server.api.post('/basins', json=request).json()['id']}"
    finished = []
    while (basin := server.api.get(f"{path}?wait=0.5").json())["state"] in ("queued", "running"):
        server.api.get(f"{path}/figure")
        finished.append(basin["finished"])
    server.api.get(f"{path}/figure")
    seconds = perf_counter() - began
    return f"{seconds:.1f} s, in {len(set(finished)) + 1} pictures", seconds <= 15 and basin["state"] == "done"


def clicks(app):
    page = app.open("solve", "Paths", "Trust radius")
    for x, y in product((-1, -0.5, 0, 0.5, 0.8), (0.2, 0.7, 1.3)):
        sleep(0.7)
        app.plot("Paths").evaluate(WATCH_A_CLICK)
        page.mouse.click(*app.pixel(x, y))
        yield page.evaluate("window.redrawn")


def long_run_drawn(app, server):
    run = server.solve("meyer", "adam", stop={"max_iterations": 200_000, "gtol": 0})
    assert run["result"]["iterations"] == 200_000
    app.open("learn").wait_for_selector("article")
    began = perf_counter()
    app.open(f"solve?run={run['id']}").wait_for_function("() => document.querySelectorAll('[data-drawn]').length >= 3")
    return perf_counter() - began


def measure():
    start = statistics.median(first_result() for _ in range(5))
    yield ("Start of `thalweg serve` to the first result", "3 s", f"{start:.1f} s", start <= 3)
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server:
        name = "20 methods × 35 problems, two workers, over a plain loop"
        yield ((name, "at most 0.7", *against_a_loop(server)))
        yield (
            ("The same with 1,000 iterations a run", "", against_a_loop(server, stop={"max_iterations": 1000})[0], None)
        )
        post = 1000 * statistics.median(timed(lambda: server.solve(**ROSENBROCK)) for _ in range(200))
        yield (("`POST /api/runs?wait`, BFGS on Rosenbrock", "median 25 ms", f"{post:.1f} ms", post <= 25))
        yield (("200 × 200 basin map, BFGS on Himmelblau", "15 s", *basin_map(server)))
        with chromium() as browser:
            app = App(browser, server.url)
            click = statistics.median(clicks(app))
            yield (("Click to redrawn paths, three methods", "median 200 ms", f"{click:.0f} ms", click <= 200))
            drawn = long_run_drawn(app, server)
            yield (("Paths and histories of 200,000 iterations drawn", "about 1 s", f"{drawn:.2f} s", drawn <= 1.2))
