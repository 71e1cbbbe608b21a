from dataclasses import replace
from datetime import datetime, time
from itertools import pairwise
from zoneinfo import ZoneInfo

import pytest

from station import wire
from station.core import ranks
from station.core.cues import choose_cue
from station.core.inputs import IncidentButton, RandomUid, RigButton
from station.core.model import CrewList, Member, Passport, Person, Tag
from station.core.rig.level_one import ASSIGNMENTS
from station.core.rig.passports import pending_writes
from station.core.rules import RigRules
from tests.support.board import MINUTE, RULES, SECOND, Board

E91, ADA, BEN, CLEO = "MBL/E91", "MBL/101", "MBL/102", "MBL/103"
HOUR = 60 * MINUTE
ZONE = ZoneInfo("America/Detroit")
GUEST = Tag("GUEST", person=Person("ELM/7", "Gus Invented", "Capt."), memory="ok")
BLANK = Tag("E91", memory="blank")


class Rig(Board):
    def __init__(self, **rules):
        super().__init__(
            slots={},
            assignments=ASSIGNMENTS,
            zone=ZONE,
            rig=RigRules(crew=E91, readers=("rig", "dock-1"), **rules),
        )

    def hear(self, act, *arguments):
        """The cue that an act gives."""
        before = len(self.journal)
        act(*arguments)
        return choose_cue(map(wire.decode_record, self.journal[before:]))

    def tap(self, *tags):
        heard = None
        for tag in tags:
            heard = self.hear(self.place, "rig", tag)
            self.wait(SECOND)
            self.lift(getattr(tag, "uid", tag))
        return heard

    def set_clock(self, *moment):
        self.wall = int(datetime(*moment, tzinfo=ZONE).timestamp() * 1000) - self.at

    def carry_out_orders(self):
        for uid, passport in pending_writes(self.rules, self.state).items():
            slot = self.state.resting[uid].slot
            self.field[slot][uid] = Tag(uid, passport=passport, memory="ok")
            self.report(slot)

    @property
    def aboard(self):
        return [rider.member.person.id for rider in self.state.rig.riders]

    def each(self, key):
        shown = {member.id: member for member in self.crews[E91].members}
        return [getattr(shown[person], key) for person in self.aboard]


@pytest.fixture
def rig():
    return Rig()


def test_a_tap_boards_and_no_later_tap_toggles_anyone_off(rig):
    assert rig.tap("ADA") == "accepted"
    revision = rig.view.rig.revision
    assert rig.tap("ADA", "ADA-2") == "accepted"
    assert (rig.aboard, rig.view.rig.revision) == ([ADA], revision)
    assert [(event.member, event.crew) for event in rig.events("member.boarded")] == [(ADA, E91)]
    assert (rig.view.incident, rig.view.counts.on_scene) == (None, 0)


@pytest.mark.parametrize(
    ("tag", "heard"),
    [
        (Tag("NOBODY", memory="blank"), "unknown"),
        (Tag("NOBODY", memory="foreign"), "unknown"),
        (Tag("NOBODY", memory="half_read"), "failed"),
        (Tag("NOBODY", memory="corrupt"), "failed"),
    ],
)
def test_a_tag_that_boards_nobody_sounds_different_and_stays_in_sight(rig, tag, heard):
    assert (rig.tap(tag), rig.aboard) == (heard, [])
    assert rig.alerts == [("unknown_tag", "NOBODY")]
    assert rig.tap(replace(GUEST, uid="NOBODY")) == "accepted"
    assert (rig.aboard, rig.alerts) == (["ELM/7"], [])


def test_a_listed_tag_counts_even_if_half_read_and_a_revoked_one_never(rig):
    assert rig.tap(Tag("BEN", memory="half_read")) == "accepted"
    rig.rules = replace(rig.rules, directory=replace(RULES.directory, revoked=frozenset({"GUEST"})))
    assert (rig.tap(GUEST), rig.aboard) == ("unknown", [BEN])
    assert "revoked" in rig.view.alerts[0].text


def test_signing_off_takes_the_button_and_then_a_tap(rig):
    rig.tap("ADA", "BEN")
    rig.give(RigButton("sign_off"))
    assert (rig.tap("ADA-2"), rig.aboard) == ("signed_off", [BEN])
    assert (rig.tap("BEN"), rig.aboard) == ("accepted", [BEN])


@pytest.mark.parametrize("between", ["lapse", "second press", "restart", "newcomer"])
def test_a_forgotten_press_signs_nobody_off(rig, between):
    rig.tap("ADA")
    rig.give(RigButton("sign_off"))
    {
        "lapse": lambda: rig.wait(10 * SECOND),
        "second press": lambda: rig.give(RigButton("sign_off")),
        "restart": rig.restart,
        "newcomer": lambda: rig.tap("BEN"),
    }[between]()
    rig.tap("ADA")
    assert rig.aboard == [ADA, BEN][: 1 + (between == "newcomer")]


