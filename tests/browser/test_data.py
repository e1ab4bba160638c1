from playwright.sync_api import expect

FILE, PARAMETERS = "The file's rows", "Fitted parameters"


def roles(app):
    return app.rows(FILE).locator(".role")


def fitted(app, *values):
    app.press("Fit")
    expect(app.rows(PARAMETERS).locator("strong")).to_have_text(list(values))


def test_clicks_overrule_the_reading(app):
    page = app.open("fit", "Fitted curve")
    app.field("Or paste").fill("<b>Run 1</b>\nt,u\n0,1\n1,3\n2,50\n3,7\n\nt,i\n0,40\n1,30\n2,20")
    expect(roles(app)).to_have_text(["title", "header", *["data"] * 4, *["other table"] * 4])
    expect(app.rows(FILE).first).to_contain_text("<b>Run 1</b>")
    app.press("Leave out row 5")
    expect(roles(app).nth(4)).to_have_text("left out")
    fitted(app, "1", "2")
    expect(page.get_by_role("region", name="Parameters")).to_contain_text("The file holds 2 tables")

    app.field("Table to read").select_option("2")
    expect(app.field("Equation")).to_have_value("i = a + b*t")
    fitted(app, "40", "−10")
    app.press("Put back row 5")
    app.press("Header in row 2")
    expect(roles(app)).to_have_text(["title", "header", *["data"] * 4, *["other table"] * 4])

    app.field("Or paste").fill("1,2,3\n3,5,7")
    expect(roles(app)).to_have_count(2)
    app.press("Swap rows and columns")
    expect(app.field("Equation")).to_have_value("y = a + b*x")
    fitted(app, "1", "2")


def test_a_question_drops_the_old_data_until_it_is_answered(app):
    page = app.open("fit", "Fitted curve")
    app.field("Or paste").fill("x\ty\n1\t950\n2\t1,200\n3\t1,450")
    app.press("Fit")  # before the text has been sent
    expect(page.get_by_text("There is no data to fit")).to_be_visible()
    expect(page.get_by_role("region", name="Parameters")).to_be_hidden()
    expect(roles(app)).to_have_text(["header", "data", "data", "data"])
    app.press("Decimal point")
    expect(app.field("Equation")).to_have_value("y = a + b*x")
    fitted(app, "700", "250")
