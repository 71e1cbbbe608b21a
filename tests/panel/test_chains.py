"""These tests run the APA102 lights and 74HC165 buttons against mock chips that read the SPI pins
bit by bit.
"""

from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest
from gpiozero import Device
from gpiozero.pins.mock import MockFactory

from station.errors import UserError
from station.panel import rhythms, spi
from station.panel.panel import Panel
from station.panel.presses import UNREADABLE_TEXT
from station.settings.config import load_config
from station.sim.pins import WatchedPin
from station.sim.spi import LedStrip, ShiftRegisterChain
from tests.support.site import CHAINED, write_files

CONFIG_24_SLOTS = load_config(
    Path(__file__).parents[2] / "firmware_config/stations/command-board-24.toml"
)


class ChainedPanel:
    """The panel of a 24-slot board on mock chips, with a clock (`now`) that the test advances."""

    def __init__(self, factory, chips=4):
        self.lights, self.reports, self.now = {}, [], 100.0
        LedStrip(factory, self.lights.__setitem__)
        self.chain = ShiftRegisterChain(factory, chips)
        self.panel = Panel(CONFIG_24_SLOTS, self.reports.append, lambda: True, factory)
        self.pixels, self.registers = self.panel.wiring.pixels, self.panel.wiring.registers

    def close(self):
        self.panel.close()

    def poll(self, *down, times=2):
        """Poll with these inputs held down, and return what was reported: (slot, down) for a
        button, or the text of a fault.
        """
        self.chain.down, before, fittings = {*down}, len(self.reports), self.panel.devices
        for _ in range(times):
            self.now += 0.02
            self.registers.poll(self.now)
            fittings.press_filter.broken = self.registers.broken
            fittings.press_filter.advance(self.now)
        return [
            report.text if hasattr(report, "kind") else (report.slot, report.down)
            for report in self.reports[before:]
        ]


@pytest.fixture
def factory(monkeypatch):
    monkeypatch.setattr(Device, "pin_factory", MockFactory(pin_class=WatchedPin))
    return Device.pin_factory


@pytest.fixture
def board(factory, monkeypatch):
    with closing(ChainedPanel(factory)) as made:
        monkeypatch.setattr(
            "station.panel.devices.time", SimpleNamespace(monotonic=lambda: made.now)
        )
        made.poll()
        yield made


def test_each_of_24_lights_takes_its_own_colour_and_reading_the_buttons_disturbs_none(board):
    colours = [rhythms.RED, rhythms.GREEN, rhythms.BLUE, rhythms.YELLOW, rhythms.DARK]
    for number in range(24):
        board.panel.devices.lamps[str(number + 1)].set(colours[number % 5])
    board.pixels.send(100, board.now)
    board.poll(3)
    assert board.lights == {n: tuple(255 * part for part in colours[n % 5]) for n in range(24)}
    board.pixels.send(10, board.now)
    assert board.lights[3] == (26, 26, 0)


def test_the_lights_are_sent_again_unchanged_in_case_they_have_forgotten(board):
    board.pixels.send(100, board.now)
    board.lights.clear()
    board.pixels.send(100, board.now + 0.5)
    assert board.lights == {}
    board.pixels.send(100, board.now + spi.REFRESH_S)
    assert len(board.lights) == 24


def test_each_of_24_buttons_is_its_own_slots(board):
    for number in range(24):
        assert board.poll(number) + board.poll() == [
            (str(number + 1), True),
            (str(number + 1), False),
        ]


def test_rule_2_a_glitch_or_many_at_once_is_no_press(board):
    assert board.poll(5, times=1) + board.poll() == []
    assert board.poll(1, 2, 3) + board.poll() == []


def test_rule_2_leaning_on_the_board_gives_no_par_and_raises_an_alert(board):
    reported = [report for count in range(1, 7) for report in board.poll(*range(count), times=7)]
    board.now += 15
    assert reported + board.poll(*range(6)) == [
        "Held down or stuck, and giving no PAR: the button of slot 1, 2, 3, 4, 5, 6. Free it."
    ]
    assert board.poll(*range(7), times=20) + board.poll() == [None]


def test_one_stuck_button_does_not_stop_the_others(board):
    board.poll(3, times=20)
    board.now += 15
    assert "slot 4" in board.poll(3)[0]
    assert board.poll(3, 5) + board.poll(3) == [("6", True), ("6", False)]


@pytest.mark.parametrize("level", [True, False])
def test_rule_2_a_loose_wire_gives_no_par_and_raises_an_alert(board, level):
    board.chain.stuck = level
    assert board.poll(times=30) == [UNREADABLE_TEXT]
    board.chain.stuck = None
    assert board.poll(7) == [None]  # down when the wire is mended, so never seen to be pressed
    assert board.poll(times=20) + board.poll(7, times=20) == [("8", True)]


@pytest.mark.parametrize("chips", [3, 5])
def test_a_chain_of_another_length_is_a_fault(factory, chips):
    with closing(ChainedPanel(factory, chips)) as board:
        assert board.poll(times=30) == [UNREADABLE_TEXT]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("input = 2", "input = 7", "needs at least 2"),
        ("pixel = 2", "pixel = 0", "pixel 0 is used twice"),
        ("pixel = 2", "pixel = 2\nled = 5", "both led and pixel"),
        ("pulse = 16", "pulse = 11", "by SPI clock and [panel] pulse"),
        ("pulse = 16", "pulse = 6", "by reader_power and [panel] pulse"),
    ],
)
def test_a_wrong_station_file_names_the_cause(tmp_path, old, new, message):
    with pytest.raises(UserError) as error:
        load_config(write_files(tmp_path, CHAINED.replace(old, new)))
    assert message in str(error.value)
