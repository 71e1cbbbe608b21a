"""Calling a PAR, and noticing when it is complete.

A PAR (personnel accountability report) is a crew's word that all its people are safe, and a PAR
*clock* is the deadline for the next one. An *assignment* is a place or a job, and may have others
below it.

A crew normally answers as one. In a *roll call* each member answers by name, and so may someone who
is *apart* from their crew: at the *rig* (the fire engine), or *clocked in* alone, by tapping at an
entry point of the hazard zone. Someone who is `lost` is missing or in a mayday. The *open PAR*
gathers every call that still waits for answers.

A *board* is a copy of this program at a command post, and several may share an incident. A rig has
a copy too, and `@on_board_or_rig` makes a function the rule for a command on both. Two events
*crossed* if each board made its own before hearing the other's. `txn` is the decision being made:
it holds the settings (`rules`) and the state, and its `emit` records an event.
"""

from collections.abc import Collection, Iterable
from dataclasses import replace

from station.core import assignments, events as e
from station.core.air.wearers import air_of_crew, first_to_run_low
from station.core.crew import Crew
from station.core.dispatch import Command, on_board_or_rig
from station.core.model import chain_of_command
from station.core.person_status import PersonStatus
from station.core.rules import ParTrigger, Rules
from station.core.state import State
from station.core.transaction import Refusal, Transaction


def ask(
    txn: Transaction,
    reason: str,
    crews: Collection[str],
    roll_call: bool = False,
    *,
    assignment: str | None = None,
    apart: bool = False,
    members: Iterable[str] = (),
    short_by: int = 0,
    time_unknown: bool = False,
) -> None:
    """Call a PAR for these crews.

    `members` are asked by name, whether or not their crews are. With `apart`, so is each of these
    crews' people who is apart from the crew. `short_by` is how many people a supervisor's total for
    these crews has just lacked. `time_unknown` says that their clocks cannot be trusted.
    """
    people = tuple(dict.fromkeys((*_asked_by_name(txn, crews, roll_call, apart), *members)))
    call = e.ParCalled(reason, tuple(crews), people, answer_within_ms=txn.rules.answer_within)
    call = replace(call, roll_call=roll_call, assignment=assignment)
    txn.emit(replace(call, short_by=short_by, time_unknown=time_unknown))


def _asked_by_name(
    txn: Transaction, crew_ids: Iterable[str], roll_call: bool, apart: bool
) -> tuple[str, ...]:
    """Give the people of these crews who must answer a new call in their own voice."""
    state, open_par = txn.state, txn.state.incident.open_par
    # People in an open roll call are asked again: what they said before does not answer this call.
    in_roll_call = {*open_par.members} if open_par and open_par.roll_call else set()
    if not (roll_call or in_roll_call or apart):
        return ()
    victims = state.personnel.reported_by_name  # they cannot answer, and are looked for instead
    asked = []
    for crew in (state.crews[crew_id] for crew_id in crew_ids):
        # A status has no `person` if it stands for people whose names are not known.
        for status in state.personnel.of_crew(crew.id):
            answers_separately = status.in_hazard or driver_answers_separately(txn.rules, crew)
            # A crew at the command post is not asked, so its answer cannot cover them.
            answers_separately |= crew.at_command_post
            away_from_crew = status.apart and not status.lost and answers_separately
            wanted = roll_call or status.id in in_roll_call or (apart and away_from_crew)
            beside_commander = apart and crew.at_command_post and not status.apart
            if wanted and status.person and status.id not in victims and not beside_commander:
                asked.append(status.id)
    return tuple(dict.fromkeys(asked))


def ask_all_with_clocks(
    txn: Transaction, reason: str, among: Collection[str] | None = None
) -> None:
    """Ask the crews and people whose PAR or air clocks are running, when those cannot be trusted.

    An air clock estimates when someone's breathing air runs low, and `first_to_run_low` gives None
    if nobody is on air. `among` limits the call to these ids of crews and people.
    """
    state = txn.state
    crews = [
        c.id
        for c in state.crews.values()
        if c.par.clock or first_to_run_low(air_of_crew(state, c.id))
    ]
    people = [person.id for person in alone_inside(txn.state)]
    if among is not None:
        # The PAR of a crew that is inside is also that of its members who have clocked in.
        crews = [c for c in crews if c in among or any(map(txn.state.crews[c].has, among))]
        people = [person for person in people if person in among]
    if crews or people:
        ask(txn, reason, crews, members=people, time_unknown=True)


def ask_if_policy_requires(txn: Transaction, trigger: ParTrigger, *crews: str) -> None:
    """Ask these crews for a PAR, if the department's policy calls for one on this trigger.

    The trigger is "relief", "transfer" or "split", and the policy says which of them call a PAR.
    """
    if trigger in txn.rules.policy.crew_par_triggers:
        ask(txn, trigger, crews)


def ask_everyone(
    txn: Transaction, reason: str, *, roll_call: bool = False, mark_ms: int | None = None
) -> None:
    """Call a PAR for everyone, including any who have answered the open PAR before this call.

    Whoever is at the command post is in the commander's sight, and is not asked. For a timed PAR,
    `mark_ms` is how far into the incident it falls.
    """
    # A final PAR is one whose completion allows the incident to end. `benchmarks` are the turning
    # points that the commander has announced, and `inside` is everyone in the hazard zone.
    final = "under_control" in txn.state.incident.benchmarks or not txn.state.personnel.inside
    # A crew assigned to command is `at_command_post` only once it is known to be out of the zone.
    crews = tuple(crew.id for crew in txn.state.crews.values() if not crew.at_command_post)
    people = _asked_by_name(txn, txn.state.crews, roll_call, apart=True)
    call = e.ParCalled(reason, crews, people, txn.rules.answer_within)
    txn.emit(replace(call, everyone=True, roll_call=roll_call, final=final, mark_ms=mark_ms))


