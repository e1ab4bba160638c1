"""The page while its server or database is away, and labels that JavaScript objects already have."""

import re

from playwright.sync_api import expect

from tests.support.browser import App
from tests.support.jobs import BOWL, PATIENT, TROUBLE, get, post
from tests.support.server import Server


def test_the_page_says_that_the_server_is_away_and_carries_on(browser, tmp_path):
    gate, refusal = tmp_path / "gate", {"detail": "The database is unavailable.", "field": ""}
    with Server(tmp_path, "--plugin", TROUBLE, workers=1) as server:
        methods = [{"id": "gated", "options": {"gate": str(gate)}}]
        benchmark = post(server, "/benchmarks", problems=[BOWL], methods=methods, stop=PATIENT)["id"]
        app = App(browser, server.url)
        app.page.route("**/events", lambda route: route.fulfill(status=503, json=refusal))
        page = app.open(f"compare/{benchmark}")
        expect(page.get_by_text("The database is unavailable. The job is kept")).to_be_visible()
        page.unroute("**/events")
        expect(page.get_by_text("0 of 1 finished")).to_be_visible()
        server.stop()
        expect(page.get_by_text(re.compile("does not answer.*trying again"))).to_be_visible()
        gate.touch()
        server.start()
        expect(page.get_by_text("1 of 1 problems shown")).to_be_visible()
        page.context.close()


def test_the_heat_maps_keep_every_label(app, site):
    labels = ["constructor", "__proto__", "toString"]
    methods, problems = [{"id": "bfgs", "label": label} for label in labels], [{**BOWL, "name": "valueOf"}]
    benchmark = post(site, "/benchmarks?wait=60", problems=problems, methods=methods)["id"]
    page = app.open(f"compare/{benchmark}", "Profile")
    with app.redrawing("Profile"):
        page.get_by_role("checkbox", name="constructor").uncheck()
    table = page.get_by_role("group", name="Costs by problem and method")
    expect(table.locator("thead th")).to_have_text(["Problem", *labels[1:]])
    draw = """async (figure) => {
        const plot = await Plotly.newPlot(document.body.appendChild(document.createElement("div")), figure);
        return [...plot.querySelectorAll(".xtick text, .ytick text")].map((tick) => tick.textContent);
    }"""
    assert page.evaluate(draw, get(site, f"/benchmarks/{benchmark}/figures/heat-map")) == [*labels, "valueOf"]
