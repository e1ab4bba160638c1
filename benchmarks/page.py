"""The page, timed as a user meets it."""

import statistics
import tempfile
from itertools import product
from pathlib import Path
from time import perf_counter, sleep

from tests.support.browser import App, chromium
from tests.support.server import Server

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
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server:
        yield (("200 × 200 basin map, BFGS on Himmelblau", "15 s", *basin_map(server)))
        with chromium() as browser:
            app = App(browser, server.url)
            click = statistics.median(clicks(app))
            yield (("Click to redrawn paths, three methods", "median 200 ms", f"{click:.0f} ms", click <= 200))
            drawn = long_run_drawn(app, server)
            yield (("Paths and histories of 200,000 iterations drawn", "about 1 s", f"{drawn:.2f} s", drawn <= 1.2))
