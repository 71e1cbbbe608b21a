"""These tests check that station time survives restarts, reboots and jumps of the wall clock."""

from dataclasses import dataclass

import pytest

from station.clock import Clock, SystemClocks

HOUR, YEAR = 3_600_000, 365 * 24 * 3_600_000


@dataclass
class FakeMachine:
    """This stands in for the operating system's clocks. All its times are in milliseconds."""

    boot_id: str = "first boot"
    uptime_ms: int = 30_000
    wall_at_boot: int = 56 * YEAR
    synced: bool = False

    def boot(self):
        return self.boot_id

    def uptime(self):
        return self.uptime_ms

    def wall(self):
        return self.wall_at_boot + self.uptime_ms

    def synchronised(self):
        return self.synced


def test_a_restart_within_one_boot_measures_the_gap_and_keeps_every_label():
    before = Clock(FakeMachine(), None, 0)
    after = Clock(
        FakeMachine(uptime_ms=90_000, wall_at_boot=56 * YEAR + 3), before.anchor, before.now().at
    )
    assert (after.gap_known, after.now().at - before.now().at) == (True, 60_000)
    assert after.now().iso(12_345) == before.now().iso(12_345)


@pytest.mark.parametrize("step", [10 * YEAR, -10 * YEAR])
def test_rule_7_a_stepped_wall_clock_changes_labels_and_no_timer(step):
    machine = FakeMachine()
    clock = Clock(machine, None, 0)
    before = clock.now()
    assert not clock.follow_wall_clock()
    machine.wall_at_boot += step
    assert clock.follow_wall_clock()
    assert (clock.now().at, clock.now().wall) == (before.at, before.wall + step)


@pytest.mark.parametrize(
    ("was_synced", "is_synced", "later", "known"),
    [
        (True, True, HOUR, True),
        (True, True, -HOUR, False),
        (True, False, HOUR, False),
        (False, True, HOUR, False),
    ],
)
def test_rule_7_a_reboot_is_measured_only_by_two_trusted_clocks(
    was_synced, is_synced, later, known
):
    before = Clock(FakeMachine(synced=was_synced), None, 0)
    machine = FakeMachine("second boot", 20_000, before.now().wall + later, is_synced)
    after = Clock(machine, before.anchor, before.now().at)
    assert after.gap_known == known
    assert after.now().at - before.now().at == 20_000 + (later if known else 0)
    assert after.now().wall == machine.wall()


def test_a_battery_backed_clock_can_be_declared_trusted():
    before = Clock(FakeMachine(), None, 0, trust=True)
    machine = FakeMachine("second boot", wall_at_boot=before.now().wall + HOUR)
    assert Clock(machine, before.anchor, before.now().at, trust=True).gap_known


def test_the_real_machine_resumes_its_own_anchor():
    first = Clock(SystemClocks(), None, 0)
    second = Clock(SystemClocks(), first.anchor, first.now().at)
    assert (second.gap_known, second.anchor.wall_offset) == (True, first.anchor.wall_offset)
