"""These tests download incident reports through the page and its API."""

import json

from playwright.sync_api import expect
from pypdf import PdfReader

from tests.support.waiting import PATIENCE


def test_a_report_is_downloaded_and_the_board_stays_on_the_screen(page, serve, listener):
    address = serve()
    listener.send("crew.add", crew="T1", assignment="Division A", names=["Ελένη Example"])
    page.goto(address)
    page.get_by_role("button", name="Menu").click()
    page.wait_for_timeout(600)  # a button that has just appeared ignores touches
    page.get_by_role("button", name="Reports").click()
    expect(page.locator("#sheet")).to_contain_text("still open")
    page.wait_for_timeout(600)
    # A report is made at low priority, and so waits for everything else on a busy machine.
    with page.expect_download(timeout=4 * PATIENCE * 1000) as saved:
        page.get_by_role("button", name="PDF").click()
    assert "Ελένη Example" in PdfReader(saved.value.path()).pages[1].extract_text()
    assert page.url == f"{address}/"


def test_reports_need_the_pin_and_take_only_their_own_options(page, site, serve, listener):
    (site.folder / "pin").write_text("246810")
    address = serve('pin_file = "pin"\nopen_view = true')
    listener.send("incident.start", name="Kitchen")

    def get(path, pin="246810"):
        headers = {"Authorization": f"Bearer {pin}"} if pin else {}
        response = page.request.get(
            f"{address}/api/{path}", headers=headers, timeout=4 * PATIENCE * 1000
        )
        return response.status, response.text()

    assert [get(path, None)[0] for path in ("report", "incidents")] == [401, 401]
    assert json.loads(get("report")[1])["incident"]["name"] == "Kitchen"
    assert {get(f"report?{query}")[0] for query in ("out=x", "journal=x", "at=%00")} == {400}
    assert 'there is no "--help"' in get("report?incident=--help")[1]
