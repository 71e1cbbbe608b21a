import re
import signal

import pytest
from playwright.sync_api import expect

from station.core.decide import COMMANDS, HANDLERS
from station.core.model import Person
from station.sim.tags import Ntag
from tests.support.broker import Listener, free_port, listening
from tests.support.browser import touch, written_passport
from tests.support.site import ADA, BEN, CLEO, RIG, Site, passport
from tests.support.waiting import until

E91 = ".passport[data-key='MBL/E91']"


@pytest.fixture
def crewed(page, serve, site):
    page.goto(serve())
    site.readers["1"].place(passport(), Ntag(ADA), Ntag(BEN))
    expect(page.locator(E91)).to_contain_text("Ben Sample")
    return page


def test_an_incident_from_tap_to_mayday_to_release(page, serve, site, broker, listener, tmp_path):
    card, port = passport(), free_port()
    with (
        Site(
            tmp_path / "rig", f"{RIG}[web]\nport = {port}\n[mqtt]\nport = {broker.port}", ["rig"]
        ) as rig,
        Listener(broker.port, "fireground/rig-1") as rig_heard,
    ):
        rig.start()
        rig_heard.online()
        until(lambda: listening(port))
        page.goto(f"http://127.0.0.1:{port}")
        for uid, name in ((ADA, "Ada Example"), (BEN, "Ben Sample"), (CLEO, "Cleo Placeholder")):
            rig.readers["rig"].place(Ntag(uid))
            expect(page.locator(E91)).to_contain_text(name)
            rig.readers["rig"].lift()
        expect(page.get_by_text("Passports are NOT current")).to_be_visible()
        rig.readers["rig"].place(card)
        expect(page.get_by_text("Passports are current")).to_be_visible()
        rig.readers["rig"].lift()

    page.goto(serve())
    site.readers["1"].place(card)
    expect(page.locator(f"[aria-label='Slot 1, Division A'] {E91}")).to_contain_text("PAR 19:")
    expect(page.locator(".top")).to_contain_text("3in hazard")

    touch(page, "Call PAR", ".top")
    touch(page, "Everyone")
    expect(page.locator(".strip")).to_contain_text("Waiting for 1: E91")
    page.click(E91)
    touch(page, "3 of 3")
    expect(page.locator(E91)).to_contain_text("PAR 19:")

    touch(page, "Mayday", ".top")
    touch(page, "Cleo Placeholder")
    banner = page.locator(".banner")
    expect(banner).to_contain_text("MAYDAY: Cleo Placeholder, E91Last known: Division A · NOT ACK")
    assert banner.bounding_box()["y"] < 10
    touch(page, "Acknowledge", ".banner")
    page.click(E91)
    touch(page, "Rehab")
    expect(page.locator(f"[aria-label='Slot 2, Rehab'] {E91}")).to_be_visible()
    expect(banner).to_contain_text("Last known: Division A · acknowledged")
    touch(page, "Clear", ".banner")
    touch(page, "Yes")
    expect(banner).to_have_count(0)

    page.click(E91)
    touch(page, "PAR")
    for answer, left in (("No", 1), ("Yes", 0)):
        page.click(E91)
        touch(page, "Release")
        expect(page.locator("#sheet-title")).to_have_text("E91")
        touch(page, answer)
        expect(page.locator("dialog")).to_be_hidden()
        expect(page.locator(E91)).to_have_count(left)
    touch(page, "Menu", ".top")
    touch(page, "End the incident")
    page.locator("dialog form").wait_for()
    touch(page, "End the incident")
    assert listener.last("state")["incident"], "it must ask first"
    touch(page, "Yes")
    expect(page.locator(".top")).to_contain_text("No incident")

    touch(page, "Timeline", ".top")
    expect(page.locator("dialog table")).to_contain_text("MBL/E91 gave PAR, 3page")
    assert [event["source"] for event in listener.events("crew.assigned")] == ["tag", "page"]


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGSTOP])
def test_rule_8_a_lost_station_is_unmistakable_and_the_page_recovers(crewed, site, how):
    crewed.click(E91)
    site.process.send_signal(how)
    expect(crewed.get_by_text("NOT LIVE: no connection")).to_be_visible()
    expect(crewed.locator(".picture")).to_have_attribute("inert", "")
    expect(crewed.locator("dialog")).to_be_hidden()
    stopped = crewed.locator(E91).inner_text()
    crewed.wait_for_timeout(1200)
    assert crewed.locator(E91).inner_text() == stopped
    site.kill()
    site.start()
    expect(crewed.get_by_text("NOT LIVE")).to_have_count(0)
    expect(crewed.locator(E91)).not_to_have_text(stopped)


