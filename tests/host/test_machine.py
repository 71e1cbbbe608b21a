"""These tests cover the computer under the station: its health alerts, power policy and real-time
clock, and the power cycling of dead readers.
"""

import shutil
import time
from types import SimpleNamespace

import pytest

from station.clock import Clock, SystemClocks
from station.host.health import HealthCheck
from station.host.power import PowerPolicy
from station.readers.power_cycler import PowerCycler
from station.settings.schema import PowerSection
from tests.support.pi import FakePi


def raised_kinds(troubles):
    """Return the kinds of alert that have a text, and so are raised."""
    return [kind for kind, text in dict(troubles).items() if text]


def test_a_sag_is_shown_for_a_minute_and_heat_until_it_has_cooled(tmp_path):
    pi = FakePi(tmp_path)
    health = HealthCheck(tmp_path, tmp_path / "no data yet")
    seen = []
    for now, sagging, degrees in ((0, 0, 79), (1, 1, 81), (30, 0, 76), (62, 0, 74)):
        pi.set(sagging=sagging, degrees=degrees)
        seen.append(raised_kinds(health.troubles(now)))
    assert seen == [[], *[["under_voltage", "overheating"]] * 2, []]


def test_a_filling_disk_is_warned_of_on_any_machine(tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=99 << 20))
    assert raised_kinds(HealthCheck(tmp_path, tmp_path).troubles(0)) == ["disk_low"]


def power_outcomes(*steps):
    """Return the alerts after each step, with "down" added for a shutdown.

    Each step gives the time in seconds, and whether the battery is low, the ignition is off and an
    incident is open.
    """
    power = PowerPolicy(PowerSection())
    decisions = (power.decide(*map(bool, inputs), 1000 + at) for at, *inputs in steps)
    return [
        raised_kinds(decision.troubles) + ["down"] * decision.shut_down for decision in decisions
    ]


def test_a_low_battery_warns_and_shuts_down_only_with_no_incident_open():
    steps = (0, 0, 0, 1), (1, 1, 0, 1), (900, 1, 0, 1), (901, 1, 0, 0)
    assert power_outcomes(*steps) == [[], ["battery_low"], ["battery_low"], ["battery_low", "down"]]


def test_cranking_is_no_key_off_and_a_recovery_starts_the_count_again():
    assert power_outcomes((0, 0, 0, 0), (4, 0, 1, 0), (599, 0, 0, 0), (603, 0, 1, 0)) == [[]] * 4


def test_the_key_shuts_nothing_down_until_an_incident_has_been_over_for_the_delay():
    steps = (0, 0, 0, 1), (7200, 0, 1, 1), (7799, 0, 1, 0), (7800, 0, 1, 0)
    assert power_outcomes(*steps) == [
        [],
        ["ignition_off"],
        ["ignition_off"],
        ["ignition_off", "down"],
    ]


def test_a_wire_that_is_bad_from_the_start_shuts_nothing_down():
    assert power_outcomes((0, 1, 1, 0), (9000, 1, 1, 0)) == [["battery_low"]] * 2


@pytest.mark.parametrize(("off_by", "trusted"), [(0, True), (60, False), (None, False)])
def test_rule_7_a_real_time_clock_is_trusted_only_while_it_has_the_time(tmp_path, off_by, trusted):
    FakePi(tmp_path).set(rtc="Invalid argument" if off_by is None else int(time.time()) + off_by)
    machine = SystemClocks(tmp_path)
    machine.synchronised = lambda: False
    assert Clock(machine, None, 0, trust="rtc").now().wall_trusted is trusted


def test_a_reader_that_stays_dead_has_its_power_cut_less_and_less_often():
    cycler, cuts, off = PowerCycler({"1": 6, "2": 6, "3": 13}), [], set()
    for tenth in range(8000):
        was_off, off = off, cycler.pins_to_hold_off(["1", "no pin"], tenth / 10)
        cuts += [(tenth / 10, *off)] * bool(off - was_off)
    assert cuts == [(2, 6), (32, 6), (92, 6), (392, 6), (692, 6)]
    assert [cycler.ready_at(slot) > 692 for slot in "123"] == [True, True, False]
