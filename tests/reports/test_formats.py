"""These tests check that unusual names and markup stay plain text in PDF, HTML and CSV reports."""

import csv
import io

import pytest
from pypdf import PdfReader

from tests.support.browser import chromium

NAMES = ["Zoë Nguyễn-Łukasz", "Ελένη Παπαδοπούλου", "Олексій Ґудзь", "Ђорђе Ћирић"]
TRICKS = ["<img src=x onerror=alert(1)>", "</svg><script>x</script>", "**bold** {nb}"]
FORMULAS = ["=1+1", "+SUM(A1)", "-2", "@A1", "a;=1+1"]


@pytest.fixture
def odd(board, net):
    """Return a board whose incident is full of non-Latin names, markup and spreadsheet formulas."""
    board.send("incident.start", name=TRICKS[1])
    board.send("assignment.add", name=TRICKS[0], hazard=True)
    board.send("crew.add", crew="T1", assignment=TRICKS[0], names=NAMES + TRICKS + FORMULAS)
    net.skip(60_000)
    board.send("mayday", crew="MBL/T1", note=TRICKS[0])
    return board


def test_a_pdf_prints_every_name_as_it_is_written(odd, report):
    pages = PdfReader(io.BytesIO(report(odd, "--format", "pdf", "--paper", "a4"))).pages
    text = " ".join(" ".join(page.extract_text() for page in pages).split())
    assert [name for name in NAMES + TRICKS if name not in text] == []
    assert "\ufffd" not in text
    assert round(pages[0].mediabox.width / 72 * 25.4) == 210


def test_text_stays_text_in_html_which_fetches_nothing(odd, report, tmp_path):
    report(odd, "--out", "report.html")
    with chromium() as browser:
        page, fetched = browser.new_page(), []
        page.on("request", lambda request: fetched.append(request.url))
        page.goto((tmp_path / "report.html").as_uri())
        text = page.inner_text("body")
        assert [name for name in NAMES + TRICKS if name not in text] == []
        assert (page.locator("img, script").count(), len(fetched)) == (0, 1)
        assert page.locator("svg rect").count() == 1


@pytest.mark.parametrize("separator", ",;")
def test_no_cell_of_a_csv_is_a_formula(odd, report, separator):
    text = report(odd, "--format", "csv", "--table", "people").decode("utf-8-sig")
    cells = [cell for row in csv.reader(io.StringIO(text), delimiter=separator) for cell in row]
    assert [cell for cell in cells if cell.startswith(tuple("=+-@"))] == []
    assert all(name in text for name in [*NAMES, "'=1+1"])
