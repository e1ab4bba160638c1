import re

from playwright.sync_api import expect

PARAMETERS = "Fitted parameters"


def test_an_uploaded_file_is_previewed_and_fitted(app):
    page = app.open("fit", "Fitted curve")
    content = "Bench 3\r\n\r\nt (s);U\r\n0,5;1,25\r\n1,5;3,25\r\n2,5;5,25\r\n".encode("utf-16")
    page.get_by_label("File:").set_input_files({"name": "u.csv", "mimeType": "text/csv", "buffer": content})
    expect(app.rows("The first rows of the data")).to_have_count(3)
    expect(app.field("Equation")).to_have_value("U = a + b*`t (s)`")
    with app.redrawing("Fitted curve"):
        app.press("Fit")
    expect(app.rows(PARAMETERS).locator("strong")).to_have_text(["0.25", "2"])
    assert app.traces("Fitted curve")["Data"]["y"] == [1.25, 3.25, 5.25]
    page.reload()
    expect(app.rows(PARAMETERS).locator("strong")).to_have_text(["0.25", "2"])


def test_pasted_data_is_fitted_with_sigmas_and_a_held_parameter(app):
    page = app.open("fit", "Fitted curve")
    app.field("Or paste").fill("x y s\n0 1 0.5\n1 3 0.5\n2 4 1\n3 8 1")
    expect(app.field("Equation")).to_have_value("y = a + b*x")
    app.field("Standard deviations").select_option("s")
    app.press("Fit")
    expect(app.rows(PARAMETERS).first).to_contain_text("0.90 ± 0.44")
    expect(page.get_by_text("The errors are absolute")).to_be_visible()
    app.field("Start for a").fill("1")
    app.field("Hold a").check()
    app.press("Fit")
    # Σwx(y − 1) / Σwx² with weights 4, 4, 1, 1.
    expect(app.rows(PARAMETERS).first).to_contain_text(str(35 / 17)[:8])


def test_what_the_data_cannot_determine_and_a_bad_cell_are_named(app):
    page = app.open("fit", "Fitted curve")
    app.field("Or paste").fill("x,y\n1,2.1\n2,3.9\n3,6.1\n4,7.9")
    expect(app.field("Equation")).to_have_value("y = a + b*x")
    app.field("Equation").fill("y = a*b*x")
    app.press("Fit")
    expect(page.locator("p.doubt").first).to_contain_text("1.9933")

    app.field("Or paste").fill("x,y\n1,2.1\n2,3.9\n3,oops\n4,7.9")
    expect(page.get_by_role("group", name="Model", exact=True).locator(".error").last).to_contain_text("oops")


def click_point(app, x, y):
    script = """(plot, [x, y]) => {
        plot.scrollIntoView({block: "center"});
        const area = plot.querySelector(".nsewdrag").getBoundingClientRect(), axes = plot.firstChild._fullLayout;
        return [area.left + axes.xaxis.d2p(x), area.top + axes.yaxis.d2p(y)];
    }"""
    place = app.drawn("Fitted curve").evaluate(script, [x, y])
    app.page.mouse.move(*place)
    expect(app.plot("Fitted curve").locator(".hovertext")).to_be_visible()
    app.page.mouse.click(*place)


def test_a_messy_file_becomes_a_report(app):
    page = app.open("fit", "Residuals")
    # Halving every 2 minutes from 80, with a gap and a blunder.
    rows = "0;80,0\n2;40,0\n4;n/a\n6;10,0\n8;35,0\n10;2,5\n12;1,25\n"
    content = f"Kühlung, Lauf 3\n\nZeit (min);Signal\n{rows}\nEnde der Messung\n".encode("cp1252")
    page.get_by_label("File:").set_input_files({"name": "lauf 3.csv", "mimeType": "text/csv", "buffer": content})
    expect(app.plot("Fitted curve")).to_contain_text("Zeit (min)")
    expect(page.get_by_role("region", name="Parameters")).to_be_hidden()
    assert list(app.traces("Fitted curve")) == ["Data"]

    app.field("Equation").fill("y = a*exp(-k*x)")
    app.field("Start for a").fill("60")
    expect(app.plot("Fitted curve")).to_contain_text("Start")
    assert app.traces("Fitted curve")["Start"]["y"][0] == 60
    page.get_by_text("Derived values and predictions").click()
    app.field("Derived quantities").fill("half_life = ln(2)/k")
    app.press("Fit")
    expect(app.plot("Fitted curve")).to_contain_text("confidence band")
    click_point(app, 8, 35)
    expect(app.rows(PARAMETERS).locator("strong")).to_have_text(["80", "0.3465735903", "2"])

    report = app.download("Save the report as HTML").decode()
    for words in ("Fit of lauf 3.csv", "half_life", "missing value</td><td>row 6", "by request</td><td>row 8"):
        assert words in report
    assert b"half\\_life & 2 &" in app.download("Save the report as LaTeX")
    assert b"\n0.0,80." in app.download("Save the curve and its bands as CSV").replace(b"79.9", b"80.")

    app.field("The curve at x").fill("3")
    expect(page.locator(".fit-stale table").first).to_be_visible()
    page.get_by_role("link", name="History").click()
    expect(page.get_by_role("heading", name="History")).to_be_visible()
    page.get_by_role("link", name="Fit", exact=True).click()
    expect(app.field("The curve at x")).to_have_value("3")
    click_point(app, 8, 35)
    expect(app.field("Rows left out")).to_have_value("")


def test_a_ranked_shape_is_fitted_with_a_click(app):
    app.open("fit", "Residuals")
    app.field("Or paste").fill("s v\n0 0.01\n1 3.32\n2 5.01\n4 6.66\n8 8.01\n16 8.88")
    app.press("Try the shapes")
    expect(app.rows("Ranked shapes").first).to_contain_text("Michaelis-Menten")
    app.press("Fit Michaelis-Menten")
    expect(app.rows(PARAMETERS).locator("strong")).to_have_text(
        [re.compile(r"2\.00\d ±"), re.compile(r"(10\.0|9\.99)")]
    )
