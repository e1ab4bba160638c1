import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.support.server import Server


@pytest.mark.parametrize(
    "device",
    [{"color_scheme": "light"}, {"color_scheme": "dark", "width": 390, "height": 844, "has_touch": True}],
    ids=["desktop-light", "phone-dark"],
)
def test_every_page_fits_the_screen_and_has_no_serious_accessibility_fault(visit, site, device):
    app = visit(**device)
    rerun = site.api.post("/papers/step-control/experiments/table-10?wait=60").json()["id"]
    ready = {
        "solve": 'figure[aria-label="Trust radius"][data-drawn]',
        "fit": 'figure[aria-label="Residuals"][data-drawn]',
        "compare": "figure[data-drawn]",
        "papers": "h3",
        f"papers?rerun={rerun}": ".marks",
        "learn": "article",
        "history": ".stored",
    }
    for place, last_part in ready.items():
        page = app.open(place)
        expect(page.locator(last_part).first).to_be_visible()
        page.evaluate("document.querySelectorAll('.sidebar, .sidebar details').forEach((fold) => (fold.open = true))")
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), place
        faults = Axe().run(page).response["violations"]
        serious = [(f["id"], f["nodes"][0]["html"]) for f in faults if f["impact"] in ("serious", "critical")]
        assert serious == [], place


def test_the_theme_switch_redraws_the_plots_and_is_remembered(app):
    page = app.open("solve", "Paths")
    light = app.layout("Paths")["paper_bgcolor"]
    with app.redrawing("Paths"):
        app.press("Switch between light and dark")
    assert app.layout("Paths")["paper_bgcolor"] < light
    page.reload()
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")


def test_the_api_docs_work_offline(app):
    app.page.goto(f"{app.url}/docs")
    app.page.locator(".opblock-post", has_text="Post Run").click()
    app.press("Try it out")
    app.press("Execute")
    expect(app.page.locator(".live-responses-table .response .response-col_status")).to_have_text("201")


def test_with_a_token_the_page_asks_for_it_first(visit, tmp_path):
    with Server(tmp_path, token="open sesame", workers=1) as server:
        app = visit(server.url)
        page = app.open("solve")
        page.get_by_label("token").fill("wrong")
        app.press("Sign in")
        expect(page.get_by_role("alert")).to_contain_text("not this server's token")
        page.get_by_label("token").fill("open sesame")
        app.press("Sign in")
        app.drawn("Trust radius")
