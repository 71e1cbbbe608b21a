"""Moving crews between assignments (places or jobs), by tag or by command.

A crew moves when its passport, the NFC card that stands for it, is put on a slot of the board at
the command post. Each slot stands for an assignment. `crew.stay` is the crew's unbroken time in its
present one, and a division is a part of the scene with its own supervisor.

A move always goes through, and never postpones the deadline of the crew's next PAR (personnel
accountability report). An event's `seq` is its number in the journal, the stored file of events.

The decorators register a function as the handler of its command on a board (at a command post), or
also on a rig (in a fire engine). `txn.slots` names each slot's assignment, and `hazard` means in
the hazard zone. `txn` is the decision being made: it holds the settings (`rules`) and the state,
and its `emit` records an event.
"""

from dataclasses import replace

from station.core import assignments, events as e
from station.core.crew import Crew
from station.core.dispatch import Command, on_board, on_board_or_rig
from station.core.incident import members
from station.core.model import SOLO_PREFIX, Assignment, Person, chain_of_command
from station.core.par import calls, clocks
from station.core.transaction import Refusal, Transaction
from station.errors import suggest

# The reason given for a PAR when the program has started with some of its stored events lost.
HISTORY_LOST_REASON = "the station has lost part of its journal"
AFTER_HISTORY_LOST_MS = 60_000  # for this long, a crew found inside is asked for a PAR at once


def move(
    txn: Transaction,
    crew_id: str,
    place: Assignment,
    slot: str | None,
    uid: str | None = None,
    *,
    since: int | None = None,
    corrects: int | None = None,
    rescue: str | None = None,
) -> None:
    """Assign a crew, putting it on scene if it is new, and call any PAR that the move requires.

    `uid` is the tag that placed it. `since` is when it really got there, if that was before now.
    `corrects` is the `seq` of a wrong move that this one replaces. `rescue` is the id of the
    mayday, the missing person or the crew with someone missing that it is sent to help.
    """
    txn.open_incident()
    crew = txn.state.crews.get(crew_id)
    # A crew that has a PAR deadline (`par.clock`) keeps it. Otherwise going inside starts one.
    timer = None if crew and crew.par.clock else clocks.timer(txn, place.hazard, since)
    worked_ms, short_rest = _work_since_rest(txn, crew, place)
    where = (place.name, slot, place.hazard, place.kind)
    event = e.CrewAssigned(crew_id, *where, uid, timer, worked_ms, short_rest, corrects)
    # `resting` holds the tags that lie on slots, and `resolve` says whom each stands for.
    resting = txn.state.resting.get(uid or "")
    passport = resting and txn.state.resolve(resting.tag).passport
    # `rig_copies` are the kinds of passport that should stay on the fire engine.
    is_rig_copy = bool(passport and passport.kind in txn.rules.policy.rig_copies)
    event = replace(event, since_ms_ago=0 if since is None else max(0, txn.now.at - since))
    # In an `interior` place, the crew works inside the building and breathes from air cylinders.
    txn.emit(replace(event, interior=place.interior, rescue=rescue, rig_copy=is_rig_copy))
    lost_at = txn.state.history_lost_at
    if crew and not corrects:
        ask_after_move(txn, crew, crew_id)
    elif place.hazard and lost_at is not None and txn.now.at - lost_at < AFTER_HISTORY_LOST_MS:
        # Passports found just after such a start may have been overdue on the board for an hour.
        calls.ask(txn, HISTORY_LOST_REASON, [crew_id], time_unknown=True)


def ask_after_move(txn: Transaction, crew_before: Crew, crew_id: str) -> None:
    """Call the PAR for leaving the hazard zone, or for a transfer to another division within it.

    `crew_before` is the crew that these people were with before, as it was then.
    """
    rules, state, crew = txn.rules, txn.state, txn.state.crews[crew_id]
    division_before = assignments.division(rules, state, crew_before)
    changed_division = division_before != assignments.division(rules, state, crew)
    if crew_before.hazard and not crew.hazard:
        calls.ask(txn, "leaving the hazard zone", [crew_id])
    # A crew that was relieved (`sent_to`) has been asked already, and one that is on a rescue
    # (`deployment`) is too busy.
    elif crew_before.hazard and changed_division and not (crew_before.sent_to or crew.deployment):
        calls.ask_if_policy_requires(txn, "transfer", crew_id)


