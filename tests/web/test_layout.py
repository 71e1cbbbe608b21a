"""These tests check that the page is usable with gloves, in sun and at night. They measure touch
targets, contrast and fit on a full board during a mayday.
"""

import pytest

from tests.support.browser import SIZES, big_board, fill

SMALL_TARGETS = """() => [...document.querySelectorAll("button, input, select, a")]
    .map((node) => [node, node.getBoundingClientRect()])
    .filter(([node, box]) => box.width && (Math.min(box.width, box.height) < 47.9 || node.scrollWidth > node.clientWidth + 1))
    .map(([node]) => node.textContent)"""
FAINT_TEXT = """() => {
    const parse = (colour) => colour.match(/[\\d.]+/g).map(Number);
    const linear = (v) => ((v /= 255) <= 0.04045 ? v / 12.92 : ((v + 0.055) / 1.055) ** 2.4);
    const light = ([r, g, b]) => 0.2126 * linear(r) + 0.7152 * linear(g) + 0.0722 * linear(b) + 0.05;
    const behind = (node) => {
        const colour = parse(getComputedStyle(node).backgroundColor);
        return colour[3] === 0 ? behind(node.parentElement) : colour;
    };
    const texts = [...document.querySelectorAll("body *")].filter((node) =>
        node.checkVisibility() && [...node.childNodes].some((child) => child.data?.trim()));
    const ratio = (node) => light(parse(getComputedStyle(node).color)) / light(behind(node));
    return [texts.length, texts.filter((n) => Math.max(ratio(n), 1 / ratio(n)) < 4.5).map((n) => n.outerHTML)];
}"""
OVERFLOW = "() => [document.documentElement.scrollWidth - innerWidth, document.documentElement.scrollHeight - innerHeight]"


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    """Yield the page's address for a full board with a mayday and a faulty reader."""
    with big_board(tmp_path_factory.mktemp("board")) as (site, listener, url):
        fill(site, listener)
        listener.send("mayday", member="MBL/402")
        listener.send("par.answer", crew="MBL/L2")
        site.readers["7"].unplug()
        listener.until(lambda: "reader_fault" in listener.alerts())
        yield url


@pytest.mark.parametrize("theme", ["light", "dark"])
@pytest.mark.parametrize("size", SIZES)
def test_targets_contrast_and_fit(page, address, size, theme):
    page.set_viewport_size(dict(zip(("width", "height"), SIZES[size], strict=True)))
    page.emulate_media(color_scheme=theme)
    page.goto(address)
    page.wait_for_selector(".banner")
    sideways, down = page.evaluate(OVERFLOW)
    assert sideways <= 0
    assert size != "tablet" or down <= 0
    for opener in (
        None,
        "[data-key='MBL/E1']",
        "[data-key=alerts]",
        "[data-key=par]",
        "text=Menu",
        "text=Health",
    ):
        if opener:
            page.locator(opener).first.press("Enter")
        checked, faint = page.evaluate(FAINT_TEXT)
        assert (checked > 50, faint, page.evaluate(SMALL_TARGETS)) == (True, [], [])
        page.keyboard.press("Escape")


def test_slots_lie_as_they_do_on_the_board(page, address):
    page.goto(address)
    page.wait_for_selector(".slot")
    boxes = [slot.bounding_box() for slot in page.locator(".slot").all()]
    xs, ys = (sorted({box[axis] for box in boxes}) for axis in "xy")
    assert [(xs.index(b["x"]), ys.index(b["y"])) for b in boxes] == [
        (n % 3, n // 3) for n in range(12)
    ]


def test_names_are_in_the_departments_order_and_colours(page, address):
    page.goto(address)
    page.wait_for_selector(".tag")
    tags = page.locator("[data-key='MBL/E1'] .tag").all()
    assert [tag.get_attribute("data-colour") for tag in tags] == [
        "red",
        "yellow",
        "yellow",
        "yellow",
    ]
    assert "at the rig" in tags[1].inner_text()
