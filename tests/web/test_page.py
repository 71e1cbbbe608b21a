"""These tests drive the commander's page in a real browser, against a running station."""

import re
import signal

import pytest
from playwright.sync_api import expect

from station.core.alerts.kinds import ALERT_KINDS_BY_NAME
from station.core.decide import COMMANDS, HANDLERS
from station.core.model import Person
from station.sim.tags import Ntag
from tests.support.broker import Listener, free_port, listening
from tests.support.browser import open_page, touch, written_passport
from tests.support.site import ADA, BEN, CLEO, RIG, Site, passport
from tests.support.waiting import until

E91 = ".passport[data-key='MBL/E91']"
MORE = "Mayday, relief, split, undo, release"


@pytest.fixture
def crew_page(page, serve, site):
    """Return the page of a board that has crew E91, with two members, on slot 1."""
    open_page(page, serve())
    site.readers["1"].place(passport(), Ntag(ADA), Ntag(BEN))
    expect(page.locator(E91)).to_contain_text("Ben Sample")
    return page


def test_an_incident_from_tap_to_mayday_to_release(page, serve, site, broker, listener, tmp_path):
    passport_tag, port = passport(), free_port()
    with (
        Site(
            tmp_path / "rig", f"{RIG}[web]\nport = {port}\n[mqtt]\nport = {broker.port}", ["rig"]
        ) as rig,
        Listener(broker.port, "fireground/rig-1") as rig_listener,
    ):
        rig.start()
        rig_listener.online()
        until(lambda: listening(port))
        page.goto(f"http://127.0.0.1:{port}")
        for uid, name in ((ADA, "Ada Example"), (BEN, "Ben Sample"), (CLEO, "Cleo Placeholder")):
            rig.readers["rig"].place(Ntag(uid))
            expect(page.locator(E91)).to_contain_text(name)
            rig.readers["rig"].lift()
        expect(page.get_by_text("Passports are NOT current")).to_be_visible()
        rig.readers["rig"].place(passport_tag)
        expect(page.get_by_text("Passports are current")).to_be_visible()
        rig.readers["rig"].lift()

    open_page(page, serve())
    site.readers["1"].place(passport_tag)
    expect(page.locator(f"[aria-label='Slot 1, Division A'] {E91}")).to_contain_text("PAR in19:")
    expect(page.locator(".top")).to_contain_text("3inside")

    touch(page, "Call PAR", ".top")
    expect(page.locator(".checklist")).to_contain_text("1 to go")
    page.click(E91)
    touch(page, "3 of 3")
    expect(page.locator(E91)).to_contain_text("PAR in19:")

    touch(page, "Mayday", ".top")
    touch(page, "E91", exact=False)
    touch(page, "Cleo Placeholder", exact=False)
    card = page.locator(".card")
    expect(card).to_contain_text("MAYDAY · E91 · NOT ACKNOWLEDGEDCleo Placeholder")
    touch(page, "Acknowledge", ".card")
    page.click(E91)
    touch(page, "Rehab")
    expect(page.locator(f"[aria-label='Slot 2, Rehab'] {E91}")).to_be_visible()
    expect(card).to_contain_text("WhereDivision A")
    expect(card).not_to_contain_text("NOT ACK")
    touch(page, "Victim is out", ".card")
    touch(page, "Yes")
    expect(card).to_have_count(0)

    page.click(E91)
    touch(page, "PAR")
    for answer, left in (("No", 1), ("Yes", 0)):
        page.click(E91)
        touch(page, MORE)
        touch(page, "Release")
        expect(page.locator("#sheet-title")).to_have_text("E91")
        touch(page, answer)
        expect(page.locator("dialog")).to_be_hidden()
        expect(page.locator(E91)).to_have_count(left)

    touch(page, "Menu", ".top")
    touch(page, "End the incident")
    expect(page.locator(".question")).to_be_visible()
    assert listener.last("state")["incident"], "it must ask first"
    touch(page, "Yes")
    expect(page.locator(".top")).to_contain_text("No incident")
    touch(page, "Menu", ".top")
    touch(page, "Timeline")
    expect(page.locator("dialog table")).to_contain_text("E91 gave PAR, 3page")
    assert [event["source"] for event in listener.events("crew.assigned")] == ["tag", "page"]


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGSTOP])
def test_rule_8_a_lost_station_is_unmistakable_and_the_page_recovers(crew_page, site, how):
    crew_page.click(E91)
    site.process.send_signal(how)
    expect(crew_page.get_by_text("NOT LIVE: no connection")).to_be_visible()
    expect(crew_page.locator(".picture")).to_have_attribute("inert", "")
    expect(crew_page.locator("dialog")).to_be_hidden()
    stopped = crew_page.locator(E91).inner_text()
    crew_page.wait_for_timeout(1200)
    assert crew_page.locator(E91).inner_text() == stopped
    site.kill()
    site.start()
    expect(crew_page.get_by_text("NOT LIVE")).to_have_count(0)
    expect(crew_page.locator(E91)).not_to_have_text(stopped)


