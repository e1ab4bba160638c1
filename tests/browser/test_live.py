"""The Solve page follows its form, and every tab remembers."""

import math
import re

import pytest
from playwright.sync_api import expect

from tests.support.browser import RUN_PART
from tests.support.server import until

ENDLESS = {"problem": "rosenbrock", "method": "sd-fixed", "options": {"step": 1e-9}, "stop": {"max_iterations": 10**9}}


def outcome(app):
    return app.page.get_by_role("region", name="Outcome")


def opened(app, site, problem, *methods, **shared):
    runs = [
        {"problem": problem, **shared, **(method if isinstance(method, dict) else {"method": method})}
        for method in methods
    ]
    posted = site.api.post("/comparisons?wait=60", json={"runs": runs}).json()
    page = app.open(f"solve?comparison={posted['id']}", "Paths")
    app.settled()
    return page


def stored(site, search):
    return site.api.get("/comparisons", params={"search": search}).json()["total"]


def drag(app, slider, *shares):
    """Holds the slider and waits at each place until the paths follow. It is still held afterwards."""
    slider.scroll_into_view_if_needed()
    box = slider.bounding_box()
    for i, share in enumerate(shares):
        with app.retracing():
            app.page.mouse.move(box["x"] + share * box["width"], box["y"] + box["height"] / 2)
            if i == 0:
                app.page.mouse.down()


def test_the_first_screen_holds_the_map_the_player_the_step_and_the_outcome(visit):
    app = visit(width=1366, height=768)
    page = app.open("", "Paths", "One step")
    run = page.get_by_role("button", name="Run", exact=True)
    for part in (app.plot("Paths"), page.locator(".player"), app.plot("One step"), outcome(app), run):
        expect(part).to_be_in_viewport(ratio=0.99)
    expect(page.locator(".sidebar details[open]")).to_have_count(0)
    assert outcome(app).inner_text().count("This is a local minimum") == 1
    legend = app.plot("Paths").locator(".legend")
    expect(legend).to_contain_text("Fletcher-Reeves")
    expect(page.locator("main")).not_to_contain_text("cg-fr")


def test_a_slider_bends_the_path_and_a_drag_is_one_entry_in_history(app, site):
    momentum = {"method": "momentum", "options": {"step": 0.05, "beta": 0.5}}
    page = opened(app, site, {"formula": "drag^2 + 4y^2"}, momentum, x0=[2, 1])
    drag(app, page.get_by_label("beta, slider"), 0.2, 0.35, 0.7, 0.8)
    page.mouse.up()
    beta = float(app.field("beta").input_value())
    assert beta == pytest.approx(0.8, abs=0.08)
    (run,) = app.comparison()
    assert run["request"]["options"]["beta"] == beta
    # From 2 the first step is −0.2, and the second −0.18 − 0.2β.
    until(lambda: app.traces("Paths")["momentum"]["x"][2] == pytest.approx(1.62 - 0.2 * beta, abs=1e-4), every=0.1)
    assert stored(site, "drag^2") == 2

    drag(app, page.get_by_label("step, slider"), 0.25)  # Logarithmic: a quarter of its length is a factor of ten.
    page.mouse.up()
    assert math.log10(float(app.field("step").input_value())) == pytest.approx(math.log10(0.005), abs=0.3)


def test_typing_reruns_and_a_name_becomes_a_constant_with_a_slider(app, site):
    page = opened(app, site, {"formula": "x^2 + y^2"}, "auto")
    app.field("Formula").fill("(x - 3)^2 + (y + 2)^2")
    expect(outcome(app)).to_contain_text("at (3, −2)")
    app.field("Formula").fill("(x - a)^2 + (y + 2)^2")
    app.press("Make a a constant")
    expect(outcome(app)).to_contain_text("at (1, −2)")
    drag(app, page.get_by_label("a, slider"), 0.6, 0.9)
    page.mouse.up()
    assert float(app.field("a").input_value()) > 3
    expect(outcome(app)).to_contain_text(f"at ({app.field('a').input_value()}, −2)")

    app.field("Formula").fill("(x - a)^2 + (y - b)^2, where a = 7\nb = -1e-1")
    app.press("Make a and b sliders")
    expect(outcome(app)).to_contain_text("at (7, −0.1)")

    app.field("Formula").fill("(x - a)^2 + (y +")
    expect(page.get_by_text("These results are from before the last edit.")).to_be_visible()
    expect(outcome(app)).to_have_css("opacity", "0.4")

    app.field("Formula").fill("x^2 + y^2 + xy - 3x")
    page.get_by_role("button", name="Write x*y").click()
    expect(outcome(app)).to_contain_text("f = −3 at (2, −1)")
    expect(outcome(app)).to_have_css("opacity", "1")


