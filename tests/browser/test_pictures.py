"""Regions, a method's moments, searches and shapes, as the page draws them."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support.drawing import covers, points_of

DISC = {"formula": "(x - 3)^2 + (y - 4)^2", "constraints": ["x^2 + y^2 <= 1", "x >= -3"]}  # Ends at (0.6, 0.8), λ = 4.
WELLS = {"formula": "(x^2 - 1)^2 + 0.2x + y^2", "bounds": [-2, 2]}


def shown(app, site, problem, *methods, place="", **more):
    runs = [{"problem": problem, "method": method, **more} for method in methods]
    app.open(f"solve?comparison={site.api.post('/comparisons?wait=60', json={'runs': runs}).json()['id']}{place}")
    return app.traces("Paths")


def at(app, iteration):
    with app.redrawing("Paths"):
        app.field("Iteration").fill(str(iteration))
    return app.traces("Paths")


def test_the_map_shades_the_region_marks_what_holds_and_balances_the_forces(app, site):
    layers = shown(app, site, DISC, "sqp", x0=[-0.5, 0])
    assert [covers(layers["Infeasible"], x, 0.1) for x in (0, 0.9, 1.1)] == [False, False, True]
    (active,) = (layer for name, layer in layers.items() if "(active)" in name)
    assert np.hypot(*points_of(active).T) == pytest.approx(1, abs=0.01)
    (foot, pull), (_, push) = points_of(layers["−∇f"]), points_of(layers["−λ∇c"])
    assert np.array([foot, (pull + push) / 2]) == pytest.approx(np.array([[0.6, 0.8]] * 2), abs=1e-4)
    assert pull[1] / pull[0] == pytest.approx(4 / 3, rel=1e-3)
    origin, right, up = np.array([app.pixel(0, 0), app.pixel(1, 0), app.pixel(0, 1)])
    assert right[0] - origin[0] == pytest.approx(origin[1] - up[1], rel=0.03)

    assert app.traces("Violation")["sqp"]["y"][-1] < 1e-6
    assert next(iter(app.traces("Multipliers").values()))["y"][-1] == pytest.approx(-4, abs=1e-4)
    region = at(app, 3)["Linearized region"]
    assert covers(region, 0.59, 0.79)
    assert not covers(region, *np.array([app.layout("Paths")[k]["range"][1] for k in ("xaxis", "yaxis")]) - 0.01)


def test_the_ground_is_the_function_of_the_player_s_moment(app, site):
    def lowest(ground):
        heights = np.array(ground["z"], dtype=float)
        rows, columns = np.nonzero(heights == np.nanmin(heights))
        return np.hypot(np.take(ground["x"], columns).mean(), np.take(ground["y"], rows).mean())

    shown(app, site, DISC, "penalty", "barrier", x0=[-0.5, 0])
    assert lowest(at(app, 1)["Penalty function"]) > 1.05
    expect(app.plot("Paths")).to_contain_text("Penalty function, ρ = ")
    with app.redrawing("Paths"):
        app.field("Method to inspect").select_option(index=1)
    layers = app.traces("Paths")
    assert lowest(layers["Barrier function"]) < 0.97
    assert points_of(layers["Central path"])[0] == pytest.approx([0.6, 0.8], abs=1e-3)
    expect(app.page.get_by_role("heading", name="Multipliers of Logarithmic barrier")).to_be_visible()


def test_a_population_gathers_inside_a_shrinking_ellipse(app, site):
    shown(app, site, WELLS, "cma-es")
    early, late = at(app, 2), at(app, 25)
    for name in ("Population", "Distribution"):
        assert np.ptp(points_of(late[name])[:, 1]) < np.ptp(points_of(early[name])[:, 1]) / 3
    # Only the paths fade behind the player.
    dots = app.plot("Paths").locator(".scatterlayer .trace", has=app.page.locator(".point"))
    assert dots.evaluate_all("all => all.map((one) => getComputedStyle(one).opacity)")[0] == "1"
    assert "This generation" in app.traces("One step")


def test_boxes_are_discarded_as_the_bound_closes_and_the_minima_are_numbered(app, site):
    layers = shown(app, site, WELLS, "branch-and-bound", "multistart", x0=[1, 1])
    assert points_of(layers["Minima found"])[-1] == pytest.approx([-1.0241, 0], abs=1e-3)  # 4x³ − 4x + 0.2 = 0
    expect(app.plot("Paths").locator(".textpoint").last).to_have_text("1")
    early, late = at(app, 1)["Boxes left"], at(app, 10)["Boxes left"]
    assert [covers(boxes, x, 0.001) for boxes in (early, late) for x in (-1.0241, -1.5)] == [True, True, True, False]
    gaps = app.traces("Gap to the bound")["branch-and-bound"]["y"]
    assert gaps[-1] < 1e-5 < gaps[0]


def test_a_curve_and_a_grid_follow_the_player_and_the_hessian_shows_its_bands(app, site):
    assert np.ptp(shown(app, site, {"id": "smoothing-spline", "n": 60}, "newton")["newton"]["y"]) > 1
    assert at(app, 0)["newton"]["y"] == [0] * 60
    with app.redrawing("Paths"):
        app.press("Hessian")
    rows, columns = np.indices((60, 60))
    assert np.array_equal(app.traces("Paths")["Hessian"]["z"], abs(rows - columns) <= 2)

    app.open("learn").wait_for_selector("article")
    grid = np.array(shown(app, site, {"id": "elastic-torsion", "n": 81}, "newton")["newton"]["z"])
    assert grid.shape == (9, 9)
    assert grid.argmax() == 40
    assert not np.array_equal(at(app, 0)["newton"]["z"], grid)
