"""Chromium, and the page as a user handles it."""

import re
import shutil
from contextlib import contextmanager
from urllib.parse import parse_qs, urlsplit

from playwright.sync_api import expect, sync_playwright

expect.set_options(timeout=60_000)
ANY_COUNT = re.compile(r"\d+")
RUN_PART = re.compile(r"/api/runs/\w+/(trace|figures/[\w-]+)\?")
QUIET = ["--disable-background-networking", "--disable-component-update", "--enable-unsafe-swiftshader"]
# With no graphics card, plain drawing is cheaper than an emulated one. 3-D views still get theirs.
PLAIN = ["--disable-gpu-compositing", "--disable-gpu-rasterization"]
# The address bar's pages cost each window a second. This list replaces Playwright's, so it has the network's users too.
UNUSED = (
    "WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIOmniboxFullPopup,PreloadTopChromeWebUI,PaintHolding,"
    "AimEnabled,HttpsUpgrades,LensOverlay,MediaRouter,NetworkTimeServiceQuerying,OptimizationHints,PreconnectToSearch"
)


@contextmanager
def chromium():
    """The system's if there is one, else Playwright's own."""
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=[*QUIET, *PLAIN, f"--disable-features={UNUSED}"])


class App:
    """Notes every console error and every request that leaves the server's origin."""

    def __init__(self, browser, url, *, width=1440, height=1000, **context):
        self.url, self.errors, self.foreign = url, [], []
        self.page = browser.new_context(viewport={"width": width, "height": height}, **context).new_page()
        self.page.set_default_timeout(60_000)
        self.page.on("console", self._note)
        self.page.on("pageerror", lambda error: self.errors.append(error.stack))
        own = (url, f"blob:{url}", "data:")
        self.page.on("request", lambda request: request.url.startswith(own) or self.foreign.append(request.url))

    def _note(self, message):
        # An edit drops the runs that it replaces, perhaps while the page is still asking about them.
        is_late = "status of 404" in message.text and RUN_PART.search(message.location["url"])
        if message.type == "error" and not is_late:
            self.errors.append(message.text)

    def open(self, place, *plots):
        self.page.goto(f"{self.url}/#/{place}")
        for name in plots:
            self.drawn(name)
        return self.page

    def plot(self, name):
        return self.page.locator(f'figure[aria-label^="{name}"]').first

    def drawn(self, name):
        expect(self.plot(name)).to_have_attribute("data-drawn", ANY_COUNT)
        return self.plot(name)

    @contextmanager
    def redrawing(self, name):
        """Waits, after the block, for the plot to have been drawn again."""
        before = self.drawn(name).get_attribute("data-drawn")
        yield
        expect(self.plot(name)).not_to_have_attribute("data-drawn", before)

    @contextmanager
    def retracing(self):
        """Waits, after the block, for new paths on the map. They are drawn by hand before the plot has them."""
        before = self.drawn("Paths").get_attribute("data-traced")
        yield
        expect(self.plot("Paths")).not_to_have_attribute("data-traced", before or "")

    def traces(self, name):
        script = (
            "plot => plot.firstChild.data.map(({key, name, type, x, y, z}) => ({name: key ?? name, type, x, y, z}))"
        )
        return {trace["name"] or trace["type"]: trace for trace in self.drawn(name).evaluate(script)}

    def layout(self, name):
        return self.drawn(name).evaluate("plot => JSON.parse(JSON.stringify(plot.firstChild.layout))")

    def pixel(self, x, y):
        """Where the point (x, y) of the landscape is on the screen."""
        script = """(plot, [x, y]) => {
            const area = plot.querySelector(".overlay").getBoundingClientRect(), axes = plot.firstChild._fullLayout;
            return [area.left + axes.xaxis.d2p(x), area.top + axes.yaxis.d2p(y)];
        }"""
        return self.drawn("Paths").evaluate(script, [x, y])

    def field(self, label):
        return self.page.get_by_label(label, exact=True)

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def choose_methods(self, *ids):
        removers = self.page.get_by_role("group", name="Methods", exact=True).get_by_role("button", name="Remove")
        expect(removers.first).to_be_visible()
        while removers.count():
            removers.first.click()
        for method in ids:
            self.add_method(method)

    def add_method(self, id):
        self.field("Add a method").fill(id)
        self.page.locator(f'[role=option][data-id="{id}"]').click()

    def settled(self):
        """Waits until the results on the Solve page answer its form."""
        expect(self.page.locator(".outcome li").first).to_be_visible()
        expect(self.page.locator(".stale, [aria-busy], .heading .progress:visible")).to_have_count(0)

    def run(self):
        with self.redrawing("Paths"):
            self.press("Run")
        self.settled()

    def comparison(self):
        """The runs that the Solve page shows."""
        self.settled()
        return self.page.request.get(f"{self.url}/api/comparisons/{self.query()['comparison'][0]}").json()["runs"]

    def rows(self, table):
        return self.page.get_by_role("group", name=table, exact=True).locator("tbody tr")

    def download(self, name):
        with self.page.expect_download() as download:
            self.press(name)
        return download.value.path().read_bytes()

    def query(self):
        return parse_qs(urlsplit(self.page.evaluate("location.hash.slice(1)")).query)