def move_by_hand(
    txn: Transaction, crew_id: str, place: Assignment, *, since: int | None = None
) -> None:
    """Assign a crew without a tag, on whichever slot of the assignment suits it best."""
    move(txn, crew_id, place, best_slot(txn, crew_id, place), since=since)


class AssignCrew(Command, name="crew.assign", label="Assign a crew", group="Crews"):
    """Move a crew to an assignment, as putting its passport on a slot does."""

    crew: str
    assignment: str
    slot: str | None = None


@on_board_or_rig
def assign(txn: Transaction, command: AssignCrew) -> None:
    place = txn.assignment(command.assignment)
    person = _check_crew_exists(txn, command.crew)
    slots = [slot for slot, name in txn.slots.items() if name == place.name]
    if command.slot is not None and command.slot not in slots:
        hint = suggest(command.slot, slots)
        raise Refusal(f'Slot "{command.slot}" is not one of {place.name}. {hint}')
    move(txn, command.crew, place, command.slot or best_slot(txn, command.crew, place))
    if person:  # they are assigned alone, and become the one member of their crew
        members.enlist(txn, command.crew, person)


class RelieveCrew(Command, name="crew.relieve", label="Relieve", group="Crews"):
    """Send a crew to another assignment. It stays in its old one until it is received."""

    crew: str
    assignment: str


@on_board
def relieve(txn: Transaction, command: RelieveCrew) -> None:
    crew, place = txn.crew(command.crew), txn.assignment(command.assignment)
    if place.name == crew.assignment:
        raise Refusal(f"{crew.id} is in {place.name} already.")
    txn.emit(e.CrewRelieved(crew.id, place.name))
    if txn.rules.policy.crew_par_triggers & {"relief", "transfer"}:  # what calls for a crew's PAR
        calls.ask(txn, "relief", [crew.id])


class Correct(Command, name="event.correct", label="Correct an event", group="Other"):
    """Take back a crew's latest move or PAR answer. The journal keeps both events."""

    seq: int
    assignment: str | None = None


@on_board_or_rig
def correct(txn: Transaction, command: Correct) -> None:
    for crew in txn.state.crews.values():
        # `before` is what the answer or the move replaced: the crew's PAR status, or its stay. A
        # status is `called` if the crew had been asked for a PAR and still owed it.
        if crew.last_answer and crew.last_answer.seq == command.seq:
            was_called = crew.last_answer.before.called
            txn.emit(e.ParRetracted(crew.id, command.seq))
            # Those whom the answer covered and who have changed crews since are asked again too.
            moved_away = [person for person in crew.last_answer.members if not crew.has(person)]
            to_ask = [other.id for person in moved_away for other in txn.state.crews_of(person)]
            if to_ask := [crew.id] * was_called + list(dict.fromkeys(to_ask)):
                calls.ask(txn, "an answer was taken back", to_ask)
            return
        if crew.last_move and crew.last_move.seq == command.seq:
            stay_before = crew.last_move.before
            name = command.assignment or (stay_before and stay_before.assignment)
            if not name:
                raise Refusal(f"That was {crew.id}'s arrival. Give the right assignment.")
            place = txn.assignment(name)
            # `last_move.slot` is the slot that the crew had before the wrong move.
            old_slot_fits = txn.slots.get(crew.last_move.slot or "") == name
            slot = crew.last_move.slot if old_slot_fits else best_slot(txn, crew.id, place)
            # It has been in the right place all along, so its clock runs from the wrong move.
            move(txn, crew.id, place, slot, since=crew.stay.since, corrects=command.seq)
            if stay_before:
                ask_after_move(txn, replace(crew, stay=stay_before), crew.id)
            for team in txn.state.crews.values() if place.hazard else ():
                # A team that was split off in the wrong place, and not moved since, was there too.
                if team.split_from == crew.id and team.stay == crew.stay and not team.last_move:
                    move_by_hand(txn, team.id, place, since=crew.stay.since)
            return
    raise Refusal(
        f"Event {command.seq} is not a crew's latest move or PAR answer, and only those can be "
        "corrected. A short count is cleared by a full one."
    )


