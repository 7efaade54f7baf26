"""A real browser: the system's Chromium, driven by Playwright."""

import shutil

import pytest
from browsing import unavailable

FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]
SPIES = """
window.drawn = [];
const { fillText, setTransform } = CanvasRenderingContext2D.prototype;
Object.assign(CanvasRenderingContext2D.prototype, {
  setTransform(...all) { window.drawn = []; setTransform.apply(this, all); },
  fillText(text, ...all) { window.drawn.push(text); fillText.call(this, text, ...all); },
});
navigator.clipboard.writeText = async (text) => { window.copied = text; };
"""
"""What the canvas's last frame wrote, and what was copied."""


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("google-chrome")
    if program is None:
        unavailable("neither chromium nor google-chrome is on the PATH.")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        unavailable("Playwright is not installed.")
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=program, args=FLAGS)
        yield launched
        launched.close()


@pytest.fixture
def open_page(browser):
    """Opens a local file with the network off, and fails the test on any console message or other request."""
    opened = []
    faults = []
    requests = []

    def open_(address, **options):
        page = browser.new_page(offline=True, **({"viewport": {"width": 1300, "height": 900}} | options))
        page.set_default_timeout(60_000)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda message: faults.append(message.text))
        page.on("request", lambda request: request.url == address or requests.append(request.url))
        page.add_init_script(SPIES)
        page.goto(address)
        opened.append(page)
        return page

    yield open_
    for page in opened:
        page.close()
    assert faults == []
    assert [url for url in requests if not url.startswith(("data:", "blob:"))] == []