def test_the_driver_button_marks_the_driver_and_twice_one_who_stays(rig):
    rig.tap("ADA")
    for _ in range(2):
        rig.give(RigButton("driver"))
    rig.tap("BEN")
    assert (rig.each("role"), rig.each("with_apparatus")) == (["officer", "driver"], [False, True])
    rig.give(RigButton("driver"))
    rig.tap("CLEO")
    assert rig.each("role") == ["officer", "member", "driver"]
    assert not any(rig.each("with_apparatus"))


def test_the_officer_is_the_ranking_member_unless_set(rig):
    rig.tap("CLEO", "ADA", GUEST)
    assert rig.each("role") == ["member", "member", "officer"]
    rig.send("member.role", member=CLEO, role="officer")
    assert rig.each("role") == ["officer", "member", "member"]


def test_ranks_in_any_spelling():
    ladder = ["FIRE CHIEF", "Asst. Chief", "Battalion Chief", "Acting Captain", "Lt./Paramedic"]
    ladder += ["Driver-Operator", "Water Carrier", "Probationary Firefighter"]
    assert all(ranks.seniority(a) < ranks.seniority(b) for a, b in pairwise(ladder))
    assert {ranks.abbreviation(rank) for rank in ("Lt.", "LIEUTENANT", "lieut")} == {"Lt"}


def test_each_tap_has_a_command(rig):
    rig.send("member.board", member=ADA)
    rig.send("member.board", member="ELM/7", name="Gus Invented")
    rig.send("member.role", member=ADA, with_apparatus=True)
    assert (rig.aboard, rig.each("with_apparatus")) == ([ADA, "ELM/7"], [True, False])
    assert "give their name" in rig.refusal("member.board", member="MBL/999")
    assert "such as OAK/17" in rig.refusal("member.board", member="7", name="Gus")
    assert "is not on MBL/E91" in rig.refusal("member.sign_off", member=BEN)
    assert "is a rig" in rig.refusal("crew.release", crew=E91)
    rig.send("member.sign_off", member=ADA)
    assert rig.aboard == ["ELM/7"]
    rig.send("crew.clear")
    assert rig.aboard == []


def test_too_many_for_the_seats_is_a_warning_and_no_refusal():
    rig = Rig(seats=2)
    assert (rig.tap("ADA", "BEN", "CLEO"), len(rig.aboard)) == ("crowded", 3)
    assert rig.alerts == [("over_seats", E91)]


def test_those_who_do_not_tap_again_go_stale_and_then_a_tap_starts_a_new_crew():
    rig = Rig(stale_after=6 * HOUR)
    rig.tap("ADA", "BEN")
    rig.wait(5 * HOUR)
    rig.tap("BEN")
    rig.wait(HOUR)
    assert (rig.each("confirmed"), rig.each("role")) == ([False, True], ["member", "officer"])
    rig.tap("CLEO")
    assert rig.aboard == [ADA, BEN, CLEO]
    rig.wait(6 * HOUR)
    assert rig.each("confirmed") == [False] * 3
    assert (rig.tap("BEN"), rig.aboard, rig.each("confirmed")) == ("accepted", [BEN], [True])


@pytest.fixture
def shifts():
    return Rig(shift_changes=(time(7),), early_tap=30 * MINUTE)


def test_the_shift_changes_by_local_time_and_spares_whoever_came_early(shifts):
    shifts.set_clock(2026, 3, 7, 7, 5)  # the night after is an hour short
    shifts.tap("ADA")
    shifts.wait(22 * HOUR + 40 * MINUTE)
    shifts.tap("BEN")
    assert shifts.each("confirmed") == [True, True]
    shifts.wait(15 * MINUTE)
    assert shifts.each("confirmed") == [False, True]
    shifts.tap("CLEO")
    assert shifts.aboard == [BEN, CLEO]


def test_a_power_cut_ages_nobody_until_a_trusted_clock_says_how_long_it_was(shifts):
    shifts.set_clock(2026, 3, 1, 8, 0)
    shifts.tap("ADA")
    shifts.trusted, shifts.wall = False, shifts.wall + 400 * HOUR
    shifts.restart(after=MINUTE, gap_known=False)
    assert shifts.each("confirmed") == [True]
    shifts.trusted = True
    shifts.wait(SECOND)
    shifts.restart()
    assert shifts.each("confirmed") == [False]


@pytest.mark.parametrize("reader", ["rig", "dock-1"])
def test_name_tags_stuck_on_a_passport_are_not_taps(rig, reader):
    rig.place(reader, BLANK, "ADA", "BEN")
    rig.wait(MINUTE)
    rig.lift("ADA")
    rig.place(reader, "ADA")  # at the edge of the field
    rig.lift("E91", "ADA", "BEN")
    assert (rig.aboard, rig.events("tap.refused")) == ([], [])
    assert rig.tap("ADA") == "accepted"


