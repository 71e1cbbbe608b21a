"""These tests check that a wrong or jumping wall clock delays no deadline.

libfaketime moves the wall clock for the daemon and for every library in it.
"""

from pathlib import Path

import pytest

from tests.support.broker import people
from tests.support.faults import with_mounts
from tests.support.site import L92, passport


@pytest.fixture
def fake_wall_clock(site):
    """Give a function that sets a false wall clock, and the environment that applies it."""
    (library,) = Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1")
    path = site.folder / "faketime"

    def step(offset):
        (draft := path.with_suffix(".new")).write_text(f"{offset}\n")
        draft.replace(path)

    step("+0")
    return step, {
        "LD_PRELOAD": str(library),
        "FAKETIME_TIMESTAMP_FILE": str(path),
        "FAKETIME_NO_CACHE": "1",
        "FAKETIME_DONT_FAKE_MONOTONIC": "1",
        "FAKETIME_FORCE_MONOTONIC_FIX": "0",
    }


@pytest.mark.parametrize("steps", [("+20y", "-20y"), ("-20y", "+20y")], ids=" ".join)
def test_a_step_of_years_moves_no_deadline_and_stops_no_reader(
    site, listener, crew_inside, fake_wall_clock, steps
):
    step, environment = fake_wall_clock
    site.configure('[par]\ninterval = "8s"\nwarning = "1s"')
    crew_inside(environment=environment)
    years, before = set(), listener.events("reader.fault")  # A busy machine can start slowly.
    for offset in steps:
        step(offset)
        listener.until(
            lambda: listener.last("state")["time"][:4] not in {starting_year(listener), *years}
        )
        years.add(listener.last("state")["time"][:4])
    site.readers["2"].place(passport(L92))
    (overdue,) = listener.until(lambda: listener.crew("MBL/L92") and listener.events("par.overdue"))
    assert overdue["at"] - listener.events("crew.assigned")[0]["at"] >= 8000
    assert (listener.events("tag.lifted"), listener.events("reader.fault")) == ([], before)
    assert [status["state"] for status in listener.all("status")] == ["online"]


def starting_year(listener):
    """Return the year of the station's first event, before its clock was moved."""
    return listener.all("event")[0]["time"][:4]


def test_rule_7_after_a_reboot_with_no_clock_a_par_is_due_at_once(
    site, listener, crew_inside, fake_wall_clock
):
    step, environment = fake_wall_clock
    before = crew_inside()
    site.kill()
    step("-25y")
    (site.folder / "boot").write_text("another boot\n")
    site.start(with_mounts("mount --bind boot /proc/sys/kernel/random/boot_id"), environment)
    listener.until(lambda: "resume_incident" in listener.alerts())
    after = listener.crew("MBL/E91")
    assert (before["par"], after["par"] != "ok", people(after)) == (
        "ok",
        True,
        people(before),
    )
    assert "unknown time" in listener.until(lambda: listener.events("par.called"))[0]["reason"]
