import json

import numpy as np
import pytest
from playwright.sync_api import expect

METHODS = ("bfgs", "trust-region", "cg-fr")
RESULTS = "Results by method"


def starts(app):
    traces = app.traces("Paths")
    return np.array([(traces[method]["x"][0], traces[method]["y"][0]) for method in METHODS])


def until_starts_are(app, x, y):
    script = """([x, y]) => document.querySelector("figure .canvas").data.filter((trace) => trace.meta === "path")
        .every((path) => Math.hypot(path.x[0] - x, path.y[0] - y) < 0.03)"""
    app.page.wait_for_function(script, arg=[x, y])


def test_a_click_a_drag_and_the_arrow_keys_move_every_start(app, site):
    page = app.open("solve", "Paths")
    window = app.layout("Paths")["xaxis"]["range"]
    ground = app.traces("Paths")["f"]
    with app.redrawing("Paths"), page.expect_response("**/comparisons?*") as posted:
        page.mouse.click(*app.pixel(0.5, 1.2))
    assert "z" not in posted.value.json()["figures"]["overview"]["data"][0]
    assert app.traces("Paths")["f"] == ground
    assert starts(app) == pytest.approx(np.tile([0.5, 1.2], (3, 1)), abs=0.02)
    assert app.layout("Paths")["xaxis"]["range"] == pytest.approx(window)

    page.mouse.move(*app.pixel(*starts(app)[0]))
    page.mouse.down()
    page.mouse.move(*app.pixel(0, 0.8), steps=3)
    until_starts_are(app, 0, 0.8)
    page.mouse.move(*app.pixel(-0.5, 0.6))
    page.mouse.up()
    until_starts_are(app, -0.5, 0.6)

    before = starts(app)
    page.get_by_role("button", name="The start").press("ArrowUp")
    until_starts_are(app, -0.5, 0.6 + 12 / (app.pixel(0, 0)[1] - app.pixel(0, 1)[1]))
    assert (starts(app)[:, 1] > before[:, 1]).all()


def test_panning_and_zooming_sample_the_surface_anew(app):
    page = app.open("solve", "Paths")
    first = app.traces("Paths")["f"]["x"]
    with app.redrawing("Paths"):
        page.mouse.move(*app.pixel(0.5, 1.3))
        page.mouse.down()
        page.mouse.move(*app.pixel(-0.5, 1.3), steps=5)
        page.mouse.up()
    assert app.traces("Paths")["f"]["x"][0] == pytest.approx(first[0] + 1, abs=0.05)
    with app.redrawing("Paths"):
        app.press("Zoom out")
    assert np.ptp(app.traces("Paths")["f"]["x"]) == pytest.approx(2 * np.ptp(first))


def test_a_diverging_path_and_an_undefined_region_leave_the_view_readable(app, site):
    problem = {"formula": "x^4 + y - log(y)"}
    wild = site.solve(problem, "sd-fixed", x0=[3, 1], options={"step": 1})
    tame = site.solve(problem, "bfgs", x0=[3, 1])
    app.open(f"solve?run={wild['id']}&run={tame['id']}", "Paths", "Gradient norm")
    expect(app.rows(RESULTS).first).to_contain_text("diverged")
    assert np.abs(app.layout("Paths")["xaxis"]["range"]).max() < 10
    heights = np.array(app.traces("Paths")["f"]["z"], dtype=float)
    assert 0 < np.isnan(heights).mean() < 0.6


def test_the_surface_is_one_toggle_away_and_a_bowl_is_a_bowl(app, site):
    app.open(f"solve?run={site.solve({'formula': 'x^2 + y^2'}, x0=[1, 1])['id']}", "Paths")
    with app.redrawing("Paths"):
        app.press("3-D")
    (bowl,) = (trace for trace in app.traces("Paths").values() if trace["type"] == "surface")
    f = np.add.outer(np.square(bowl["y"]), np.square(bowl["x"]))
    assert np.corrcoef(np.ravel(bowl["z"]), f.ravel())[0, 1] == pytest.approx(1)
    assert {trace["type"] for trace in app.traces("Paths").values()} == {"surface", "scatter3d"}
    assert app.query()["view"] == ["surface"]


def test_the_player_moves_the_paths_the_plots_and_the_table_together(app):
    page = app.open("solve", "Paths", "Gradient norm", "One step")
    current = page.locator("tr[aria-current] th")
    app.field("Iteration").fill("7")
    expect(current).to_have_text("7")
    expect(page.get_by_text("Iteration 7 of BFGS")).to_be_visible()
    expect(app.plot("Gradient norm").locator(".overlay line")).to_have_count(1)
    assert len(app.plot("Paths").locator(".overlay polyline").first.get_attribute("points").split()) == 8

    app.press("Go to iteration 4")
    expect(app.field("Iteration")).to_have_value("4")
    app.press("Play")
    expect(current).not_to_have_text("4")
    app.press("Pause")
    expect(current).to_have_text(app.field("Iteration").input_value())


def test_one_step_shows_a_search_s_trials_and_a_trust_region_s_model(app):
    app.open("solve?k=1", "Paths")
    search = app.traces("One step")
    assert {"φ(α)", "Sufficient decrease", "Acceptable steps", "Trials, in order"} <= search.keys()
    assert search["φ(α)"]["y"][0] == pytest.approx(24.2)
    with app.redrawing("One step"):
        app.field("Method to inspect").select_option(label="Trust region")
    region = app.traces("One step")
    assert np.hypot(np.add(region["Region"]["x"], 1.2), np.subtract(region["Region"]["y"], 1)) == pytest.approx(1)
    assert region["Quadratic model"]["type"] == "contour"
    assert "ratio" in app.layout("One step")["title"]["text"]
    assert list(app.traces("Trust radius")) == ["trust-region"]
    assert list(app.traces("Step length")) == list(METHODS)