def test_a_long_run_is_drawn_as_it_goes_with_its_time_left_and_keeps_its_path_when_cancelled(visit, site):
    app = visit(width=1366, height=768)
    posted = site.api.post("/comparisons", json={"runs": [ENDLESS | {"stop": ENDLESS["stop"] | {"max_seconds": 600}}]})
    page = app.open(f"solve?comparison={posted.json()['id']}", "Paths", "Gradient norm")
    page.mouse.wheel(0, 2000)
    expect(page.get_by_text("min left")).to_be_in_viewport()
    expect(outcome(app)).to_contain_text("running")
    reached = app.traces("Gradient norm")["sd-fixed"]["x"][-1]
    until(lambda: app.traces("Gradient norm")["sd-fixed"]["x"][-1] > reached, every=0.1)
    app.press("Cancel")
    expect(outcome(app)).to_contain_text("cancelled")
    assert len(app.traces("Paths")["sd-fixed"]["x"]) > 1


def test_the_old_map_stays_dim_while_the_new_run_waits_its_turn(app, site):
    page = opened(app, site, {"formula": "x^2 + y^2"}, "bfgs")
    asked = []

    def queued(route):
        reply, waiting = route.fetch().json(), {"state": "queued", "summary": None, "result": None}
        route.fulfill(json=reply | {"state": "queued", "figures": {}, "runs": [reply["runs"][0] | waiting]})

    page.route(re.compile(r"/comparisons\?"), queued)
    page.route(re.compile(r"/comparisons/"), lambda route: asked.append(route))
    app.field("Formula").fill("(x - 5)^2 + y^2")
    expect(page.get_by_role("heading", level=1)).to_have_text("(x - 5)^2 + y^2")
    expect(outcome(app)).to_contain_text("queued")
    expect(page.get_by_role("region", name="Landscape")).to_have_css("opacity", "0.4")
    until(lambda: page.evaluate("true") and asked)  # Playwright hears of a request only during a call.
    asked[0].fulfill(response=asked[0].fetch(url=asked[0].request.url.replace("wait=0.3", "wait=60")))
    expect(page.get_by_role("region", name="Landscape")).to_have_css("opacity", "1")
    page.unroute_all(behavior="ignoreErrors")


def test_a_typed_constraint_shows_its_region_and_its_price(app, site):
    page = opened(app, site, {"formula": "x + y + (x - y)^2"}, "bfgs", stop={"max_iterations": 50})
    page.get_by_text("Bounds and constraints").click()
    constraints = app.field("Constraints, one to a line")
    constraints.fill("x >= -5\nx^2 + y^2")
    expect(page.locator(".caret")).to_have_text("x^2 + y^2")
    expect(constraints).to_have_attribute("aria-invalid", "true")

    constraints.fill("x^2 + y^2 <= 2")
    expect(outcome(app)).to_contain_text("f = −2 at (−1, −1)")
    expect(outcome(app).get_by_role("list", name="Constraints")).to_contain_text("lowers the optimal f by 0.5 ")
    expect(app.plot("Paths").locator(".legend")).to_contain_text("Infeasible")
    expect(app.plot("Paths")).to_contain_text("x² + y² ≤ 2")
    expect(page.locator(".chosen").first).to_contain_text("takes no inequalities")

    app.field("Add a method").fill("newton")
    expect(page.locator('[role=option][data-id="projected-newton"], [role=option][data-id="newton"]')).to_have_count(0)
    app.field("Add a method").fill("")
    expect(page.locator('[role=listbox] [role=group] [data-id="sqp"]')).to_be_attached()

    app.field("Greatest value of x").fill("-3")
    app.field("Least value of x").fill("0")
    expect(page.locator(".bound").first).to_contain_text("The bounds are crossed")
    app.field("Least value of x").fill("")
    expect(outcome(app)).to_contain_text("infeasible")