def driver_answers_separately(rules: Rules, crew: Crew) -> bool:
    """Whether members who stay with the rig are left out of the crew's PAR.

    A crew that has only such members answers as one. So does every crew if the department's head
    counts include those at the rig (`count_includes_apparatus`).
    """
    return not crew.all_at_the_rig and not rules.policy.count_includes_apparatus


class CallPar(Command, name="par.call", label="Call a PAR", group="PAR"):
    """Ask one crew, an assignment with those below it, or everyone for a PAR."""

    reason: str
    assignment: str | None = None
    crew: str | None = None
    roll_call: bool = False


@on_board_or_rig
def call(txn: Transaction, command: CallPar) -> None:
    if not txn.state.incident.is_open:
        raise Refusal("No incident is open, so there is nobody to ask.")
    if command.crew is not None and command.assignment is not None:
        raise Refusal("Give either crew or assignment, or neither to ask everyone.")
    if command.crew is not None:
        crew = txn.crew(command.crew)
        people = [person.id for person in alone_inside(txn.state) if crew.has(person.id)]
        ask(txn, command.reason, [crew.id], command.roll_call, members=people)
    elif (name := command.assignment) is not None:
        there, people = in_assignment(txn, name)
        # An assignment that all the others report to may be the command post itself.
        crews = [crew.id for crew in there if not crew.at_command_post] or [c.id for c in there]
        ask(txn, command.reason, crews, command.roll_call, assignment=name, members=people)
    else:
        ask_everyone(txn, command.reason, roll_call=command.roll_call)


def in_assignment(txn: Transaction, name: str) -> tuple[list[Crew], list[str]]:
    """Give the crews in an assignment or below it, and the ids of people who are there alone.

    `assignments.path` (for a crew) and `chain_of_command` (for a name) both give an assignment and
    then each one above it.
    """
    rules, state = txn.rules, txn.state
    crews = [crew for crew in state.crews.values() if name in assignments.path(rules, state, crew)]
    known = assignments.all_known(rules, state)
    alone = (
        p.id for p in alone_inside(state) if name in chain_of_command(known, p.place.assignment)
    )
    if not ((people := list(alone)) or crews):
        raise Refusal(f"No crew is in {txn.assignment(name).name}.")
    return crews, people


def alone_inside(state: State) -> list[PersonStatus]:
    """Give the people who have clocked in without their crew, whose PAR does not cover them."""
    inside = state.personnel.inside if state.incident.clock_ins else ()
    return [who for who in inside if who.person and who.apart and not who.lost]


def unknown_inside(state: State) -> list[str]:
    """Give the serial numbers of the NFC tags in the hazard zone that nobody can put a name to.

    Each may be a person, so they hold up a PAR for everyone.
    """
    return sorted({entry.id for entry in state.personnel.inside if entry.kind == "tag"})


def complete_open_par(txn: Transaction) -> None:
    """Record the open PAR as complete, once nobody is left to answer it."""
    if txn.state.seen:  # events have been received from other boards
        _ask_the_overlooked(txn)
    state = txn.state
    open_par = state.incident.open_par
    # `awaits_answers` is true while anyone owes an answer, or while a crew has anyone missing.
    if open_par and not (state.awaits_answers or (open_par.everyone and unknown_inside(state))):
        txn.emit(e.ParCompleted(open_par.reason, took_ms=txn.now.at - open_par.at))
    # `asked_to_resume` means that a PAR was open when the program, after being switched off, asked
    # whether the incident is still going.
    if state.incident.asked_to_resume and txn.state.incident.open_par is None:
        txn.emit(e.IncidentResumed())  # crews that answer, on any board, are still at this fire


def _ask_the_overlooked(txn: Transaction) -> None:
    """Ask the crews that were overlooked because two boards' events crossed.

    Such a crew may be in the hazard zone with no PAR clock. Or the open PAR may have missed it,
    because the calling board had not heard of the crew, or had it in another place.
    """
    state = txn.state
    if untimed := [crew.id for crew in state.crews.values() if crew.hazard and not crew.par.clock]:
        ask(txn, "the boards' records differed", untimed)
    if (open_par := state.incident.open_par) is None:
        return

    def is_overlooked(crew: Crew) -> bool:
        # A stamp identifies an event. These are of the events that formed the crew, and that placed
        # it on each board. `open_par.call` is the stamp of the latest call for everyone, or else of
        # the latest call of all, and `open_par.crews_called` holds the crews that it was put to.
        stamps = (crew.formed, *(placement.stamp for placement in crew.placements))
        if crew.id in open_par.crews_called or not any(map(open_par.call.crossed, stamps)):
            return False
        was_meant = open_par.assignment in assignments.path(txn.rules, state, crew)
        was_meant |= crew.team_of in open_par.crews_called  # a team's original, unsplit crew
        return (open_par.everyone or was_meant) and not crew.at_command_post

    if overlooked := [crew.id for crew in state.crews.values() if is_overlooked(crew)]:
        ask(txn, open_par.reason, overlooked, open_par.roll_call, apart=open_par.everyone)
