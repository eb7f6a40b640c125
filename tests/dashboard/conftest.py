"""Headless Chromium, from PATH. Without one the tests skip, but under CI=true they fail."""

import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.dashboard.screen import Screen

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    # Chromium's own toolbar costs more to draw than the dashboard does.
    "--disable-features=InitialWebUI,WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIReloadButton,"
    "PreloadTopChromeWebUI,SpareRendererForSitePerProcess,MediaRouter,OptimizationHints",
]
PATIENCE_MS = 90_000


@pytest.fixture(scope="package")  # Playwright holds the thread's event loop, which other tests need
def browser():
    program = next(filter(None, map(shutil.which, BROWSERS)), None)
    if program is None:
        give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        give_up(f"the dashboard's tests need a browser on PATH: one of {', '.join(BROWSERS)}")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=program, args=FLAGS)
        yield launched
        launched.close()


@pytest.fixture
def page(browser):
    """In a zone that no grid has. A script error, a blocked resource or an outside request fails the test."""
    context = browser.new_context(timezone_id="Asia/Kathmandu", reduced_motion="reduce")
    context.set_default_timeout(PATIENCE_MS)
    opened, faults = context.new_page(), []
    own = ("http://127.0.0.1:", "data:", "blob:")
    opened.on("pageerror", lambda error: faults.append(error.stack))
    opened.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
    opened.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
    yield opened
    context.close()
    assert faults == []


@pytest.fixture
def screen(page, sqlite_server):
    return Screen(page, sqlite_server.url)