def test_a_rejected_trial_is_drawn_on_the_rim_of_its_region(app, site):
    # From x = 2 the model of √(1 + x²) is least at −8, so a radius of 9 is filled, and f rises.
    run = site.solve({"formula": "sqrt(1 + x^2) + y^2"}, "trust-region", x0=[2, 0], options={"radius": 9})
    app.open(f"solve?run={run['id']}&k=1")
    trial = app.traces("One step")["Rejected trial"]
    assert (trial["x"], trial["y"]) == (pytest.approx([2, -7]), pytest.approx([0, 0]))


def test_a_lesson_its_map_player_step_and_outcome_share_a_laptop_s_screen(visit):
    app = visit(width=1366, height=768)
    page = app.open("solve?lesson=line-searches", "Paths", "One step")
    app.run()
    for part in (".lesson", ".view.map", ".player", ".view.step", ".outcome"):
        expect(page.locator(part)).to_be_in_viewport(ratio=1)
    script = "plot => plot.firstChild.data.filter((trace) => trace.meta === 'path').map((path) => path.line)"
    lines = app.plot("Paths").evaluate(script)
    assert len({line["color"] for line in lines}) == len({line["dash"] for line in lines}) == 3

    page.set_viewport_size({"width": 375, "height": 700})
    page.wait_for_function("document.querySelector('.player input').clientWidth > 300")


def test_one_variable_gets_a_curve_and_many_get_a_labelled_slice(app, site):
    app.open(f"solve?run={site.solve({'formula': '(x-2)^2'}, x0=[5])['id']}", "Paths")
    curve = app.traces("Paths")["f"]
    assert curve["y"] == pytest.approx((np.array(curve["x"]) - 2) ** 2)

    page = app.open(f"solve?run={site.solve('wood')['id']}")
    expect(page.get_by_text("Slice in the paths' principal plane")).to_be_visible()
    with app.redrawing("Paths"):
        app.field("Slice, across").select_option(label="x3")
    assert app.layout("Paths")["xaxis"]["title"]["text"] == "x3"
    expect(page.get_by_text("Slice through")).to_be_visible()


def test_a_basin_map_finds_himmelblau_s_four_minima(app):
    page = app.open("solve?lesson=basins", "Paths")
    app.press("Basins")
    app.field("Starts").select_option("50")
    expect(app.plot("Paths").locator(".legendtext", has_text="minimum")).to_have_count(4)
    expect(page.get_by_role("progressbar")).to_have_count(0)
    app.open("history?kind=basins")
    page.get_by_role("link", name="BFGS on Himmelblau").first.click()
    expect(app.plot("Paths").locator(".legendtext", has_text="minimum (3, 2)")).to_have_count(1)
    expect(app.field("Starts")).to_have_value("50")


def test_a_run_of_200000_iterations_is_drawn_thinned_with_its_spikes(app, site):
    stop = {"max_iterations": 200_000, "gtol": 0, "max_seconds": 120}
    run = site.solve("meyer", "adam", stop=stop)
    slopes = site.api.get(f"/runs/{run['id']}/trace").json()["gradient_norm"]
    assert len(slopes) == 200_001
    app.open(f"solve?run={run['id']}", "Paths")
    drawn = app.traces("Gradient norm")["adam"]
    assert len(drawn["y"]) < 3000
    late = [y for x, y in zip(drawn["x"], drawn["y"], strict=True) if x > 100_000]
    assert max(late) == max(slopes[100_001:])


def test_the_lessons_show_what_they_say(app, site):
    page = app.open("learn")
    page.locator(".gallery a").first.click()
    expect(page.locator(".lesson")).to_contain_text("Why steepest descent zigzags")
    script = """async () => {
        const {LESSONS} = await import("./js/pages/lessons.js");
        const {requestsFor} = await import("./js/pages/solve/runs.js");
        return JSON.stringify(LESSONS.map(({id, request, methods}) => [id, requestsFor(request, methods)]));
    }"""
    found = {
        lesson: site.api.post("/comparisons?wait=60", json={"runs": runs}).json()["runs"]
        for lesson, runs in json.loads(page.evaluate(script))
    }

    def results(lesson, key):
        return [run["result"][key] for run in found[lesson]]

    assert results("zigzag", "iterations")[1] == 2
    assert results("saddle", "verdict") == ["saddle", "minimum"]
    assert results("plateau", "verdict") == ["plateau", "minimum"]
    assert len({tuple(np.round(x)) for x in results("basins", "x")}) > 1
    assert np.divide(*results("rise-and-fall", "iterations")) < 0.5 < 2 < np.divide(*results("momentum", "iterations"))
    assert np.diff(site.api.get(f"/runs/{found['rise-and-fall'][0]['id']}/trace").json()["f"]).max() > 0

    assert [constraint["active"] for constraint in results("multipliers", "constraints")[0]] == [True, True]
    assert results("central-path", "x") == [pytest.approx([2, 6], abs=1e-4)] * 2
    for lesson in ("penalty", "sqp"):
        assert set(results(lesson, "verdict")) == {"minimum"}
    *searches, descent = results("populations", "f")
    assert max(searches) < -0.85 < 0 < descent
    assert results("proof", "proven_bound") == [pytest.approx(-1.0316285, abs=1e-5)]
    assert np.divide(*results("curve", "iterations")) > 100