def test_countdowns_ignore_the_tablets_clock(page, serve, site):
    page.clock.set_system_time("2041-01-01")
    page.goto(serve())
    site.readers["1"].place(passport())
    expect(page.locator(E91)).to_contain_text("PAR in19:")
    expect(page.locator(E91)).to_contain_text("Strength unknown")
    expect(page.locator(".top")).to_contain_text("0+?inside")


@pytest.mark.parametrize("open_view", [False, True])
def test_the_pin(page, serve, site, listener, open_view):
    (site.folder / "pin").write_text("246810\n")
    page.goto(serve(f'pin_file = "pin"\nopen_view = {str(open_view).lower()}'))
    site.readers["1"].place(passport())
    listener.until(lambda: listener.crew("MBL/E91"))
    if open_view:
        expect(page.locator(E91)).to_be_visible()
        expect(page.get_by_role("button", name="Mayday")).to_have_count(0)
        touch(page, "Menu", ".top")
        touch(page, "Enter the PIN")
    for pin in ("111111", "246810"):
        expect(page.locator(E91)).to_have_count(int(open_view))
        page.get_by_label("PIN", exact=True).fill(pin)
        page.keyboard.press("Enter")
        if pin == "111111":
            expect(page.get_by_text("That is not the PIN.")).to_be_visible()
    expect(page.get_by_role("button", name="Mayday")).to_be_visible()
    site.kill()
    expect(page.get_by_text("NOT LIVE")).to_be_visible()
    site.start()
    expect(page.get_by_text("NOT LIVE")).to_have_count(0)
    page.click(E91)
    touch(page, "PAR")  # the PIN need not be typed again
    expect(page.locator("dialog")).to_be_hidden()
    listener.until(lambda: listener.events("par.answered"))


# This script clicks `opener`, if given, and touches the first button that matches `selector` at the
# instant when that button appears.
TOUCH_TOO_SOON = """async ([opener, selector]) => {
    if (opener) document.querySelector(opener).click();
    await new Promise((resolve) => {
        const look = () => document.querySelector(selector) && resolve();
        new MutationObserver(look).observe(document.body, { subtree: true, childList: true });
        look();
    });
    const target = document.querySelector(selector);
    target.dispatchEvent(new PointerEvent("pointerdown", { bubbles: true }));
    await new Promise((resolve) => setTimeout(resolve, 800));
    target.dispatchEvent(new MouseEvent("click", { bubbles: true, detail: 1 }));
}"""


def test_rule_2_a_touch_that_lands_on_what_has_just_appeared_orders_nothing(crew_page, listener):
    crew_page.evaluate(TOUCH_TOO_SOON, [E91, "dialog .primary"])
    crew_page.evaluate(
        f"() => {{ window.done = ({TOUCH_TOO_SOON})([null, '.card [data-order]']); }}"
    )
    listener.send("mayday")
    crew_page.evaluate("window.done")
    touch(crew_page, "Silence", ".strip")
    listener.until(lambda: listener.events("alarm.silenced"))
    assert listener.events("par.answered") == listener.events("mayday.acknowledged") == []


def test_an_order_that_is_lost_with_the_connection_stays_on_the_screen(crew_page, site):
    crew_page.click(E91)
    crew_page.route("**/api/command", lambda route: site.process.send_signal(signal.SIGSTOP))
    touch(crew_page, "PAR")
    expect(crew_page.locator(".failed")).to_contain_text(
        "NOT DONE: Answer for a crew, E91. No answer"
    )
    site.process.send_signal(signal.SIGCONT)
    expect(crew_page.get_by_text("NOT LIVE")).to_have_count(0)
    expect(crew_page.locator(".failed")).to_be_visible()


def test_each_emergency_has_a_card_and_the_newest_unheard_one_is_on_top(crew_page, listener):
    listener.send("evacuation")
    for n in range(4):
        listener.send("mayday", note=f"caller {n}")
    cards = crew_page.locator(".card")
    expect(cards).to_have_count(5)
    expect(cards.first).to_contain_text("caller 3")
    expect(cards.last).to_contain_text("EVACUATE")


