from pathlib import Path

import pytest

from tests.support.browser import App, chromium
from tests.support.server import Server

PLUGIN = Path(__file__).parents[2] / "docs" / "examples" / "plugin.py"


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("site"), "--plugin", PLUGIN) as server:
        yield server


@pytest.fixture(scope="package")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def visit(browser, site):
    """Opens the app. The test fails on any console error, and on any request to another origin."""
    apps = []

    def visit(url=site.url, **device):
        apps.append(App(browser, url, **device))
        return apps[-1]

    yield visit
    for app in apps:
        app.page.context.close()
        # The browser logs every refusal of bad input; nothing else may be logged.
        assert [error for error in app.errors if "status of 422" not in error and "status of 401" not in error] == []
        assert app.foreign == []


@pytest.fixture
def app(visit):
    return visit()
