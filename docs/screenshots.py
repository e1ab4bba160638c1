"""Takes the README's screenshots from a fresh server: `make screenshots`."""

import tempfile
from pathlib import Path

from playwright.sync_api import expect

from tests.support.browser import App, chromium
from tests.support.server import Server

IMAGES = Path(__file__).parent / "images"


def take(app, name):
    app.page.mouse.move(0, 0)
    app.page.screenshot(path=IMAGES / f"{name}.png")


with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server, chromium() as browser:
    light, dark = (App(browser, server.url, height=900, color_scheme=scheme) for scheme in ("light", "dark"))
    light.open("solve", "Trust radius")
    take(light, "solve")
    light.open("fit", "Residuals")
    take(light, "fit")

    request = {"suite": "mgh", "methods": ["levenberg-marquardt", "trust-region", "bfgs", "cg-fr", "scipy-bfgs"]}
    benchmark = server.api.post("/benchmarks?wait=200", json=request).json()
    light.open(f"compare/{benchmark['id']}?metric=evaluations", "Profile")
    take(light, "compare")

    page = dark.open("solve?lesson=basins", "Step length")
    dark.press("Basins")
    dark.field("Method to map").select_option(label="newton")
    dark.field("Starts").select_option("200")
    expect(page.get_by_text("of 67 finished")).to_be_visible()
    expect(page.get_by_role("progressbar")).to_have_count(0)
    page.wait_for_timeout(1500)
    take(dark, "basins")
