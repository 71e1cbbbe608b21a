"""APA102s and 74HC165s, against mock chips that take the bits off the pins."""

from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest
from gpiozero import Device
from gpiozero.pins.mock import MockFactory

from station.errors import UserError
from station.panel import rhythms, spi
from station.panel.panel import Panel
from station.panel.presses import BROKEN
from station.settings.config import load_config
from station.sim.pins import ForgetfulPin
from station.sim.spi import Chain, Strip
from tests.support.site import CHAINED, write_files

BIG = load_config(Path(__file__).parents[2] / "firmware_config/stations/command-board-24.toml")


class Rig:
    def __init__(self, factory, chips=4):
        self.lights, self.reports, self.now = {}, [], 100.0
        Strip(factory, self.lights.__setitem__)
        self.chain = Chain(factory, chips)
        self.panel = Panel(BIG, self.reports.append, lambda: True, factory)
        self.pixels, self.registers = self.panel.wiring.pixels, self.panel.wiring.registers

    def close(self):
        self.panel.close()

    def poll(self, *down, times=2):
        """Gives what was reported, as (slot, down) or a trouble's text."""
        self.chain.down, before, fittings = {*down}, len(self.reports), self.panel.fittings
        for _ in range(times):
            self.now += 0.02
            self.registers.poll(self.now)
            fittings.presses.broken = self.registers.broken
            fittings.presses.advance(self.now)
        return [r.text if hasattr(r, "kind") else (r.slot, r.down) for r in self.reports[before:]]


@pytest.fixture
def factory(monkeypatch):
    monkeypatch.setattr(Device, "pin_factory", MockFactory(pin_class=ForgetfulPin))
    return Device.pin_factory


@pytest.fixture
def rig(factory, monkeypatch):
    with closing(Rig(factory)) as made:
        monkeypatch.setattr(
            "station.panel.fittings.time", SimpleNamespace(monotonic=lambda: made.now)
        )
        made.poll()
        yield made


def test_each_of_24_lights_takes_its_own_colour_and_reading_the_buttons_disturbs_none(rig):
    colours = [rhythms.RED, rhythms.GREEN, rhythms.BLUE, rhythms.YELLOW, rhythms.DARK]
    for number in range(24):
        rig.panel.fittings.lamps[str(number + 1)].set(colours[number % 5])
    rig.pixels.send(100, rig.now)
    rig.poll(3)
    assert rig.lights == {n: tuple(255 * part for part in colours[n % 5]) for n in range(24)}
    rig.pixels.send(10, rig.now)
    assert rig.lights[3] == (26, 26, 0)


def test_the_lights_are_sent_again_unchanged_in_case_they_have_forgotten(rig):
    rig.pixels.send(100, rig.now)
    rig.lights.clear()
    rig.pixels.send(100, rig.now + 0.5)
    assert rig.lights == {}
    rig.pixels.send(100, rig.now + spi.REFRESH)
    assert len(rig.lights) == 24


def test_each_of_24_buttons_is_its_own_slots(rig):
    for number in range(24):
        assert rig.poll(number) + rig.poll() == [(str(number + 1), True), (str(number + 1), False)]


def test_rule_2_a_glitch_or_many_at_once_is_no_press(rig):
    assert rig.poll(5, times=1) + rig.poll() == []
    assert rig.poll(1, 2, 3) + rig.poll() == []


def test_rule_2_leaning_on_the_board_gives_no_par_and_raises_an_alert(rig):
    said = [report for count in range(1, 7) for report in rig.poll(*range(count), times=7)]
    rig.now += 15
    assert said + rig.poll(*range(6)) == [
        "Held down or stuck, and giving no PAR: the button of slot 1, 2, 3, 4, 5, 6. Free it."
    ]
    assert rig.poll(*range(7), times=20) + rig.poll() == [None]


def test_one_stuck_button_does_not_stop_the_others(rig):
    rig.poll(3, times=20)
    rig.now += 15
    assert "slot 4" in rig.poll(3)[0]
    assert rig.poll(3, 5) + rig.poll(3) == [("6", True), ("6", False)]


@pytest.mark.parametrize("level", [True, False])
def test_rule_2_a_loose_wire_gives_no_par_and_raises_an_alert(rig, level):
    rig.chain.stuck = level
    assert rig.poll(times=30) == [BROKEN]
    rig.chain.stuck = None
    assert rig.poll(7) == [None]  # down when the wire is mended, so never seen to be pressed
    assert rig.poll(times=20) + rig.poll(7, times=20) == [("8", True)]


@pytest.mark.parametrize("chips", [3, 5])
def test_a_chain_of_another_length_is_a_fault(factory, chips):
    with closing(Rig(factory, chips)) as rig:
        assert rig.poll(times=30) == [BROKEN]


@pytest.mark.parametrize(
    ("old", "new", "says"),
    [
        ("input = 2", "input = 7", "needs at least 2"),
        ("pixel = 2", "pixel = 0", "pixel 0 is used twice"),
        ("pixel = 2", "pixel = 2\nled = 5", "both led and pixel"),
        ("pulse = 16", "pulse = 11", "by SPI clock and [panel] pulse"),
        ("pulse = 16", "pulse = 6", "by reader_power and [panel] pulse"),
    ],
)
def test_a_wrong_station_file_names_the_cause(tmp_path, old, new, says):
    with pytest.raises(UserError) as error:
        load_config(write_files(tmp_path, CHAINED.replace(old, new)))
    assert says in str(error.value)
