"""These tests check that the builds with no soldering agree with their station files: the wiring
pictures, the printed templates, the parts list and the currents.
"""

import csv
import re
from itertools import product
from xml.etree import ElementTree

import pytest
from pypdf import PdfReader

from hardware import draw
from station.settings import checks
from station.settings.config import load_config
from station.settings.pins import pins_in_use
from tests.support.site import station

HARDWARE, STARTER = draw.HARDWARE_DIR, draw.HARDWARE_DIR / "starter"
EIGHT_SLOTS = "With eight slots"
MM_PER_POINT = 25.4 / 72
# The boot file gives these pins to the clock, the rig's serial ports and SPI. 0 and 1 are the Pi's.
CLAIMED_PINS, SPI_PINS = {0, 1, 2, 3, 4, 5, 14, 15}, {7, 8, 9, 10, 11}
# These are the greatest currents, in mA.
LAMP, BUZZER_SIGNAL, BUZZER_SUPPLY, READER, HUB, PI = 4, 3, 40, 150, 100, 1250
HUB_SOCKETS = 7


def config_of(build):
    if build == EIGHT_SLOTS:
        return draw.eight_slot_board()
    return load_config(draw.STATIONS_DIR / f"{build}.toml")


def pins_for(config, job):
    return [pin for user, pin in pins_in_use(config) if user.endswith(job)]


@pytest.mark.parametrize("build", draw.STARTERS)
def test_each_passes_check_and_uses_only_free_pins(build):
    checked = station("check", "--config", draw.STATIONS_DIR / f"{build}.toml")
    assert (checked.returncode, checked.stderr) == (0, "")
    config = config_of(build)
    assert not {pin for _, pin in pins_in_use(config)} & (CLAIMED_PINS | SPI_PINS)
    assert config.station.trust_clock is False, "the parts list has no battery clock"


def test_the_steps_for_two_more_slots_give_a_good_station_file():
    config, page = config_of(EIGHT_SLOTS), (HARDWARE / "starter-board.md").read_text()
    assert list(checks.warnings(config)) == []
    assert [slot.id for slot in config.slot[6:]] == ["7", "8"]
    for slot in config.slot[6:]:
        assert {slot.led, slot.button} <= SPI_PINS
        assert f"| {slot.id} | GPIO {slot.led} | GPIO {slot.button} |" in page
    boot_file = (draw.STATIONS_DIR.parent / "boot/passport-station.txt").read_text()
    assert "dtparam=spi=on" in boot_file.splitlines(), "the steps say to change this line"


@pytest.mark.parametrize("build", draw.STARTERS)
def test_the_picture_and_the_template_are_current(tmp_path, build):
    def pages(folder):
        # The content is compared unpacked, because libraries differ in how they compress it.
        return [page.get_contents().get_data() for page in PdfReader(folder / f"{build}.pdf").pages]

    draw.draw_starter(build, tmp_path)
    assert (tmp_path / f"{build}.svg").read_text() == (STARTER / f"{build}.svg").read_text()
    assert pages(tmp_path) == pages(STARTER), "run ./run drawings"


@pytest.mark.parametrize("build", ["starter-board", "starter-rig"])
def test_the_picture_takes_each_pin_to_the_part_that_the_station_file_names(build):
    drawn = {}
    for part in ElementTree.parse(STARTER / f"{build}.svg").findall(".//{*}g[@class='part']"):
        name, *words = (text.text for text in part.findall("{*}text"))
        for word, after in zip(words, [*words[1:], ""], strict=True):
            if word.startswith("GPIO"):
                drawn[int(word[5:])] = (name.partition(" (")[0], after)
    config = config_of(build)
    expected = {config.panel.buzzer: ("Buzzer", "yellow wire")}
    if config.rig:
        expected[config.rig.led] = ("Light", "light +")
    else:
        expected[config.panel.silence_button] = ("SILENCE button", "switch tab")
        expected[config.panel.mayday_button] = ("MAYDAY button", "switch tab")
    for slot in config.slot:
        expected[slot.led] = (f"Slot {slot.id} button", "light +")
        expected[slot.button] = (f"Slot {slot.id} button", "switch tab")
    assert drawn == expected
    assert set(drawn) == {pin for _, pin in pins_in_use(config)}


