from dataclasses import dataclass

import pytest

from station.clock import Clock, Machine

HOUR, YEAR = 3_600_000, 365 * 24 * 3_600_000


@dataclass
class Fake:
    name: str = "first boot"
    up: int = 30_000
    booted: int = 56 * YEAR
    synced: bool = False

    def boot(self):
        return self.name

    def uptime(self):
        return self.up

    def wall(self):
        return self.booted + self.up

    def synchronised(self):
        return self.synced


def test_a_restart_within_one_boot_measures_the_gap_and_keeps_every_label():
    before = Clock(Fake(), None, 0)
    after = Clock(Fake(up=90_000, booted=56 * YEAR + 3), before.anchor, before.now().at)
    assert (after.gap_known, after.now().at - before.now().at) == (True, 60_000)
    assert after.now().iso(12_345) == before.now().iso(12_345)


@pytest.mark.parametrize("step", [10 * YEAR, -10 * YEAR])
def test_rule_7_a_stepped_wall_clock_changes_labels_and_no_timer(step):
    machine = Fake()
    clock = Clock(machine, None, 0)
    before = clock.now()
    assert not clock.follow_wall()
    machine.booted += step
    assert clock.follow_wall()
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
    before = Clock(Fake(synced=was_synced), None, 0)
    machine = Fake("second boot", 20_000, before.now().wall + later, is_synced)
    after = Clock(machine, before.anchor, before.now().at)
    assert after.gap_known == known
    assert after.now().at - before.now().at == 20_000 + (later if known else 0)
    assert after.now().wall == machine.wall()


def test_a_battery_backed_clock_can_be_declared_trusted():
    before = Clock(Fake(), None, 0, trust=True)
    machine = Fake("second boot", booted=before.now().wall + HOUR)
    assert Clock(machine, before.anchor, before.now().at, trust=True).gap_known


def test_the_real_machine_resumes_its_own_anchor():
    first = Clock(Machine(), None, 0)
    second = Clock(Machine(), first.anchor, first.now().at)
    assert (second.gap_known, second.anchor.wall_offset) == (True, first.anchor.wall_offset)
