import json
import re

import pytest
from playwright.sync_api import expect

COSTS = "Costs by problem and method"


def share_within(curve, tau):
    return max((rho for x, rho in zip(curve["x"], curve["y"], strict=True) if x <= tau), default=0)


def test_hiding_and_rescoring_redraw_the_profile_and_are_kept_in_the_address(app):
    page = app.open("compare", "Profile")
    styles = "plot => plot.firstChild.data.map(({line, marker}) => [line.dash, marker.symbol])"
    assert [len(set(style)) for style in zip(*app.plot("Profile").evaluate(styles), strict=True)] == [3, 3]
    for method in ("Trust region", "Fletcher-Reeves"):
        with app.redrawing("Profile"):
            page.get_by_role("checkbox", name=method).uncheck()
    (alone,) = app.traces("Profile").values()
    assert alone["y"][0] == alone["y"][-1] > 0.5  # With no rival it wins all that it solves.
    page.get_by_role("checkbox", name="Meyer").uncheck()
    expect(page.get_by_text("34 of 35 problems shown")).to_be_visible()
    for label, value in (("Kind of profile", "data"), ("Cost", "evaluations"), ("Solved means", "value")):
        with app.redrawing("Profile"):
            app.field(label).select_option(value)
    page.reload()
    assert app.layout("Profile")["xaxis"]["title"]["text"] == "Budget: evaluations per n + 1"
    expect(app.rows("Methods ranked").first).to_contain_text("100%")


def test_a_cell_of_the_heat_map_opens_its_run(app):
    page = app.open("compare", "Profile")
    cell = app.rows(COSTS).filter(has_text="Beale").get_by_role("link").nth(1)
    iterations = cell.inner_text()
    cell.click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Beale")
    expect(app.rows("Results by method").locator("td").nth(5)).to_have_text(iterations)
    expect(app.rows("Results by method")).to_contain_text(["Trust region"])


def test_starts_seeds_sweeps_rivals_and_cutest_make_one_grid(app):
    page = app.open("compare", "Profile")
    for suite in ("cutest", "cutest-constrained", "valleys", "large"):
        expect(app.field("Suite").locator(f"option[value={suite}]")).to_have_count(1)
    app.field("Suite").select_option("constrained")
    expect(page.locator(".chosen.idle summary")).to_contain_text(["BFGS", "Trust region", "Fletcher-Reeves"])
    app.field("Suite").select_option("")
    app.field("Add a problem").select_option("cutest-rosenbr")
    app.choose_methods("l-bfgs", "scipy-bfgs")
    page.get_by_text("Starts, seeds and sweeps").click()
    typed = {"Start multiples": "1, 10", "Random spread": "0.2", "Seeds": "2"}
    for label, text in (typed | {"Sweep option": "memory", "Sweep values": "2, 8"}).items():
        app.field(label).fill(text)
    app.press("Run benchmark")
    expect(page.get_by_text("4 of 4 problems shown · 12 runs")).to_be_visible()
    assert list(app.traces("Profile")) == ["l-bfgs (memory=2)", "l-bfgs (memory=8)", "scipy-bfgs"]
    expect(app.rows(COSTS).last).to_contain_text("10·x₀, seed 1")
    app.rows(COSTS).last.get_by_role("link").first.click()
    path = app.traces("Paths")["l-bfgs (memory=2)"]
    assert (path["x"][0], path["y"][0]) == pytest.approx((-12, 10), rel=0.2)
    expect(page.get_by_label("Start (")).to_have_value(f"{path['x'][0]}, {path['y'][0]}")


def test_a_table_of_costs_from_elsewhere_is_profiled(app):
    page = app.open("compare", "Profile")
    page.get_by_text("Profile results from elsewhere").click()
    content = b"problem;A;<b>B</b>\r\np1;10;20\r\np2;fail;5\r\np3;30;10\r\np4;fail;fail\r\n"
    app.field("Table of costs").set_input_files({"name": "costs.csv", "mimeType": "text/csv", "buffer": content})
    expect(page.get_by_role("heading", level=1)).to_have_text("Your table of costs")
    a, b = app.traces("Profile").values()
    assert [share_within(a, tau) for tau in (1, 2, 3)] == [0.25, 0.25, 0.5]
    assert [share_within(b, tau) for tau in (1, 2, 3)] == [0.5, 0.75, 0.75]
    expect(app.plot("Profile").locator(".legendtext").last).to_have_text("<b>B</b>")


def test_a_benchmark_is_saved_as_tables_and_as_a_report_that_needs_no_network(app, tmp_path):
    page = app.open("compare", "Profile")
    assert len(json.loads(app.download("Save costs as JSON"))) == 105
    costs = app.download("Save costs as LaTeX").decode().splitlines()
    assert costs[2] == r"Problem & BFGS & Trust region & Fletcher-Reeves \\"
    for line, row in zip(costs[4:-2], app.rows(COSTS).all_inner_texts(), strict=True):
        assert re.findall(r"\d[\d,]*", line) == re.findall(r"\d[\d,]*", row)
    assert "".join(costs).count(r"\textbf") == app.rows(COSTS).locator("strong").count() > 0
    assert re.search(r"Trust region & \d+\\% & \d+\\%", app.download("Save ranking as LaTeX").decode())
    assert app.download("Save ranking as CSV").startswith(b"method,solved,won")
    with page.expect_download() as download:
        page.get_by_role("link", name="HTML report").click()
    download.value.save_as(report := tmp_path / "report.html")
    page.context.set_offline(True)
    page.goto(report.as_uri())
    expect(page.locator("#profile .scatterlayer .trace")).to_have_count(3)
    assert app.foreign.pop() == report.as_uri()


def test_a_paper_s_table_and_profile_are_reproduced(app):
    page = app.open("papers/step-control")
    page.get_by_role("button", name="Run Table 1:").click()
    cells = app.rows("Our results beside the paper's").nth(9).get_by_role("link")
    expect(cells.first).to_have_text("7 = 7")  # The run that the paper's Table 2 traces.
    expect(page.locator(".key.pending")).to_have_count(0)
    expect(page.locator(".key.different")).to_have_count(0)
    cells.first.click()
    assert app.traces("Paths").popitem()[1]["y"] == pytest.approx([5])

    app.open("papers/step-control")
    page.get_by_role("button", name="Run Figure 4").click()
    curves = app.traces(page.locator("figure").first.get_attribute("aria-label"))
    assert len(curves) == 5
    assert max(curves, key=lambda name: curves[name]["y"][0]).startswith("Gauss-Newton")


def test_the_classic_paper_s_page_states_its_year_and_its_armijo_sign(app):
    page = app.open("papers/classic")
    expect(page.get_by_text("Eisermann")).to_contain_text("2021")
    expect(page.get_by_role("region", name="Errata").get_by_role("listitem").first).to_contain_text("Armijo")
