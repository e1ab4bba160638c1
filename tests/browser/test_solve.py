import json
import re
import subprocess
import sys

import pytest
from playwright.sync_api import expect

RESULTS = "Results by method"


def end(trace):
    return trace["x"][-1], trace["y"][-1]


def test_the_main_job_from_one_run_to_a_profile(app):
    page = app.open("solve?lesson=zigzag", "Paths")
    app.field("Function").select_option(label="Rosenbrock")
    app.choose_methods("bfgs")
    app.run()
    path = app.traces("Paths")["bfgs"]
    assert (path["x"][0], path["y"][0]) == (-1.2, 1)
    assert end(path) == pytest.approx((1, 1), abs=1e-5)
    expect(app.rows(RESULTS)).to_contain_text(["minimum"])
    for history in ("Gradient norm", "Gap to the best f"):
        assert app.layout(history)["yaxis"]["type"] == "log"

    page.get_by_role("link", name="Compare").click()
    app.drawn("Profile")
    app.field("Suite").select_option("classic")
    app.choose_methods("bfgs", "newton", "gauss-newton")
    app.press("Run benchmark")
    expect(page.get_by_role("heading", level=1)).to_contain_text("Gauss-Newton on Paper: Five classic methods")
    expect(page.get_by_text("10 of 10 problems shown")).to_be_visible()
    curves = app.traces("Profile")
    assert list(curves) == ["bfgs", "newton", "gauss-newton"]
    assert all(curve["x"][0] == 1 and curve["y"] == sorted(curve["y"]) for curve in curves.values())
    assert sum(curve["y"][0] for curve in curves.values()) >= max(curve["y"][-1] for curve in curves.values())


def test_it_opens_on_a_solved_example_whose_address_shows_it_again(app):
    page = app.open("", "Paths")
    expect(app.rows(RESULTS)).to_have_count(3)
    with app.redrawing("Paths"):
        app.press("Zoom in")
    page.wait_for_url("**window=*")
    window, runs = app.layout("Paths")["xaxis"]["range"], app.comparison()
    page.reload()
    assert app.layout("Paths")["xaxis"]["range"] == pytest.approx(window)
    assert app.comparison() == runs


def test_a_typed_formula_is_typeset_corrected_and_solved(app):
    page = app.open("solve", "Paths")
    app.field("Function").select_option(label="Type a formula")
    app.field("Formula").fill("x^2 + sinn(y)")
    expect(page.get_by_text("Did you mean sin?")).to_be_visible()
    expect(page.locator(".caret mark")).to_have_text("s")
    app.field("Formula").fill("2x^2+3(y-1)^2+x(y+1)")
    expect(page.locator(".echo math")).to_contain_text("y+1")
    expect(page.locator(".caret")).to_have_count(0)
    app.run()
    expect(app.rows(RESULTS).filter(has_text="Automatic")).to_contain_text([f"−{12 / 23:.6}"])


def test_bad_input_is_named_at_its_field_and_nothing_typed_is_lost(app):
    page = app.open("solve", "Paths")
    start = page.get_by_label("Start (")
    start.fill("1, 2, 3")
    app.press("Run")
    expect(start).to_have_accessible_description("Expected 2 numbers (x1, x2), but got 3.")
    expect(start).to_have_value("1, 2, 3")

    start.fill("")
    app.choose_methods()
    expect(app.field("Add a method")).to_have_accessible_description("Add at least one method.")
    app.add_method("bfgs")
    app.add_method("cg-fr")
    row = page.locator(".chosen").last
    row.locator("summary").click()
    row.get_by_label("line search").select_option("unit")
    app.press("Run")
    expect(row).to_contain_text("Fletcher-Reeves cannot work with unit")
    row.get_by_label("line search").select_option("goldstein")
    row.get_by_label("window", exact=True).fill("2.5")
    expect(row.get_by_label("window", exact=True)).to_have_accessible_description("This must be a whole number.")
    row.get_by_label("window", exact=True).fill("")
    app.run()
    expect(app.rows(RESULTS)).to_have_count(2)


def test_a_saved_problem_joins_a_benchmark_and_its_name_stays_text(app):
    name = "<img src=x onerror=alert(1)> bowl"
    page = app.open("solve", "Paths")
    app.field("Function").select_option(label="Type a formula")
    app.field("Formula").fill("(x-1)^2 + 5y^2")
    page.get_by_text("Save this problem").click()
    app.field("Name").fill(name)
    app.press("Save")
    expect(app.field("Function").locator("option:checked")).to_have_text(name)
    app.open("compare", "Profile")
    app.field("Suite").select_option("")
    app.field("Add a problem").select_option(label=name)
    app.press("Run benchmark")
    expect(app.rows("Costs by problem and method")).to_contain_text([name])
    expect(page.locator("main img")).to_have_count(0)


def test_a_plug_in_is_offered_like_any_method_and_problem(app):
    app.open("solve", "Paths")
    app.field("Function").select_option("log-cosh")
    app.choose_methods("polyak")
    app.run()
    assert end(app.traces("Paths")["polyak"]) == pytest.approx((1, -2), abs=1e-4)


def test_tables_are_saved_raw_or_as_shown_and_figures_for_print(visit):
    app = visit(color_scheme="dark")
    app.open("solve", "Paths", "Gradient norm")
    assert app.download("Save results as CSV").startswith(b"method,status,verdict")
    assert json.loads(app.download("Save results as JSON"))[0]["x1"] == pytest.approx(1, abs=1e-5)
    assert app.download("Save iterates as LaTeX").startswith(rb"\begin{tabular}")
    assert "Fletcher-Reeves & converged & minimum & (1, 1) & $" in app.download("Save results as LaTeX").decode()
    drawing = app.download("Save Gradient norm as SVG").decode()
    assert drawing.count(">Fletcher-Reeves<") == 1
    assert re.search(r"fill: (rgb.*?);", drawing)[1] == "rgb(255, 255, 255)"
    width = int.from_bytes(app.download("Save Paths as PNG")[16:20])
    assert width >= 7 * 300


def test_the_code_shown_repeats_the_run(app, site):
    run = site.solve({"formula": "3 - (x-2)^2", "maximize": True, "name": "it's"}, "bfgs")
    page = app.open(f"solve?run={run['id']}", "Paths")
    app.press("Code")
    code = {language: page.locator(f"[data-language={language}]").inner_text() for language in ("curl", "Python")}
    repeated = json.loads(subprocess.run(["sh", "-c", code["curl"]], capture_output=True, check=True).stdout)
    assert (repeated["result"]["x"], repeated["result"]["f"]) == (pytest.approx([2]), pytest.approx(3))
    script = code["Python"].replace(".show()", "")
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert re.search(r"maximum: .*\bx +2\s+f = 3,", printed, re.DOTALL)


def test_history_finds_reopens_reruns_and_deletes(app, site):
    site.solve({"formula": "(needle - 4)^2"})
    page = app.open("history")
    app.field("Search").fill("needle")
    expect(app.rows("Stored jobs")).to_have_count(1)
    page.get_by_role("button", name="Rerun").click()
    expect(app.rows(RESULTS)).to_contain_text(["(4)"])
    page.go_back()
    expect(app.rows("Stored jobs")).to_have_count(2)
    page.once("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Delete").first.click()
    expect(app.rows("Stored jobs")).to_have_count(1)
    page.get_by_role("link", name="needle").click()
    expect(app.field("Formula")).to_have_value("(needle - 4)^2")