def test_a_local_result_offers_a_search_of_the_map_which_lists_the_minima_and_proves_the_least(app, site):
    page = opened(app, site, {"formula": "(x^2 - 1)^2 + x/4 + y^2"}, "bfgs", x0=[2, 1])
    app.press("Zoom out")
    with app.redrawing("Paths"):
        app.press("Zoom out")
    until(lambda: app.layout("Paths")["xaxis"]["range"][0] < -1.2, every=0.1)
    expect(outcome(app)).not_to_contain_text("global")
    app.press("Search the whole map")
    expect(outcome(app)).to_contain_text("This is proved to be the global minimum")
    # The outer roots of 4x³ − 4x + ¼.
    expect(app.rows("Local minima")).to_contain_text(["(−1.0299,", "(0.96715,"])
    assert float(app.field("Least value of x").input_value()) < -1.1

    app.field("Function").select_option("himmelblau")
    expect(page.locator(".chosen.idle")).to_contain_text("needs bounds")
    expect(page.get_by_role("heading", level=1)).to_have_text("Himmelblau")
    app.settled()
    app.add_method("differential-evolution")  # With no bounds, the map's window is its box.
    expect(outcome(app).locator(".endings li", has_text="Differential evolution")).to_contain_text("f = ")
    expect(app.field("Greatest value of y")).not_to_have_value("")


def test_variants_of_a_method_differ_in_name_and_colour_and_a_lesson_keeps_its_text(app):
    page = app.open("solve?lesson=line-searches", "Paths")
    chips = page.locator(".chosen summary")
    expect(chips).to_have_text(["BFGS strong-wolfe", "BFGS armijo", "BFGS exact"])
    colours = chips.locator(".swatch").evaluate_all("all => all.map((one) => getComputedStyle(one).backgroundColor)")
    lines = app.plot("Paths").locator('[class*="tracepath"] .js-line')
    assert lines.evaluate_all("all => all.map((one) => one.style.stroke)") == colours
    assert len(set(colours)) == 3
    app.run()
    expect(page.locator(".lesson")).to_contain_text("One direction, three line searches")


def test_a_tab_keeps_what_was_typed_and_history_reopens_a_comparison_whole(visit, site):
    app = visit(width=390, height=844)
    fit = {
        "model": "y = a*x",
        "dataset": site.api.post("/datasets?name=kiln-7.csv", content="x,y\n1,2\n2,4\n3,7").json()["id"],
    }
    site.solve(fit)
    page = opened(app, site, {"formula": "(kept - 1)^2 + y^2"}, "bfgs", "cg-fr")
    page.get_by_text("Problem and methods").click()
    app.field("Formula").fill("(kept - 1)^2 + (y -")
    page.get_by_role("link", name="History").click()
    app.field("Search").fill("kiln-7")
    expect(app.rows("Stored jobs")).to_have_count(1)  # The unfiltered list holds it too.
    expect(app.rows("Stored jobs")).to_contain_text(["y = a*x"])
    page.get_by_role("link", name="Solve").click()
    expect(app.field("Formula")).to_have_value("(kept - 1)^2 + (y -")

    page.get_by_role("link", name="History").click()
    expect(app.field("Search")).to_have_value("kiln-7")
    app.field("Search").fill("kept")
    entry = app.rows("Stored jobs")
    expect(entry.locator(".run")).to_contain_text(["BFGS", "Fletcher-Reeves"])
    for part in (entry.get_by_text("minimum").first, entry.locator("td").nth(1).filter(has_text=re.compile(r"20\d\d"))):
        expect(part).to_be_in_viewport(ratio=1)
    entry.get_by_role("link").click()
    expect(outcome(app).locator(".endings li")).to_contain_text(["BFGS", "Fletcher-Reeves"])
    expect(app.field("Formula")).to_have_value("(kept - 1)^2 + y^2")


def test_a_question_about_a_run_that_an_edit_has_replaced_raises_no_alarm(app, site):
    page = opened(app, site, "rosenbrock", "bfgs")
    page.route(RUN_PART, lambda route: route.fulfill(status=404, json={"detail": "There is no such run."}))
    with page.expect_response(re.compile(r"/trace\?")):
        page.get_by_label("Start (").fill("0, 2")
    page.unroute(RUN_PART)
    with app.redrawing("One step"):
        page.get_by_label("Start (").fill("1, 2")
    assert not page.get_by_text("There is no such run.").first.is_visible()
