"""Debian's Chromium, and a twelve-slot board for it to look at."""

from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from station.core.model import CrewList, Member, Passport, Person
from station.sim.tags import Ntag
from tests.support.broker import Listener, Mosquitto, free_port, listening, tool
from tests.support.site import Site
from tests.support.waiting import until

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
SIZES = {"tablet": (1024, 768), "pi": (800, 480), "phone": (390, 844)}
PLACES = {
    "Division A": True,
    "Division B": True,
    "Division C": True,
    "Attack": True,
    "Search": True,
    "Roof": True,
    "RIT": False,
    "Water": False,
    "EMS": False,
    "Command": False,
    "Staging": False,
    "Rehab": False,
}
SURNAMES = ["Example", "Sample", "Placeholder", "Fictional", "Madeup", "Invented", "Imaginary"]
RANKS = ["Lieutenant", "Driver", "Firefighter", "Firefighter"]


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=tool("chromium"), args=QUIET)
        yield browser
        browser.close()


def written_passport(n):
    """A crew of four, whose driver stays with the rig on every other one."""
    members = tuple(
        Member(
            Person(f"MBL/{n}0{m}", f"{'ABCD'[m]}. {SURNAMES[(3 * n + m) % 7]}", RANKS[m]),
            with_apparatus=m == 1 and n % 2 == 0,
            officer=m == 0,
            driver=m == 1,
        )
        for m in range(4)
    )
    passport = Passport(f"MBL/{'ELE'[n % 3]}{n + 1}", written=CrewList(1, members))
    return Ntag(f"04B200000001{n:02}", "NTAG215").holding(passport)


@contextmanager
def big_board(folder):
    """Gives the site, a listener and the page's address."""
    port = free_port()
    config = '[station]\nid = "board-1"\ndepartment = "MBL"\nprofile = "westbrook"\n'
    config += f'[par]\ntiming = "crew"\n[web]\nport = {port}\n'
    for n, (name, hazard) in enumerate(PLACES.items()):
        config += f'[[assignment]]\nname = "{name}"\nhazard = {str(hazard).lower()}\n'
        config += f'[[slot]]\nid = "{n + 1}"\nassignment = "{name}"\nreader = "pn532:reader {n}"\n'
        config += f"at = [{n % 3 * 115}, {n // 3 * 115}]\n"
    with (
        Mosquitto(folder) as broker,
        Listener(broker.port) as heard,
        Site(folder, f"{config}[mqtt]\nport = {broker.port}", map(str, range(12))) as site,
    ):
        site.start()
        until(lambda: listening(port), lambda: site.log)
        heard.online()
        yield site, heard, f"http://127.0.0.1:{port}/"


def fill(site, heard):
    for n, reader in site.readers.items():
        reader.place(written_passport(int(n)))
    heard.until(lambda: heard.last("state")["counts"]["on_scene"] == 48)


def touch(page, label, within="dialog"):
    """A button gives no order until it has stood still for a moment."""
    target = page.locator(within).get_by_role("button", name=label, exact=True)
    target.wait_for()
    page.wait_for_timeout(700 if target.get_attribute("data-order") is not None else 0)
    target.click()
