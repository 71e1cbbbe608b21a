"""What a board takes from the announcements of rigs whose crews are on scene.

A *board* is a copy of this program at a command post, and a *rig* is one in a fire engine. A crew
is *placed* on a board when its *passport*, an NFC card that lists its people, is laid there. A PAR
clock is the deadline for the crew's next report that everyone is safe.

A rig announces its crew list, whose `revision` rises with each change, and its *Level I* incident:
one that it runs by itself, before its crew reaches a board. The board *carries over* that
incident's PAR clock, maydays and missing reports. `carried_from_rigs` holds each one's id, so that
none is carried twice. A rig is `timed` if its clock could be compared with this board's, and
`current` if its announcement is known to be of today.

`txn` is the decision being made. It holds the settings (`rules`), the state, and the state as it
was before the decision (`state_before`). Its `emit` records an event. `CrewCarried` is the event
that says that something has been carried over.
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
    for crew_id, rig in txn.rules.neighbours.rigs.items():
        if (crew := txn.state.crews.get(crew_id)) is None:
            continue
        announced, level_one = rig.announcement, rig.announcement.level_one
        # An incident that may be last week's must not take in today's crews and clocks. It is
        # questioned when the board comes back on after a long or unknown time, and
        # `active_since_restart` then holds the crews that have been dealt with since.
        here_today = incident.questioned_at is None or crew_id in incident.active_since_restart
        # Only a board that has placed the crew itself takes its list and clock. `journal_id`
        # identifies this board.
        if here_today and crew.placement_by_board(txn.rules.journal_id):
            # `crew.revision` is that of the newest list read for the crew, or None if none was.
            if announced.members and announced.revision > (crew.revision or 0):
                take_list = (
                    _add_latecomers if crew_id in txn.state_before.crews else _read_list_on_arrival
                )
                take_list(txn, crew, rig)
            if level_one and not begun_since_placed(txn.state, crew, rig):
                _carry_clock(txn, crew_id, rig, level_one)
        if level_one and rig.current:
            _carry_emergencies(txn, crew_id, rig, level_one)


def begun_since_placed(state: State, crew: Crew, rig: RigContact) -> bool:
    """Whether the rig's incident began after its crew was placed on this board.

    If so it may be another call, and the rig must keep its own clock.
    """
    level_one = rig.announcement.level_one
    if level_one is None or not rig.timed or level_one.id in state.incident.carried_from_rigs:
        return False
    # `resting` holds the tags that lie on this board. `moved_at` is when this board last placed the
    # crew, and `stay.since` is when its present assignment began.
    put_down_at = (
        r.since for r in state.resting.values() if state.resolve(r.tag).crew_or_solo_id == crew.id
    )
    return level_one.started_at > max(crew.moved_at, crew.stay.since, *put_down_at)


def _read_list_on_arrival(txn: Transaction, crew: Crew, rig: RigContact) -> None:
    """Read the rig's list as if it were the passport's, since the rig knows better who came."""
    listed = rig.announcement.members
    # If nothing says that this list is today's, those whom only it names may be from another shift.
    if not rig.online:
        listed = tuple(replace(member, confirmed=False) for member in listed)
    passport = Passport(crew.id, written=CrewList(rig.announcement.revision, listed))
    # The made-up tag has no serial number, and `memory="ok"` says that it was read in full.
    members.read_passport(txn, Tag(uid="", passport=passport, memory="ok"))


def _add_latecomers(txn: Transaction, crew: Crew, rig: RigContact) -> None:
    """Add the people who tapped in at the rig after the crew arrived.

    They are unconfirmed, because a tap at the rig does not show that they reached the crew.
    Anyone in `crew.struck` has been taken off the crew, and is not put back.
    """
    for member in rig.announcement.members:
        # The roster's entry for the person is preferred to the rig's.
        person = txn.rules.directory.latest_record_of(member.person)
        if member.confirmed and person.id not in crew.struck and not txn.state.crews_of(person.id):
            latecomer = replace(member, person=person, confirmed=False, officer=False, driver=False)
            members.put(txn, crew.id, latecomer)


def _carry_emergencies(
    txn: Transaction, crew_id: str, rig: RigContact, level_one: LevelOne
) -> None:
    """Raise each of the rig's maydays and missing reports that no board has carried over yet."""
    carried = txn.state.incident.carried_from_rigs
    for mayday in level_one.maydays:
        if mayday.id not in carried:
            person, note = mayday.person, mayday.note or f"from {rig.station}"
            txn.emit(e.CrewCarried(crew_id, rig.station, mayday.id))
            if person and not txn.state.crews_of(person.id):  # the rig knows who rode with it
                members.put(txn, crew_id, Member(person))
            caller = person.id if person else None
            call = maydays.mayday_event(txn, mayday.id, crew_id, caller, note)
            maydays.raise_mayday(txn, call)
            # A team is some of a crew, split off from it (`team_of`). The rig knows nothing of a
            # split, so its crew's mayday may be any team's.
            teams = [crew.id for crew in txn.state.crews.values() if crew.team_of == crew_id]
            # The teams' maydays are numbered from 2, since the crew's own is the first.
            for number, team in enumerate(() if person else teams, start=2):
                call = maydays.mayday_event(
                    txn, f"{mayday.id}.{number}", team, member=None, note=note
                )
                maydays.raise_mayday(txn, call)
        _carry_details(txn, crew_id, rig, mayday)
    if (missing := level_one.missing) and missing.id not in carried:
        txn.emit(e.CrewCarried(crew_id, rig.station, missing.id))
        # `short` is how many are missing, and `absent` is those of them whose names are known.
        crew = txn.state.crews[crew_id]
        answers.record_missing(txn, crew, count=None, short=missing.short, absent=missing.absent)