def best_slot(txn: Transaction, crew_id: str, place: Assignment) -> str | None:
    """Choose a slot for a crew that is moved by hand, which still needs a light and a button."""

    def suitability(slot: str) -> tuple[bool, bool, bool, bool, int]:
        # Higher is better, and an earlier item of the result outweighs all later ones.
        crews_here = [crew.id for crew in txn.state.crews_on(slot)]
        tag_crews = {tag.crew_or_solo_id for tag in txn.state.tags_on(slot)}
        # The slots in `slot_purposes` are for people's own taps, to check in or clock in.
        for_crews = slot not in txn.rules.slot_purposes
        # A slot's button gives no PAR answer while the passport of a crew that has moved away lies
        # there, because it is then unclear which crew is meant.
        usable = tag_crews.isdisjoint(txn.state.crews.keys() - {*crews_here})
        return crew_id in tag_crews, crew_id in crews_here, for_crews, usable, -len(crews_here)

    slots = (slot for slot, name in txn.slots.items() if name == place.name)
    if found := max(slots, key=suitability, default=None):
        return found
    # The assignment may be on another board, such as "Search" under "Division 2". If the crew's
    # slot here stands for one of the assignments above it, the crew keeps that slot.
    slot = txn.state.crews[crew_id].slot if crew_id in txn.state.crews else None
    above = chain_of_command(assignments.all_known(txn.rules, txn.state), place.name)
    return slot if txn.state.other_boards and txn.slots.get(slot or "", "") in above else None


def _work_since_rest(txn: Transaction, crew: Crew | None, place: Assignment) -> tuple[int, bool]:
    """Give the crew's working time since its last full rest, and whether it cut a rest short.

    `stay.worked` and `stay.short_rest` are those two values as they were when the stay began. Crews
    rest in rehab or staging, and `policy.rest` is the length of a full rest in ms.
    """
    if crew is None:
        return 0, False
    stay, stay_ms = crew.stay, txn.now.at - crew.stay.since
    if stay.hazard and stay.kind != "rit":  # standing by as the rescue team (RIT) is no work
        return stay.worked + stay_ms, stay.short_rest and place.hazard
    if stay.kind in ("rehab", "staging") and stay_ms >= txn.rules.policy.rest:
        return 0, False
    return stay.worked, stay.worked > 0 and (stay.kind == "rehab" or stay.short_rest)


def _check_crew_exists(txn: Transaction, crew_id: str) -> Person | None:
    """Check that the crew exists; for a person newly assigned alone, give that person.

    An unlisted id is refused, because a typing slip would create a crew and leave the real one
    where it was. The `directory` lists the department's crews and people. The crew id of someone
    assigned alone is `SOLO_PREFIX` followed by their own.
    """
    directory = txn.rules.directory
    # `neighbours.rigs` are the fire engines that this station has heard from over the network.
    if crew_id in txn.state.crews or crew_id in {*directory.crews, *txn.rules.neighbours.rigs}:
        return None
    person = directory.people.get(crew_id.removeprefix(SOLO_PREFIX))
    if person and crew_id.startswith(SOLO_PREFIX):
        return person
    hint = suggest(crew_id, {*txn.state.crews, *directory.crews})
    raise Refusal(
        f'Crew "{crew_id}" is not on scene, in the passport list or the roster. {hint} '
        "For a new one, use crew.add."
    )