def test_a_tap_counts_beside_a_resting_passport_and_at_the_moment_that_it_lands(rig):
    rig.place("rig", BLANK, "ADA")
    rig.wait(2 * SECOND)
    rig.lift("ADA")
    rig.tap("BEN")
    assert rig.aboard == [ADA, BEN]


def test_a_tap_on_a_dock_fails_aloud(rig):
    assert (rig.hear(rig.place, "dock-1", "ADA"), rig.aboard) == ("failed", [])


def test_passports_are_current_once_every_listed_one_holds_the_crew(rig):
    rig.tap("ADA")
    rig.place("dock-1", BLANK)
    assert rig.hear(rig.carry_out_orders) == "written"
    assert [one.status for one in rig.view.rig.passports] == ["current", "outdated"]
    rig.place("rig", Tag("E91-BACKUP", memory="blank"))
    rig.carry_out_orders()
    assert (rig.view.rig.passports_current, pending_writes(rig.rules, rig.state)) == (True, {})
    rig.lift("E91-BACKUP")
    rig.tap("BEN")
    assert list(pending_writes(rig.rules, rig.state)) == ["E91"]
    rig.carry_out_orders()
    rig.restart()
    assert [one.status for one in rig.view.rig.passports] == ["current", "outdated"]


def test_another_units_passport_is_never_ordered_written(rig):
    rig.tap("ADA")
    rig.place("dock-1", "L92")
    rig.place("rig", Tag("E91", passport=Passport("OAK/E91"), memory="ok"))
    assert pending_writes(rig.rules, rig.state) == {}
    assert {kind for kind, _ in rig.alerts} == {"other_passport", "tag_mismatch"}


def test_a_rig_with_a_new_sd_card_waits_for_a_tap_and_then_outbids_the_passport(rig):
    written = CrewList(57, (Member(Person(CLEO, "Cleo")),))
    rig.place("dock-1", Tag("E91", passport=Passport(E91, written=written), memory="ok"))
    assert pending_writes(rig.rules, rig.state) == {}
    rig.tap("ADA")
    assert pending_writes(rig.rules, rig.state)["E91"].written.revision == 58
    rig.carry_out_orders()
    assert rig.view.rig.revision == 58


def test_overflow_is_an_error_that_the_officer_hears(rig):
    rig.tap("ADA")
    assert rig.hear(rig.place, "dock-1", replace(BLANK, unwritten="overflow")) == "failed"
    assert (rig.view.buzzer, "does not fit" in rig.view.alerts[0].text) == ("alarm", True)
    rig.lift("E91")
    assert (rig.view.buzzer, rig.alerts) == ("off", [("passport_unwritten", "E91")])


def test_a_name_tag_that_was_ignored_on_the_passport_is_pointed_out(rig):
    rig.tap("BEN")
    assert rig.hear(rig.place, "rig", BLANK, "ADA", "BEN") == "unknown"
    assert rig.alerts == [("name_tag_ignored", ADA)]


def test_a_passport_that_was_only_seen_stays_out_of_date_until_it_is_dismissed(rig):
    rig.tap("ADA")
    rig.place("dock-1", Tag("UNLISTED", passport=Passport(E91, "backup"), memory="ok"))
    rig.carry_out_orders()
    rig.lift("UNLISTED")
    rig.send("crew.clear")
    assert ("UNLISTED", "outdated") in [(p.uid, p.status) for p in rig.view.rig.passports]
    rig.send("tag.dismiss", uid="UNLISTED")
    assert len(rig.view.rig.passports) == 2


def test_level_one_is_one_button(rig):
    rig.tap("ADA", "BEN")
    rig.give(IncidentButton(held=False))
    assert (rig.view.incident.level, rig.view.counts.in_hazard, rig.view.rig.light) == (1, 2, "ok")
    rig.tap("CLEO")
    rig.send("member.sign_off", member=ADA)
    rig.wait(20 * MINUTE)
    assert (rig.view.counts.in_hazard, rig.view.rig.light) == (3, "overdue"), "rule 1"
    rig.give(IncidentButton(held=False))
    assert rig.crews[E91].par == "ok"
    rig.send("mayday")
    assert "mayday is open" in rig.give(IncidentButton(held=True))
    rig.send("mayday.clear")
    rig.give(IncidentButton(held=True))
    assert (rig.view.incident, rig.members(E91)) == (None, [BEN, CLEO])


def test_a_badge_with_a_random_uid_gets_the_error_signal_on_a_dock(rig):
    assert rig.hear(rig.give, RandomUid("dock-1", "08123456")) == "failed"
    assert (rig.aboard, rig.alerts) == ([], [])


def test_a_passport_with_a_password_fails_and_its_alert_says_so(rig):
    rig.tap("ADA")
    tag = Tag("E91", passport=Passport(E91), memory="half_read", flaw="protected")
    assert rig.hear(rig.place, "dock-1", tag) == "failed"
    assert ["password" in alert.text for alert in rig.view.alerts] == [True]
