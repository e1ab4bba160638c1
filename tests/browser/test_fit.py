from playwright.sync_api import expect

PARAMETERS = "Fitted parameters"


def test_an_uploaded_file_is_previewed_and_fitted(app):
    page = app.open("fit", "Fitted curve")
    content = "Bench 3\r\n\r\nt (s);U\r\n0,5;1,25\r\n1,5;3,25\r\n2,5;5,25\r\n".encode("utf-16")
    page.get_by_label("File").set_input_files({"name": "u.csv", "mimeType": "text/csv", "buffer": content})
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
    expect(app.rows(PARAMETERS).first).to_contain_text("0.437")
    expect(page.get_by_text("The errors are absolute")).to_be_visible()
    app.field("Start for a").fill("1")
    app.field("Hold a").check()
    app.press("Fit")
    # Σwx(y − 1) / Σwx² with weights 4, 4, 1, 1.
    expect(app.rows(PARAMETERS).first).to_contain_text(f"{35 / 17:.8}")


def test_what_the_data_cannot_determine_and_a_bad_cell_are_named(app):
    page = app.open("fit", "Fitted curve")
    app.field("Or paste").fill("x,y\n1,2.1\n2,3.9\n3,6.1\n4,7.9")
    expect(app.field("Equation")).to_have_value("y = a + b*x")
    app.field("Equation").fill("y = a*b*x")
    app.press("Fit")
    expect(page.locator("p.doubt").first).to_contain_text("1.9933")

    app.field("Or paste").fill("x,y\n1,2.1\n2,3.9\n3,oops\n4,7.9")
    expect(page.get_by_role("group", name="Model", exact=True).locator(".error").last).to_contain_text("oops")