def test_one_victim_has_one_card_however_they_were_reported(crew_page, listener):
    listener.send("par.answer", crew="MBL/E91", count=1)
    listener.send("member.missing", member="MBL/102")
    listener.send("mayday", member="MBL/102")
    expect(crew_page.locator(".card")).to_contain_text(["MAYDAY · E91"])
    expect(crew_page.locator(".card")).to_have_count(1)


def test_evacuate_takes_a_second_touch(crew_page, listener):
    touch(crew_page, "Evacuate", ".top")
    expect(crew_page.locator(".question")).to_be_visible()
    assert listener.events("evacuation.ordered") == []
    touch(crew_page, "Yes")
    expect(crew_page.locator(".card")).to_contain_text("Not yet outE91")


def test_an_ending_that_is_refused_can_be_forced_with_a_reason(crew_page, listener):
    touch(crew_page, "Menu", ".top")
    for label in ("End the incident", "Yes", "End it anyway"):
        touch(crew_page, label)
    crew_page.get_by_label("Reason").fill("They went to another call")
    crew_page.get_by_label("Reason").press("Enter")
    touch(crew_page, "Yes")
    ended = listener.until(lambda: listener.events("incident.ended"))[0]
    assert (ended["forced"], ended["reason"]) == (True, "They went to another call")


def test_a_par_and_a_refusal_by_keyboard(crew_page, listener):
    def tab_to(words):
        for _ in range(60):
            crew_page.keyboard.press("Tab")
            if re.match(words, crew_page.evaluate("document.activeElement.textContent")):
                return crew_page.keyboard.press("Enter")
        raise AssertionError(f"no key reaches {words}")

    tab_to("E91")
    tab_to("1 of 2$")
    expect(crew_page.locator(".card")).to_contain_text("MISSING · not named1 from E91")
    tab_to("E91")
    tab_to(MORE)
    tab_to("Release$")
    tab_to("Yes$")
    expect(crew_page.locator("dialog .error")).to_contain_text("has someone missing")


def test_rule_9_every_command_has_a_form_and_forms_send_what_was_chosen(crew_page, listener):
    touch(crew_page, "Menu", ".top")
    assert crew_page.locator("dialog nav button").count() == 10
    touch(crew_page, "All commands")
    offered = crew_page.locator("dialog [data-do]").evaluate_all(
        "all => all.map(b => b.dataset.do)"
    )
    assert set(offered) == {do for do, kind in COMMANDS.items() if kind in HANDLERS["board"]}
    for do in offered:
        crew_page.locator(f"[data-do='{do}']").press("Enter")
        expect(crew_page.locator("dialog form [type=submit]")).to_be_visible()
        crew_page.keyboard.press("Escape")
        crew_page.get_by_role("button", name="Menu").press("Enter")
        crew_page.get_by_role("button", name="All commands").press("Enter")
    touch(crew_page, "Make up a crew")
    crew_page.get_by_label("Their department").fill("ELM")
    crew_page.get_by_label("Unit").fill("T3")
    crew_page.get_by_label("Names").fill("Gus Invented, Hal Pretend")
    crew_page.locator("dialog [type=submit]").press("Enter")
    expect(crew_page.locator(".no-slot")).to_contain_text("Hal Pretend")
    assert listener.until(lambda: listener.crew("ELM/T3")), "it is theirs, and not ours"
    crew_page.click(E91)
    touch(crew_page, MORE)
    touch(crew_page, "Split", exact=False)
    crew_page.get_by_label("Ben Sample").press("Space")
    crew_page.locator("select[name=assignment]").select_option("Rehab")
    crew_page.locator("dialog [type=submit]").press("Enter")
    expect(crew_page.locator("[aria-label='Slot 2, Rehab']")).to_contain_text("E91 Team B")


def test_a_foreign_passport_left_on_a_slot_is_taken_in_from_the_page(page, serve, site, listener):
    open_page(page, serve())
    site.readers["2"].place(written_passport(0))
    listener.until(lambda: listener.crew("MBL/E1"))
    listener.send("incident.end")
    listener.send("incident.start")
    page.get_by_text("is not in the incident").click()
    touch(page, "Take it in")
    expect(page.locator(".passport")).to_contain_text("FF Dev Fictional")