def _carry_details(txn: Transaction, crew_id: str, rig: RigContact, mayday: RigMayday) -> None:
    """Pass on, once each time that it changes, what a mayday's caller has told the rig."""
    details = (mayday.location, mayday.air, mayday.needs)
    details_id = f"{mayday.id}:{crc32(repr(details).encode()):08x}"
    if not any(details) or details_id in txn.state.incident.carried_from_rigs:
        return
    txn.emit(e.CrewCarried(crew_id, rig.station, details_id))
    # The rig's id for a mayday ends in a dot and how many times it has been raised. This board
    # keeps the id under which it first heard of it, so only the start is compared.
    for open_id in txn.state.incident.maydays:
        if open_id.partition(".")[0] == mayday.id.partition(".")[0]:
            txn.emit(e.MaydayUpdated(open_id, *details))


def _carry_clock(txn: Transaction, crew_id: str, rig: RigContact, level_one: LevelOne) -> None:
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
    # `hazard` says that the rig has people in the hazard zone, which is only assumed if an
    # emergency opened its incident. `worked_ms` is the crew's earlier time in there.
    inside = level_one.hazard and not level_one.opened_by_emergency
    inside_ms = (started_ms_ago or 0) if inside else level_one.worked_ms * recent
    txn.emit(
        e.CrewCarried(crew_id, rig.station, carried_id, name, started_ms_ago, inside, inside_ms)
    )
    # `counted` is a head count that the crew has given, or 0. `strength` is the larger of that and
    # the number of its listed members.
    if level_one.counted > (crew := txn.state.crews[crew_id]).counted:
        txn.emit(e.CrewCounted(crew_id, count=level_one.counted, previous=crew.strength))
    # `due_at` is when the warning for the crew's PAR starts, and `overdue_at` is the deadline.
    # `calls.ask` asks crews for a PAR (personnel accountability report), for the reason given.
    if level_one.due_at is None or level_one.overdue_at is None:
        return
    if not rig.timed:
        calls.ask(txn, "its rig's PAR clock could not be read", [crew_id], time_unknown=True)
        return
    txn.emit(e.ParRetimed(crew_id, e.Timer(level_one.due_at - now, level_one.overdue_at - now)))
    if level_one.hazard and not txn.state.crews[crew_id].hazard:
        calls.ask(txn, "leaving the hazard zone", [crew_id])
