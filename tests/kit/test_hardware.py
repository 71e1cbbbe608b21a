"""These tests check that the example station files, the wiring diagrams (sheets), the parts list
and the faceplates agree. A "build" is one example station, such as the command board.
"""

import csv
import re
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import ezdxf
import pytest
import yaml
from gpiozero.pins.mock import MockFactory

from hardware import draw, faceplate
from station.errors import UserError
from station.settings.config import load_config
from station.settings.pins import pins_in_use
from tests.support.site import station

ROOT = Path(__file__).parents[2]
HARDWARE, STATIONS = ROOT / "hardware", ROOT / "firmware_config/stations"
BOARD_SHEETS = ("common", "power-board", "board-readers", "board-slots")
SHEETS = {"rig-reader": ("common", "power-rig", "rig"), **dict.fromkeys(draw.BOARDS, BOARD_SHEETS)}
# A sheet shows pins that a station file does not name: the kernel's, and other builds' options.
KERNEL_PINS = {"SDA", "SCL", "TXD", "RXD"}
UNUSED_PINS = {
    "rig-reader": {(27, "ignition")},
    "division-board": {(22, "par_button"), (25, "afresh_button"), (13, "reader_power")},
    "command-board": {(13, "reader_power")},
    "command-board-24": set(),
}


def config_of(build):
    return load_config(STATIONS / f"{build}.toml")


def header_pins(sheet):
    """Return the header number and label of each Pi pin that a wiring sheet connects."""
    drawing = yaml.safe_load((HARDWARE / f"wiring/{sheet}.yml").read_text())
    pi = drawing["connectors"]["Pi"]
    wired = {pin for link in drawing["connections"] for end in link for pin in end.get("Pi", ())}
    return [
        (pin, label) for pin, label in zip(pi["pins"], pi["pinlabels"], strict=True) if pin in wired
    ]


@pytest.mark.parametrize("build", SHEETS)
def test_init_offers_each_build_and_it_passes_check(tmp_path, build):
    assert station("init", "--build", build, cwd=tmp_path).returncode == 0
    assert (tmp_path / "station.toml").read_text() == (STATIONS / f"{build}.toml").read_text()
    checked = station("check", "--config", STATIONS / f"{build}.toml")
    assert (checked.returncode, checked.stderr) == (0, "")


@pytest.mark.parametrize("build", SHEETS)
def test_the_wiring_has_each_pin_for_the_job_that_the_station_file_gives_it(build):
    header = MockFactory(revision="c03114").board_info.headers["J8"].pins
    drawn = []
    for number, label in (pin for sheet in SHEETS[build] for pin in header_pins(sheet)):
        name, _, job = label.partition(" ")
        assert number == "USB" or header[number].name == name
        drawn += [(int(name[4:]), job)] if name.startswith("GPIO") else []
    assert len({pin for pin, _ in drawn}) == len(drawn), "a pin has two jobs"
    named = {(pin, re.sub(r"^\[\w+\] ", "", user)) for user, pin in pins_in_use(config_of(build))}
    jobs = {
        pin_and_job for pin_and_job in drawn if pin_and_job[1] not in KERNEL_PINS
    } - UNUSED_PINS[build]
    assert jobs == named - {(7, "SPI spare select")}


@pytest.mark.parametrize("build", SHEETS)
def test_the_parts_list_has_enough_for_each_build(build):
    rows = list(csv.DictReader((HARDWARE / "parts.csv").read_text().splitlines()))
    columns = ("command-board", "second leaf") if build.endswith("24") else (build,)
    quantities = {row["part"]: sum(int(row[column]) for column in columns) for row in rows}
    config = config_of(build)
    buttons = sum(user.endswith("button") for user, _ in pins_in_use(config)) + len(config.slot)
    assert (quantities["NFC reader"], quantities["Push button"]) == (len(config.readers), buttons)
    assert quantities["Shift register"] == (config.panel.shift_registers or 0)
    assert 4 * quantities["Serial adapter"] >= len(config.slot)
    total = sum(float(row["usd"]) * int(row[columns[-1]]) for row in rows)
    assert quantities["Reader diode"] == quantities["Reader screws"] == len(config.readers)
    assert quantities["Power transistor"] == len(set(config.reader_power.values()))
    readme = (HARDWARE / "README.md").read_text()
    assert re.search(rf"^\| `{build}` .*\| \${round(total, -1):.0f}\b", readme, re.MULTILINE)