def test_countdowns_ignore_the_tablets_clock(page, serve, site):
    page.clock.set_system_time("2041-01-01")
    page.goto(serve())
    site.readers["1"].place(passport())
    expect(page.locator(E91)).to_contain_text("PAR 19:")
    expect(page.locator(E91)).to_contain_text("Strength unknown")
    expect(page.locator(".top")).to_contain_text("0+?in hazard")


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
    touch(page, "PAR")  # with no need to type it again
    expect(page.locator("dialog")).to_be_hidden()
    listener.until(lambda: listener.events("par.answered"))


# Acts, and in the same instant puts a finger down on the first order that matches.
TOO_SOON = """async ([opener, selector]) => {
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


def test_rule_2_a_touch_that_lands_on_what_has_just_appeared_orders_nothing(crewed, listener):
    crewed.evaluate(TOO_SOON, [E91, "dialog .primary"])
    crewed.evaluate(f"() => {{ window.done = ({TOO_SOON})([null, '.banner [data-order]']); }}")
    listener.send("mayday")
    crewed.evaluate("window.done")
    touch(crewed, "Silence", ".strip")
    listener.until(lambda: listener.events("alarm.silenced"))
    assert listener.events("par.answered") == listener.events("mayday.acknowledged") == []


def test_an_order_that_is_lost_with_the_connection_stays_on_the_screen(crewed, site):
    crewed.click(E91)
    crewed.route("**/api/command", lambda route: site.process.send_signal(signal.SIGSTOP))
    touch(crewed, "PAR")
    expect(crewed.locator(".failed")).to_contain_text("NOT DONE: par.answer E91: No answer")
    site.process.send_signal(signal.SIGCONT)
    expect(crewed.get_by_text("NOT LIVE")).to_have_count(0)
    expect(crewed.locator(".failed")).to_be_visible()


def test_the_newest_of_many_emergencies_is_on_top_and_the_rest_are_counted(crewed, listener):
    listener.send("evacuation")
    for n in range(4):
        listener.send("mayday", note=f"caller {n}")
    expect(crewed.locator(".banner").first).to_contain_text("caller 3")
    expect(crewed.locator(".more")).to_contain_text(re.compile("3 MORE: .*EVACUATE"))
    crewed.click(".more")
    expect(crewed.locator("dialog .banner")).to_have_count(5)


def test_a_par_and_a_refusal_by_keyboard(crewed, listener):
    def tab_to(words):
        for _ in range(60):
            crewed.keyboard.press("Tab")
            if re.match(words, crewed.evaluate("document.activeElement.textContent")):
                return crewed.keyboard.press("Enter")
        raise AssertionError(f"no key reaches {words}")

    tab_to("E91")
    tab_to("1 of 2$")
    expect(crewed.locator(".banner")).to_contain_text("MISSING from E91: 1 not named")
    tab_to("E91")
    tab_to("Release$")
    tab_to("Yes$")
    expect(crewed.locator("dialog .error")).to_contain_text("has someone missing")


def test_rule_9_every_command_has_a_form_and_forms_send_what_was_chosen(crewed, listener):
    touch(crewed, "Menu", ".top")
    offered = crewed.locator("dialog [data-do]").evaluate_all("all => all.map(b => b.dataset.do)")
    assert set(offered) == {do for do, kind in COMMANDS.items() if kind in HANDLERS["board"]}
    for do in offered:
        crewed.locator(f"[data-do='{do}']").press("Enter")
        expect(crewed.locator("dialog form [type=submit]")).to_be_visible()
        crewed.keyboard.press("Escape")
        crewed.get_by_role("button", name="Menu").press("Enter")
    touch(crewed, "Make up a crew")
    crewed.get_by_label("Crew", exact=True).fill("ELM/T3")
    crewed.get_by_label("Names").fill("Gus Invented, Hal Pretend")
    crewed.locator("dialog [type=submit]").press("Enter")
    expect(crewed.locator(".no-slot")).to_contain_text("Hal Pretend")
    crewed.click(E91)
    touch(crewed, "Split…")
    crewed.get_by_label("Ben Sample").press("Space")
    crewed.locator("select[name=assignment]").select_option("Rehab")
    crewed.locator("dialog [type=submit]").press("Enter")
    expect(crewed.locator("[aria-label='Slot 2, Rehab']")).to_contain_text("E91 Team B")


def test_a_foreign_passport_left_on_a_slot_is_taken_in_from_the_page(page, serve, site, listener):
    page.goto(serve())
    site.readers["2"].place(written_passport(0))
    listener.until(lambda: listener.crew("MBL/E1"))
    listener.send("incident.end")
    page.get_by_text("is not in an incident").click()
    touch(page, "Take it in")
    expect(page.locator(".passport")).to_contain_text("D. Fictional")


def test_text_from_tags_and_commands_stays_text(crewed, site, listener):
    markup = "<img src=x onerror=alert(1)>"
    site.readers["2"].place(
        Ntag("04D40000000007", "NTAG215").holding(Person(f"ELM/{markup}", markup))
    )
    expect(crewed.locator("[aria-label='Slot 2, Rehab']")).to_contain_text(markup)
    listener.send("mayday", note=markup)
    expect(crewed.locator(".banner")).to_contain_text(markup)
    touch(crewed, "Timeline", ".top")
    expect(crewed.locator("dialog")).to_contain_text(markup)
    assert crewed.locator("img").count() == 0


def test_health_shows_a_dead_reader_and_a_dead_broker(crewed, site, broker):
    site.readers["2"].unplug()
    broker.stop()
    touch(crewed, "⊘ Health 2", ".top")
    expect(crewed.locator("dialog")).to_contain_text("FAULTMQTT: no broker")
    expect(crewed.locator("[aria-label='Slot 2, Rehab']")).to_contain_text("READER FAULT")


def test_the_alarm_sounds_only_once_it_is_asked_for(crewed, listener):
    crewed.evaluate(
        "() => { window.beeps = 0; OscillatorNode.prototype.stop = () => window.beeps++; }"
    )
    listener.send("mayday")
    expect(crewed.locator(".banner")).to_be_visible()
    crewed.wait_for_timeout(1200)
    assert crewed.evaluate("window.beeps") == 0
    touch(crewed, "Menu", ".top")
    touch(crewed, "Sound on")
    until(lambda: crewed.evaluate("window.beeps") >= 3)


def test_a_victim_is_drawn_where_they_were_lost_when_their_crew_comes_out(crewed, listener):
    division, rehab = (crewed.locator(f"[aria-label^='Slot {n}']") for n in (1, 2))
    listener.send("mayday", member="MBL/102")
    listener.send("crew.assign", crew="MBL/E91", assignment="Rehab")
    expect(division).to_contain_text("MAYDAY Ben Sample")
    expect(rehab).to_contain_text("1 not with it")
    expect(rehab).not_to_contain_text("Sample")
    expect(division).not_to_contain_text("Empty")
    expect(crewed.locator(".top")).to_contain_text("1in hazard")
    assert crewed.locator(".banner").count() == 1
