"""The page, timed as a user meets it."""

import statistics
import tempfile
from itertools import product
from pathlib import Path
from time import perf_counter, sleep

from tests.support.browser import App, chromium
from tests.support.server import Server

METHODS = ("bfgs", "trust-region", "cg-fr")
REST_SECONDS = 0.7  # Between clicks, in which the rest of the page catches up.
# From the pointer's event to the frame after the paths are redrawn.
WATCH = """(plot, event) => {
    window.redrawn = new Promise((resolve) => addEventListener(event, ({timeStamp}) => {
        const watcher = new MutationObserver(() => {
            watcher.disconnect();
            requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - timeStamp)));
        });
        watcher.observe(plot, {attributeFilter: ["data-traced"]});
    }, {once: true, capture: true}));
}"""


def timed(app, event, act, *place):
    app.plot("Paths").evaluate(WATCH, event)
    act(*place)
    return app.page.evaluate("window.redrawn")


def clicks(app):
    page = app.open("solve", "Paths", "Trust radius")
    for x, y in product((-1, -0.5, 0, 0.5, 0.8), (0.2, 0.7, 1.3)):
        sleep(REST_SECONDS)
        yield timed(app, "pointerup", page.mouse.click, *app.pixel(x, y))


def moves(app, server, problem, name, **options):
    """A drag along the slider of this name. Each move is made when the last has been drawn."""
    runs = [{"problem": problem, "method": method, "options": options.get(method, {})} for method in METHODS]
    posted = server.api.post("/comparisons?wait=60", json={"runs": runs}).json()
    app.open("learn").wait_for_selector("article")
    page = app.open(f"solve?comparison={posted['id']}", "Paths", "Trust radius")
    slider = page.get_by_label(f"{name}, slider").locator("visible=true")
    slider.scroll_into_view_if_needed()
    box = slider.bounding_box()
    first, *places = ((box["x"] + box["width"] * i / 20, box["y"] + box["height"] / 2) for i in range(3, 19))
    with app.retracing():
        page.mouse.move(*first)
        page.mouse.down()
    for place in places:
        yield timed(app, "pointermove", page.mouse.move, *place)
    page.mouse.up()


def long_run_drawn(app, server):
    run = server.solve("meyer", "adam", stop={"max_iterations": 200_000, "gtol": 0})
    assert run["result"]["iterations"] == 200_000
    app.open("learn").wait_for_selector("article")
    began = perf_counter()
    app.open(f"solve?run={run['id']}").wait_for_function("() => document.querySelectorAll('[data-drawn]').length >= 3")
    return perf_counter() - began


def measure():
    valley = {"formula": "a (y - x^2)^2 + (1 - x)^2", "parameters": {"a": 100}, "x0": [-1.2, 1]}
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server, chromium() as browser:
        app = App(browser, server.url, width=1366, height=768)
        gestures = {
            "A click": clicks(app),
            "A move of an option's slider": moves(app, server, "rosenbrock", "c2", bfgs={"c2": 0.9}),
            "A move of a constant's slider, which changes the contours too": moves(app, server, valley, "a"),
        }
        for gesture, times in gestures.items():
            median = statistics.median(times)
            yield f"{gesture}, to three paths redrawn", "median 60 ms", f"{median:.0f} ms", median <= 60
        drawn = long_run_drawn(app, server)
        yield "Paths and histories of 200,000 iterations drawn", "about 1 s", f"{drawn:.2f} s", drawn <= 1.2