def test_text_from_tags_and_commands_stays_text(crew_page, site, listener):
    markup = "<img src=x onerror=alert(1)>"
    site.readers["2"].place(
        Ntag("04D40000000007", "NTAG215").holding(Person(f"ELM/{markup}", markup))
    )
    expect(crew_page.locator("[aria-label='Slot 2, Rehab']")).to_contain_text(markup)
    listener.send("mayday", note=markup)
    expect(crew_page.locator(".card")).to_contain_text(markup)
    touch(crew_page, "Menu", ".top")
    touch(crew_page, "Timeline")
    expect(crew_page.locator("dialog")).to_contain_text(markup)
    assert crew_page.locator("img").count() == 0


def test_health_shows_a_dead_reader_and_a_dead_broker(crew_page, site, broker):
    site.readers["2"].unplug()
    broker.stop()
    touch(crew_page, "No network", ".strip")
    expect(crew_page.locator("dialog")).to_contain_text("FAULTMQTT: no broker")
    expect(crew_page.locator("[aria-label='Slot 2, Rehab']")).to_contain_text("READER FAULT")


def test_each_alert_shows_its_own_remedy_in_small_type_under_its_text(crew_page, site, listener):
    listener.send("mayday")
    site.readers["2"].unplug()
    listener.until(lambda: "reader_fault" in listener.alerts())
    expect(crew_page.locator(".card")).to_be_visible()  # a new card would close the list
    crew_page.click("[data-key=alerts]")
    font_size = "node => parseFloat(getComputedStyle(node).fontSize)"
    for kind in ("mayday_unacknowledged", "reader_fault"):
        text = crew_page.locator(f"dialog .line[data-key^='{kind} '] p")
        remedy = text.locator("small")
        expect(remedy).to_have_text(ALERT_KINDS_BY_NAME[kind].remedy)
        assert text.inner_text().splitlines()[1:] == [ALERT_KINDS_BY_NAME[kind].remedy]
        assert remedy.evaluate(font_size) < text.evaluate(font_size)


def test_a_victim_is_drawn_where_they_were_lost_when_their_crew_comes_out(crew_page, listener):
    division, rehab = (crew_page.locator(f"[aria-label^='Slot {n}']") for n in (1, 2))
    listener.send("mayday", member="MBL/102")
    listener.send("crew.assign", crew="MBL/E91", assignment="Rehab")
    expect(division).to_contain_text("MAYDAY Ben Sample")
    expect(rehab).to_contain_text("1 lost")
    expect(rehab).not_to_contain_text("Sample")
    expect(crew_page.locator(".top")).to_contain_text("1inside")
    assert crew_page.locator(".card").count() == 1


def test_a_crew_that_is_wholly_lost_is_offered_no_par(crew_page, listener):
    listener.send("mayday", crew="MBL/E91")
    expect(crew_page.locator(".answer")).to_have_text("E91All in the mayday")
    expect(crew_page.locator("button.answer")).to_have_count(0)
    listener.send("mayday.identify", member="MBL/102")
    expect(crew_page.locator("button.answer")).to_have_text("E91The others")


def test_a_driver_who_goes_in_alone_is_not_shown_at_the_rig(crew_page, listener):
    listener.send("member.role", member="MBL/102", with_apparatus=True, role="driver")
    expect(crew_page.locator(E91)).to_contain_text("at rig")
    listener.send("member.enter", member="MBL/102")
    expect(crew_page.locator("[data-hazard] .no-slot")).to_contain_text("Ben Sample alone inside")
    expect(crew_page.locator(".board")).not_to_contain_text("at rig")


def test_a_roll_call_lists_people_and_not_their_crews(crew_page, listener):
    listener.send("par.call", reason="a test", roll_call=True)
    expect(crew_page.locator(".checklist h2")).to_contain_text("Roll call: 2 to go")
    for name in ("Ada Example", "Ben Sample"):
        touch(crew_page, name, ".checklist", exact=False)
    expect(crew_page.locator(".checklist")).to_have_count(0)


@pytest.mark.parametrize(
    ("touches", "label"),
    [(["Where, air, needs"], "Needs"), (["Menu", "Take in mutual aid"], "Unit")],
)
def test_a_redraw_does_not_take_the_keyboard_away(crew_page, listener, touches, label):
    listener.send("mayday", member="MBL/102")
    expect(crew_page.locator(".card")).to_be_visible()
    for words in touches:
        touch(crew_page, words, "body")
    crew_page.get_by_label(label).click()
    crew_page.keyboard.type("saw", delay=200)
    expect(crew_page.get_by_label(label)).to_have_value("saw")
