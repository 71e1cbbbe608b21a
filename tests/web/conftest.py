import pytest
from playwright.sync_api import expect

from tests.support.broker import free_port, listening
from tests.support.browser import chromium
from tests.support.waiting import PATIENCE, until

expect.set_options(timeout=PATIENCE * 1000)


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def page(browser):
    """Any script error, policy violation or request to another host fails the test."""
    context = browser.new_context(viewport={"width": 1024, "height": 768})
    opened, complaints = context.new_page(), []
    opened.on("pageerror", lambda error: complaints.append(str(error)))
    expected = ("Failed to load resource", "WebSocket connection")  # while the station is down

    def logged(line):
        if line.type in ("error", "warning") and not line.text.startswith(expected):
            complaints.append(line.text)

    opened.on("console", logged)
    opened.on(
        "request", lambda r: r.url.startswith("http://127.0.0.1:") or complaints.append(r.url)
    )
    yield opened
    context.close()
    assert complaints == []


@pytest.fixture
def serve(site, listener):
    """Start the two-slot board with these lines under [web], and give the page's address."""

    def start(more=""):
        port = free_port()
        site.configure(f"[web]\nport = {port}\n{more}")
        site.start()
        until(lambda: listening(port), lambda: site.log)
        listener.online()
        return f"http://127.0.0.1:{port}"

    return start
