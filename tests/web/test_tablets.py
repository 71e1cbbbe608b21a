"""These tests cover what tablets hold back or lack: sound, staying awake, and newer features."""

import re
import time
from importlib.resources import files

import pytest
from playwright.sync_api import expect

from tests.support.browser import open_page, touch
from tests.support.helper import root_helper
from tests.support.pi import FakePi
from tests.support.site import passport
from tests.support.waiting import until

COUNT_BEEPS = "() => { window.beeps = 0; OscillatorNode.prototype.stop = () => window.beeps++; }"
# Playwright's own scripts count as a touch, so this holds sound back as a tablet's browser does.
HOLD_SOUND_BACK = """{
    let touched = false;
    addEventListener("click", () => (touched = true), true);
    const { get } = Object.getOwnPropertyDescriptor(BaseAudioContext.prototype, "state");
    Object.defineProperty(BaseAudioContext.prototype, "state", { get() { return touched ? get.call(this) : "suspended"; } });
}"""
# Safari 14.0 has none of these.
AS_SAFARI_14 = """
    window.webkitAudioContext = AudioContext;
    for (const [owner, name] of [
        [window, "AudioContext"], [window, "structuredClone"], [AbortSignal, "timeout"],
        [Object, "hasOwn"], [Object, "groupBy"], [Crypto.prototype, "randomUUID"],
        [Navigator.prototype, "wakeLock"], [HTMLElement.prototype, "inert"],
        ...["show", "showModal", "close", "open"].map((name) => [HTMLDialogElement.prototype, name]),
    ]) delete owner[name];
"""
NEWER_THAN_SAFARI_14 = {
    ".js": r"\.(at|findLast|findLastIndex|toSorted|toReversed|with|showModal|requestSubmit)\("
    r"|structuredClone|hasOwn\(|groupBy|randomUUID|AbortSignal\.\w|\(\?<[=!]|\bstatic \{|this\.#"
    r"|^await |^const \w+ = await ",
    ".css": r":has\(|\d[dsl]v[hw]|aspect-ratio|[{;] *inset:|color-mix|light-dark|@container|@layer"
    r"|(margin|padding)-(inline|block):|display: (inline-)?flex[^}]*[ ;]gap:|[{;] *translate:|&",
}


def test_sound_is_on_and_the_page_says_so_while_the_browser_holds_it_back(page, serve, listener):
    page.add_init_script(HOLD_SOUND_BACK)
    page.goto(serve())
    page.evaluate(COUNT_BEEPS)
    listener.send("mayday")
    notice = page.get_by_text("No sound yet")
    expect(page.locator(".card")).to_be_visible()
    assert notice.bounding_box() == {"x": 0, "y": 0, "width": 1024, "height": 44}
    notice.click()
    until(lambda: page.evaluate("window.beeps") >= 3)
    expect(notice).to_have_count(0)

    touch(page, "Menu", ".top")
    touch(page, "This screen")
    touch(page, "Sound off")
    page.reload()
    page.evaluate(COUNT_BEEPS)
    page.locator(".top .time").click()
    page.wait_for_timeout(1200)
    assert (page.evaluate("window.beeps"), notice.count()) == (0, 0)


@pytest.mark.parametrize(
    ("wake_lock", "words"),
    [
        ("{ request: async () => ({ released: false }) }", "is keeping"),
        ("undefined", "cannot keep"),
    ],
)
def test_the_screen_is_kept_awake_or_the_page_says_that_it_will_sleep(
    page, serve, wake_lock, words
):
    page.add_init_script(f"Object.defineProperty(navigator, 'wakeLock', {{ value: {wake_lock} }})")
    page.goto(serve())
    touch(page, "Menu", ".top")
    touch(page, "This screen")
    expect(page.locator("dialog")).to_contain_text(words)
    expect(page.get_by_text("will go to sleep")).to_have_count(int(wake_lock == "undefined"))


def test_a_mayday_is_raised_and_sounds_without_what_safari_14_lacks(page, serve, site):
    page.add_init_script(AS_SAFARI_14)
    open_page(page, serve())
    page.evaluate(COUNT_BEEPS)
    site.readers["1"].place(passport())
    expect(page.locator(".passport")).to_be_visible()
    touch(page, "Mayday", ".top")
    touch(page, "An unknown caller")
    expect(page.locator(".card")).to_contain_text("Unknown caller")
    expect(page.locator("dialog")).to_be_hidden()
    until(lambda: page.evaluate("window.beeps") >= 3)


@pytest.mark.parametrize("ending", NEWER_THAN_SAFARI_14)
def test_the_source_uses_nothing_known_to_be_newer_than_safari_14(ending):
    sources = [f for f in files("station.web").joinpath("static").iterdir() if f.suffix == ending]
    newer = re.compile(NEWER_THAN_SAFARI_14[ending], re.MULTILINE)
    assert sources
    assert [(f.name, found[0]) for f in sources for found in newer.finditer(f.read_text())] == []


def test_the_tablet_offers_its_time_when_the_stations_differs(page, serve, tmp_path):
    page.add_init_script("Date.now = ((real) => () => real() + 86_400_000)(Date.now)")
    with root_helper(tmp_path / "root") as environment:
        FakePi(tmp_path / "root").write("dev/rtc0", "")
        page.goto(serve(environment=environment))
        for label in ("Menu", "Health", "Set the clock from this screen"):
            page.get_by_role("button", name=label).click()
        log = tmp_path / "root/helper.log"
        until(lambda: log.exists() and "hwclock --systohc" in log.read_text())
    offered = float(re.search(r"date --set @(\S+)", log.read_text())[1])
    assert offered == pytest.approx(time.time() + 86_400, abs=120)
    page.get_by_role("button", name="Set the clock from this screen").click()
    expect(page.get_by_role("alert").filter(has_text="helper")).to_be_visible()


def test_a_battery_clock_that_was_not_set_is_shown_and_can_be_tried_again(page, serve):
    # The tablet starts only just out of tolerance, since a large jump in time closes the sheet.
    page.add_init_script(
        "window.ahead = 30_500; Date.now = ((real) => () => real() + window.ahead)(Date.now)"
    )
    requests = []
    page.route("**/api/clock", lambda route: requests.append(route))
    page.goto(serve())
    set_clock = page.get_by_role("button", name="Set the clock from this screen")
    error = page.get_by_role("alert").filter(has_text="battery-backed")
    touch(page, "Menu", ".top")
    touch(page, "Health")
    set_clock.click()
    # The system's clock is set first, so the two agree by the time that the failure is known.
    until(lambda: page.evaluate("window.ahead = 28_000") and requests)
    expect(page.locator("dialog")).to_contain_text("agrees with this screen")
    requests.pop().fulfill(status=409, body="The battery-backed clock was not set.")
    expect(error).to_be_visible()
    expect(page.locator("dialog .line", has_text="Clock:")).to_contain_text("FAULT")
    page.route("**/api/clock", lambda route: route.fulfill(json={"ok": True}))
    set_clock.click()
    expect(error).to_have_count(0)
    expect(set_clock).to_have_count(0)
