"""Takes the README's screenshots from a fresh server: `make screenshots`, or `python -m docs.screenshots solve fit`."""

import sys
import tempfile
from pathlib import Path

from playwright.sync_api import expect

from tests.support.browser import App, chromium
from tests.support.server import Server

IMAGES = Path(__file__).parent / "images"
SETTLING_MILLISECONDS = 2000


def show(app, server, problem, *methods, **shared):
    runs = [{"problem": problem, "method": method, **shared} for method in methods]
    posted = server.api.post("/comparisons?wait=200", json={"runs": runs}).json()
    app.open(f"solve?comparison={posted['id']}", "Paths", "Gap to the best f")
    app.settled()


def solve(app, server):
    app.open("solve?k=17", "Paths", "One step", "Trust radius")


def constraints(app, server):
    problem = {"formula": "(x - 2)^2 + 2(y - 1.5)^2", "constraints": ["x^2 + y^2 <= r^2", "y <= x/2 + 0.4"]}
    show(app, server, problem | {"parameters": {"r": 1.5}}, "interior-point", "sqp", x0=[-0.6, -1])


def minima(app, server):
    camel = {"formula": "(4 - 2.1x^2 + x^4/3)x^2 + x y + (4y^2 - 4)y^2", "bounds": {"x": [-2, 2], "y": [-1.3, 1.3]}}
    show(app, server, camel | {"name": "Six-hump camel"}, "global")


def fit(app, server):
    app.open("fit", "Fitted curve", "Residuals")


def compare(app, server):
    request = {"suite": "mgh", "methods": ["levenberg-marquardt", "trust-region", "bfgs", "cg-fr", "scipy-bfgs"]}
    benchmark = server.api.post("/benchmarks?wait=280", json=request).json()
    app.open(f"compare/{benchmark['id']}?metric=evaluations", "Profile")


def basins(app, server):
    request = {"problem": "himmelblau", "method": "newton", "size": 200, "x_range": [-6, 6], "y_range": [-5, 5]}
    basin = server.api.post("/basins?wait=280", json=request).json()
    page = app.open(f"solve?view=basins&basin={basin['id']}", "Paths", "One step")
    expect(page.get_by_role("progressbar")).to_have_count(0)


SCENES = {solve: "light", constraints: "light", minima: "dark", fit: "light", compare: "light", basins: "dark"}

with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server, chromium() as browser:
    for scene, theme in SCENES.items():
        if scene.__name__ in (sys.argv[1:] or [scene.__name__]):
            app = App(browser, server.url, width=1366, height=768, color_scheme=theme)
            scene(app, server)
            app.page.wait_for_timeout(SETTLING_MILLISECONDS)
            app.page.screenshot(path=IMAGES / f"{scene.__name__}.png")
            app.page.context.close()
