"""What a board takes from the announcements of rigs whose crews are on scene.

A *board* is a copy of this program at a command post, and a *rig* is one in a fire engine. A crew
is *placed* on a board when its *passport*, an NFC card that lists its people, is laid there. A PAR
clock is the deadline for the crew's next report that everyone is safe.

A rig announces its crew list, whose `revision` rises with each change, and its *Level I* incident:
one that it runs by itself, before its crew reaches a board. The board *carries over* that
incident's PAR clock, maydays and missing reports. `carried_from_rigs` holds each one's id, so that
none is carried twice. A *unit* is the id of a rig's crew. A rig is `timed` if its clock could be
compared with this board's, and `current` if its announcement is known to be of today.

`txn` is the decision being made. Its `began` is the state before it, and its `emit` records an
event.
"""

from dataclasses import replace
from zlib import crc32

from station.core import events as e
from station.core.crew import Crew
from station.core.incident import members
from station.core.model import CrewList, Member, Passport, Tag
from station.core.par import answers, calls, maydays
from station.core.sharing.neighbours import LevelOne, RigContact, RigMayday
from station.core.state import State
from station.core.transaction import Transaction


def take_in_rig_news(txn: Transaction) -> None:
    """Take in each rig's crew list, PAR clock and emergencies, if its crew is on scene."""
    incident = txn.state.incident
    for unit, rig in txn.rules.neighbours.rigs.items():
        if (crew := txn.state.crews.get(unit)) is None:
            continue
        announced, level_one = rig.announcement, rig.announcement.level_one
        # An incident that may be last week's must not take in today's crews and clocks. It is
        # questioned when the board comes back on after a long or unknown time.
        here_today = incident.questioned_at is None or unit in incident.active_since_restart
        # Only a board that has placed the crew itself takes its list and clock.
        if here_today and crew.placement_by_board(txn.rules.journal_id):
            if announced.members and announced.revision > (crew.revision or 0):
                take_list = (
                    _add_latecomers if unit in txn.state_before.crews else _read_list_on_arrival
                )
                take_list(txn, crew, rig)
            if level_one and not begun_since_placed(txn.state, crew, rig):
                _carry_clock(txn, unit, rig, level_one)
        if level_one and rig.current:
            _carry_emergencies(txn, unit, rig, level_one)


def begun_since_placed(state: State, crew: Crew, rig: RigContact) -> bool:
    """Whether the rig's incident began after its crew was placed on this board.

    If so it may be another call, and the rig must keep its own clock.
    """
    level_one = rig.announcement.level_one
    if level_one is None or not rig.timed or level_one.id in state.incident.carried_from_rigs:
        return False
    # `resting` holds the tags that lie on this board, and `stay.since` is when the crew's present
    # assignment began.
    put_down_at = (r.since for r in state.resting.values() if r.tag.crew == crew.id)
    return level_one.started_at > max(crew.moved_at, crew.stay.since, *put_down_at)


def _read_list_on_arrival(txn: Transaction, crew: Crew, rig: RigContact) -> None:
    """Read the rig's list as if it were the passport's, since the rig knows better who came."""
    listed = rig.announcement.members
    if crew.revision is None and not rig.online:  # nothing says that this list is today's
        listed = tuple(replace(member, confirmed=False) for member in listed)
    passport = Passport(crew.id, written=CrewList(rig.announcement.revision, listed))
    # The made-up tag has no serial number, and `memory="ok"` says that it was read in full.
    members.read_passport(txn, Tag("", passport=passport, memory="ok"))


def _add_latecomers(txn: Transaction, crew: Crew, rig: RigContact) -> None:
    """Add the people who tapped in at the rig after the crew arrived.

    They are unconfirmed, because a tap at the rig does not show that they reached the crew.
    Anyone in `crew.struck` has been taken off the crew, and is not put back.
    """
    for member in rig.announcement.members:
        person = txn.rules.directory.latest_record_of(member.person)
        if member.confirmed and person.id not in crew.struck and not txn.state.crews_of(person.id):
            late = replace(member, person=person, confirmed=False, officer=False, driver=False)
            members.put(txn, crew.id, late)


