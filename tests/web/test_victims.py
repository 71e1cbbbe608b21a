"""These tests check how the page draws victims whose place or number is not known."""

import re

from playwright.sync_api import expect

from tests.support.browser import open_page, unit, written_passport
from tests.support.site import BOARD

INSIDE, OUTSIDE = ".zone[aria-label='Hazard zone']", ".zone[aria-label='Outside']"


def test_a_victim_from_a_waiting_crew_is_inside_and_the_others_are_not(page, serve, site, listener):
    slots_assign_nobody = re.sub('assignment = ".*"', 'assignment = "Unassigned"', BOARD)
    site.config.write_text(site.config.read_text().replace(BOARD, slots_assign_nobody))
    site.configure('[board]\nmode = "tap"\nassign_on_page = true')
    open_page(page, serve())
    for number in (1, 3):
        site.readers["1"].lift()
        site.readers["1"].place(written_passport(number))
        listener.until(lambda number=number: listener.crew(unit(number)))
    assert listener.send("mayday", member="MBL/102")["ok"]
    expect(page.locator(f"{INSIDE} .victim")).to_have_count(1)
    expect(page.locator(f"{INSIDE} .passport")).to_have_count(0)
    expect(page.locator(f"{OUTSIDE} .passport .count b")).to_have_text(["3", "4"])
    assert listener.send("par.call", reason="mayday")["ok"]
    expect(page.locator(".checklist h4")).to_have_text("Unassigned")
    expect(page.locator(".checklist .supervisor")).to_have_count(0)


def test_a_lost_crew_of_unknown_strength_is_not_shown_as_one_person(page, serve, listener):
    open_page(page, serve())
    assert listener.send("crew.add", crew="OAK/E7", assignment="Division A")["ok"]
    assert listener.send("mayday", crew="OAK/E7")["ok"]
    expect(page.locator(".victim")).to_have_text("MAYDAY Everyone of OAK E7")
    expect(page.locator(".passport .unit")).to_contain_text("all lost")