@pytest.mark.parametrize("parts", ["parts.csv", "starter/parts.csv"])
def test_each_part_number_says_whether_it_was_confirmed(parts):
    for row in csv.DictReader((HARDWARE / parts).read_text().splitlines()):
        expected = "no part number" if row["maker"] == "any" else "from memory|confirmed: .+"
        assert re.fullmatch(expected, row["checked"]), row["part"]


@pytest.mark.parametrize(
    "source", sorted(HARDWARE.glob("wiring/*.yml")), ids=lambda path: path.stem
)
def test_each_picture_has_the_words_of_its_source(tmp_path, source):
    def words(folder):
        texts = ElementTree.parse(folder / f"{source.stem}.svg").findall(".//{*}text")
        return sorted(text.text.strip() for text in texts if text.text.strip())

    draw.draw_wiring(source, tmp_path)
    assert words(tmp_path) == words(source.parent), "run ./run drawings"


@pytest.mark.parametrize("build", draw.BOARDS)
def test_the_faceplates_are_current_and_true_to_scale(build):
    config, name = config_of(build), HARDWARE / "faceplates" / build
    assert name.with_suffix(".svg").read_text() == faceplate.svg(faceplate.shapes(config))
    width, height = config.board.size
    drawing = ElementTree.parse(name.with_suffix(".svg")).getroot()
    assert (drawing.get("width"), drawing.get("viewBox")) == (f"{width}mm", f"0 0 {width} {height}")
    dxf = ezdxf.readfile(name.with_suffix(".dxf"))
    antennas = [
        list(zip(*outline.vertices(), strict=True))
        for outline in dxf.query('LWPOLYLINE[layer=="BACK"]')
    ]
    centres = [[round(sum(xs) / 4, 3), round(height - sum(ys) / 4, 3)] for xs, ys in antennas]
    assert (dxf.units, centres) == (ezdxf.units.MM, [slot.at for slot in config.slot])


@pytest.mark.parametrize("build", draw.BOARDS)
def test_a_faceplate_has_holes_for_each_reader_and_none_for_a_light(build):
    config, dxf = config_of(build), ezdxf.readfile(HARDWARE / f"faceplates/{build}.dxf")

    def circles(layer):
        centres = (circle.dxf.center for circle in dxf.query(f'CIRCLE[layer=="{layer}"]'))
        return {(round(x, 1), round(config.board.size[1] - y, 1)) for x, y, _ in centres}

    holes, lights = circles("CUT"), circles("BACK")
    assert len(lights) == len(config.slot) + 1  # the heartbeat is the extra one
    assert not lights & holes
    for x, y in (slot.at for slot in config.slot):
        corners = {
            (round(x + dx, 1), round(y + dy, 1)) for dx in (-13.9, 13.9) for dy in (-12.6, 12.6)
        }
        assert corners <= holes


@pytest.mark.parametrize(
    ("at", "message"), [([62, 120], "overlap"), ([20, 95], "off the plate"), (None, "no position")]
)
def test_a_plate_that_cannot_be_made_is_refused(at, message):
    config = config_of("division-board")
    slots = [config.slot[0].model_copy(update={"at": at}), *config.slot[1:]]
    with pytest.raises(UserError, match=message):
        faceplate.shapes(config.model_copy(update={"slot": slots}))


def test_an_assignments_name_stays_text():
    plate = faceplate.shapes(config_of("division-board"))
    drawing = ElementTree.fromstring(faceplate.svg([plate[0], replace(plate[-3], text="<A & B>")]))
    assert [text.text for text in drawing.findall(".//{*}text")] == ["<A & B>"]