def _carry_emergencies(txn: Transaction, unit: str, rig: RigContact, level_one: LevelOne) -> None:
    """Raise each of the rig's maydays and missing reports that no board has carried over yet."""
    carried = txn.state.incident.carried_from_rigs
    for mayday in level_one.maydays:
        if mayday.id not in carried:
            person, note = mayday.person, mayday.note or f"from {rig.station}"
            txn.emit(e.CrewCarried(unit, rig.station, mayday.id))
            if person and not txn.state.crews_of(person.id):  # the rig knows who rode with it
                members.put(txn, unit, Member(person))
            caller = person.id if person else None
            call = maydays.mayday_event(txn, mayday.id, unit, caller, note)
            maydays.raise_mayday(txn, call)
            # The rig knows nothing of a split, so its crew's mayday may be any team's.
            teams = [crew.id for crew in txn.state.crews.values() if crew.team_of == unit]
            # The teams' maydays are numbered from 2, since the crew's own is the first.
            for number, team in enumerate(() if person else teams, 2):
                call = maydays.mayday_event(txn, f"{mayday.id}.{number}", team, None, note)
                maydays.raise_mayday(txn, call)
        _carry_details(txn, unit, rig, mayday)
    if (missing := level_one.missing) and missing.id not in carried:
        txn.emit(e.CrewCarried(unit, rig.station, missing.id))
        answers.record_missing(txn, txn.state.crews[unit], None, missing.short, missing.absent)


def _carry_details(txn: Transaction, unit: str, rig: RigContact, mayday: RigMayday) -> None:
    """Pass on, once each time that it changes, what a mayday's caller has told the rig."""
    said = (mayday.location, mayday.air, mayday.needs)
    fact = f"{mayday.id}:{crc32(repr(said).encode()):08x}"
    if not any(said) or fact in txn.state.incident.carried_from_rigs:
        return
    txn.emit(e.CrewCarried(unit, rig.station, fact))
    # The rig's id for it ends in the number of the call, and this board keeps the first.
    for open_id in txn.state.incident.maydays:
        if open_id.partition(".")[0] == mayday.id.partition(".")[0]:
            txn.emit(e.MaydayUpdated(open_id, *said))


def _carry_clock(txn: Transaction, unit: str, rig: RigContact, level_one: LevelOne) -> None:
    """Carry over the rig's incident, once: its name, start, head count and PAR deadline.

    The rig closes its incident when it sees that id carried. If the rig's clock could not be read,
    the id is carried with a "?" after it, so that the rig keeps its incident open.
    """
    now, carried_id = txn.now.at, level_one.id if rig.timed else f"{level_one.id}?"
    if not txn.state.incident.carried_from_rigs.isdisjoint((carried_id, level_one.id)):
        return
    # An incident left open since yesterday still has its PAR overdue, but did not start this fire.
    # `resume_after` is the age beyond which an incident may be an old one.
    recent = rig.timed and now - level_one.started_at < txn.rules.policy.resume_after
    name, started_ms_ago = (level_one.name, now - level_one.started_at) if recent else (None, None)
    inside = level_one.hazard and not level_one.opened_by_emergency
    inside_ms = (started_ms_ago or 0) if inside else level_one.worked_ms * recent
    txn.emit(e.CrewCarried(unit, rig.station, carried_id, name, started_ms_ago, inside, inside_ms))
    if level_one.counted > (crew := txn.state.crews[unit]).counted:
        txn.emit(e.CrewCounted(unit, level_one.counted, crew.strength))
    if level_one.due_at is None or level_one.overdue_at is None:
        return
    if not rig.timed:
        calls.ask(txn, "its rig's PAR clock could not be read", [unit], time_unknown=True)
        return
    txn.emit(e.ParRetimed(unit, e.Timer(level_one.due_at - now, level_one.overdue_at - now)))
    if level_one.hazard and not txn.state.crews[unit].hazard:
        calls.ask(txn, "leaving the hazard zone", [unit])