def rectangles(page):
    """Return the left, top, width and height of each rectangle on a PDF page, in mm."""
    found = []
    for operands, operator in page.get_contents().operations:
        if operator == b"re":
            x, y, width, height = map(float, operands)
            top = float(page.mediabox.height) - max(y, y + height)  # a PDF's y runs upwards
            found.append([each * MM_PER_POINT for each in (x, top, width, abs(height))])
    return found


@pytest.mark.parametrize("build", draw.STARTERS)
def test_each_page_fits_both_letter_and_a4_and_its_bar_is_100_mm(build):
    for page in PdfReader(STARTER / f"{build}.pdf").pages:
        size = [float(each) * MM_PER_POINT for each in page.mediabox.upper_right]
        assert size == pytest.approx([210, 279.4], abs=0.1)
        assert rectangles(page)[-1][2] == pytest.approx(100, abs=0.05)
        assert "must measure 100 mm" in page.extract_text()


def test_the_taped_pages_put_each_reader_where_the_station_file_does():
    config, centres = config_of(EIGHT_SLOTS), []
    pages = PdfReader(STARTER / "starter-board.pdf").pages
    for (row, column), page in zip(product(range(2), repeat=2), pages, strict=True):
        (left, top, width, height), *shapes = rectangles(page)  # the first is the line to cut along
        assert [2 * width, 2 * height] == pytest.approx(config.board.size, abs=0.1)
        centres += [
            [round(column * width + x + w / 2 - left), round(row * height + y + h / 2 - top)]
            for x, y, w, h in shapes
            if (round(w), round(h)) == (43, 40)
        ]
    assert sorted(centres) == sorted(slot.at for slot in config.slot)


@pytest.mark.parametrize("build", draw.STARTERS)
def test_the_parts_list_has_enough_and_the_pages_give_its_total(build):
    rows = list(csv.DictReader((STARTER / "parts.csv").read_text().splitlines()))
    quantities, config = {row["part"]: int(row[build]) for row in rows}, config_of(build)
    lamps, switches = len(pins_for(config, "led")), len(pins_for(config, "button"))
    levers = (STARTER / f"{build}.svg").read_text().count(">Lever<")
    assert quantities["NFC reader"] == quantities["Reader cable"] == len(config.readers)
    assert (quantities["Lit button"], quantities["Lever connector"]) == (lamps, levers)
    assert quantities["Button lead"] == 2 * (lamps + switches) + levers
    assert quantities["Buzzer"] == len(pins_for(config, "buzzer"))
    total = f"${round(sum(float(row['usd']) * int(row[build]) for row in rows), -1):.0f}"
    assert f"about {total}" in (HARDWARE / f"{build}.md").read_text()
    assert re.search(rf"`{build}`.*\| \{total} \|", (HARDWARE / "README.md").read_text())


@pytest.mark.parametrize("build", [*draw.STARTERS, EIGHT_SLOTS])
def test_the_currents_are_as_tabled_and_within_their_limits(build):
    config = config_of(build)
    buzzers, readers = len(pins_for(config, "buzzer")), len(config.readers)
    gpio = [LAMP] * len(pins_for(config, "led")) + [BUZZER_SIGNAL] * buzzers
    on_hub = min(readers, HUB_SOCKETS) if readers > 1 else 0
    hub, pi_sockets = (HUB + READER * on_hub if on_hub else 0), READER * (readers - on_hub)
    currents = {
        "One GPIO pin": max(gpio, default=0),
        "All GPIO pins": sum(gpio),
        "One USB socket": READER,
        "All the Pi's USB sockets": pi_sockets,
        "The hub's power cable": hub,
        "The supply, in all": PI + sum(gpio) + BUZZER_SUPPLY * buzzers + pi_sockets + hub,
    }
    lines = (HARDWARE / "calculations.md").read_text().splitlines()
    table = {cells[0]: cells for line in lines for cells in [line.strip("| ").split(" | ")]}
    for name, current in currents.items():
        row = dict(zip(table["From"], table[name], strict=True))
        assert current == int(row[build]) <= int(row["Limit"]), name
