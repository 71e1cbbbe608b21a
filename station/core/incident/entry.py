"""Slots that take a person's own tap: a check-in reader, and the entry point of Level III.

A slot is one tag reader on the board at the command post. People tap their name tag at a check-in
slot on arriving. At Level III, the closest level of tracking, each person also clocks in and out of
the hazard zone at an entry slot, so their own time inside is known.

Someone who is on no crew is assigned alone: tracked as a `solo` crew of one, whose id is
`SOLO_PREFIX` followed by their own. `AnswerForSelf` gives one person's PAR (personnel
accountability report).

`@on_board` registers a function as the handler of its command on a board. `txn.slots` names the
assignment (a place or a job) that each slot stands for. `txn` is the decision being made: it holds
the settings (`rules`) and the state, and its `emit` records an event.
"""

from station.core import events as e
from station.core.dispatch import Command, on_board
from station.core.incident import moves, teams
from station.core.model import SOLO_PREFIX, Person
from station.core.par import answers, clocks
from station.core.par.answers import AnswerForSelf
from station.core.transaction import Refusal, Transaction
from station.errors import suggest

# A second read within this time may be the same tap, and must not clock someone straight out again.
SAME_TAP_MS = 10_000


def tap(txn: Transaction, slot: str, person: Person) -> None:
    """Act on a name tag that is read by itself on such a slot. A newcomer is assigned alone."""
    their_crews = txn.state.crews_of(person.id)
    if not their_crews:
        assignment = txn.assignment(txn.slots[slot])
        # `alone_at_level_3` lists any kinds of place to which the department sends lone arrivals at
        # Level III. It does not apply if the slot's assignment is in the hazard zone (`hazard`).
        is_level_3 = txn.state.incident.level == 3
        if txn.rules.policy.alone_at_level_3 and is_level_3 and not assignment.hazard:
            assignment = teams.lone_arrival_place(txn)
        teams.assign_alone(txn, person, assignment)
    # The tap shows that they are really here, and not just listed from another shift.
    answers.confirm_present(txn, person.id)
    # This says whether they are clocked in (`inside`), and when they last clocked in or out (`at`).
    clock_record = txn.state.incident.clock_ins.get(person.id)
    if txn.rules.slot_purposes[slot] == "check_in":
        # `par.called` marks a crew that owes a PAR, and `people_asked` are those who owe their own.
        alone_and_asked = any(crew.solo and crew.par.called for crew in their_crews)
        if person.id in txn.state.people_asked or alone_and_asked:
            txn.dispatch(AnswerForSelf(person.id))
    elif not (clock_record and clock_record.inside):
        txn.dispatch(ClockIn(person.id, slot))
    elif txn.now.at - clock_record.at >= SAME_TAP_MS:
        txn.dispatch(ClockOut(person.id))
        solo_crew = txn.state.crews.get(SOLO_PREFIX + person.id)
        # Someone who is assigned only by having tapped in here has now come out. They go
        # where lone arrivals wait, and the tap counts as their PAR.
        if solo_crew and solo_crew.slot == slot:
            moves.move_by_hand(txn, solo_crew.id, teams.lone_arrival_place(txn))
            txn.dispatch(AnswerForSelf(person.id))


class ClockIn(Command, name="member.enter", label="Clock in", group="People"):
    """Clock someone into the hazard zone at Level III, as a tap at an entry slot does."""

    member: str
    slot: str | None = None


@on_board
def clock_in(txn: Transaction, command: ClockIn) -> None:
    person_id, slot = command.member, command.slot
    if slot is not None and slot not in txn.slots:
        raise Refusal(f'There is no slot "{slot}". {suggest(slot, txn.slots)}')
    _check_and_raise_level(txn, person_id, inside=False)
    assignment = txn.assignment(txn.slots[slot]) if slot else None
    solo_crew = txn.state.crews.get(SOLO_PREFIX + person_id)
    # Someone assigned alone is the whole of their crew, so the crew moves in with them.
    if solo_crew and assignment and assignment.hazard and not solo_crew.hazard:
        moves.move(txn, solo_crew.id, assignment, slot)
    answers.confirm_present(txn, person_id)
    # Going in starts a PAR deadline of their own.
    timer = clocks.timer(txn, hazard=True)
    txn.emit(e.MemberEntered(person_id, assignment.name if assignment else None, slot, timer))


class ClockOut(Command, name="member.exit", label="Clock out", group="People"):
    """Clock someone out of the hazard zone at Level III."""

    member: str


@on_board
def clock_out(txn: Transaction, command: ClockOut) -> None:
    _check_and_raise_level(txn, command.member, inside=True)
    entered_at = txn.require_incident().clock_ins[command.member].at
    txn.emit(e.MemberExited(command.member, inside_ms=txn.now.at - entered_at))


def _check_and_raise_level(txn: Transaction, person_id: str, *, inside: bool) -> None:
    """Refuse unless the person is clocked as `inside` says, and make the incident Level III."""
    txn.require_crews_of(person_id)  # refuses someone who is on no crew
    incident = txn.require_incident()
    clock_record = incident.clock_ins.get(person_id)
    if inside != bool(clock_record and clock_record.inside):
        raise Refusal(f"{person_id} is {'not' if inside else 'already'} clocked in.")
    if incident.level < 3:
        # Only the level changes, because None leaves the time of dispatch as it was.
        txn.emit(
            e.IncidentUpdated(incident.name, level=3, drill=incident.drill, dispatched_ms_ago=None)
        )
