"""The commands that raise, acknowledge and clear a mayday. Raising one is never refused.

A *mayday* is a firefighter's call for help. It comes from a member, from a whole crew, or from an
*unknown caller*, who can be identified later. It calls a PAR (personnel accountability report) for
everyone, in which each crew must say that its people are safe, unless the department leaves that to
the commander. A *victim*, marked `lost`, is someone who is missing or in a mayday. A `solo` crew is
one person assigned alone.

A *station* is one running copy of this program: a *board* at a command post, or a *rig* in a fire
engine. The decorators say which of them takes a command. A board assigns a crew by its *passport*,
an NFC card. `txn` is the decision being made: it holds the settings (`rules`) and the state, and
its `emit` records an event. `require_incident` refuses the command if no incident is open.
"""

from dataclasses import replace

from station.core import events as e
from station.core.crew import LastKnown
from station.core.dispatch import Command, on_board, on_board_or_rig
from station.core.incident import members, teams
from station.core.incident_state import Mayday
from station.core.model import UNASSIGNED, Member, Person
from station.core.par import answers, calls, missing
from station.core.person_status import lost_in_unknown_place
from station.core.transaction import Refusal, Transaction


class CallMayday(Command, name="mayday", label="Mayday", group="Emergency"):
    """Raise a mayday from a member, from a crew, or with neither from an unknown caller."""

    crew: str | None = None
    member: str | None = None
    note: str | None = None
    location: str | None = None  # where the caller says that they are
    air: str | None = None  # how much breathing air they have
    needs: str | None = None


@on_board
def mayday(txn: Transaction, command: CallMayday) -> None:
    """Raise a mayday, opening an incident if none is open."""
    txn.open_incident()
    _add_to_named_crew(txn, command.crew, command.member)
    call = mayday_event(txn, txn.new_id(), command.crew, command.member, command.note)
    said = (command.location, command.air, command.needs)
    location, air, needs = ((text or "").strip() or None for text in said)
    raise_mayday(txn, replace(call, location=location, air=air, needs=needs))


def _add_to_named_crew(txn: Transaction, crew_id: str | None, member: str | None) -> None:
    """Put a caller who is on no crew onto the crew that they named.

    They may be one of that crew's people who have no name yet.
    """
    person = txn.rules.directory.people.get(member or "")  # from the department's roster
    crew = txn.state.crews.get(crew_id or "")
    if person and crew and not crew.solo and not txn.state.crews_of(person.id):
        members.put(txn, crew.id, Member(person))


def _put_on_scene(txn: Transaction, caller: Person | None) -> None:
    """Record that the caller is here. They stay on the board after the mayday, until released."""
    if caller and not txn.state.crews_of(caller.id):
        teams.assign_alone(txn, caller, UNASSIGNED)  # as a crew of one, with no place or job yet
    elif caller:
        answers.confirm_present(txn, caller.id)  # they are not just listed from another shift


def raise_mayday(txn: Transaction, call: e.MaydayRaised) -> None:
    """Record the mayday, put its caller on scene, and call its PAR unless that is deferred."""
    # The same call again is the same mayday until it is acknowledged. After that it is a new one.
    repeated = [
        old
        for old in txn.state.incident.maydays.values()
        if (old.crew, old.person) == (call.crew, call.person) != (None, None)
        and old.acknowledged_at is None
        and call.note in (None, old.note)
    ]
    if not repeated:
        txn.emit(call)
    elif txn.state.shares_incident or txn.rules.rig:
        # Where other stations are involved, one may have cleared it without this one knowing, so it
        # is recorded again under the same id.
        old = repeated[0]
        txn.emit(_with_place(old.last_known, replace(call, mayday=old.id, note=old.note)))
    elif call.location or call.air or call.needs:
        txn.emit(e.MaydayUpdated(repeated[0].id, call.location, call.air, call.needs))
    _put_on_scene(txn, call.person)
    if not txn.rules.policy.defer_mayday_par:
        calls.ask_everyone(txn, "mayday")


class IdentifyMayday(Command, name="mayday.identify", label="Identify a caller", group="Emergency"):
    """Name an unknown caller, or the one member of a crew that its mayday is about."""

    crew: str | None = None
    member: str | None = None
    mayday: str | None = None


@on_board_or_rig
def identify(txn: Transaction, command: IdentifyMayday) -> None:
    """Raise the mayday again under the same id, with its caller named."""
    maydays = [m for m in txn.require_incident().maydays.values() if command.mayday in (None, m.id)]
    from_unknown_caller = [m for m in maydays if not (m.crew or m.person)]
    # The `victims` of a whole crew's mayday are its members.
    from_their_crew = [m for m in maydays if not m.person and command.member in m.victims]
    original = _exactly_one(from_unknown_caller + from_their_crew, "from an unknown caller")
    _add_to_named_crew(txn, command.crew, command.member)
    call = mayday_event(txn, original.id, command.crew, command.member, original.note)
    if not (call.crew or call.person):
        raise Refusal("Give a crew that is on scene, or a member who is on scene or in the roster.")
    # They called from where they were then (`place_of`), wherever their passport has gone since.
    people = [call.person] if call.person else txn.state.personnel.of_crew(call.crew or "")
    places = (
        where_lost.place
        for person in people
        if (where_lost := original.place_of(person.id, call.crew))
    )
    # If their place then is not known, they are taken to be in the hazard zone. `call.hazard` says
    # that their last known place is in it already, and then that place stands.
    assumed_place = None if call.hazard else lost_in_unknown_place(original.at).place
    txn.emit(_with_place(max(places, key=lambda place: place.hazard, default=assumed_place), call))
    _put_on_scene(txn, call.person)
    # An answer that the crew gave while all of it was in the mayday was for none of its people. So
    # it is asked again, unless it still owes an answer (`par.called`). `attempt` ignores a refusal.
    crew = txn.state.crews.get(original.crew or "")
    if crew and not (crew.par.called or txn.rules.policy.defer_mayday_par):
        txn.attempt(calls.CallPar(reason="mayday", crew=crew.id))


class AcknowledgeMayday(
    Command, name="mayday.ack", label="Acknowledge a mayday", group="Emergency"
):
    """Say that command has heard a mayday, which stops its sound."""

    crew: str | None = None
    member: str | None = None
    mayday: str | None = None


@on_board_or_rig
def acknowledge(txn: Transaction, command: AcknowledgeMayday) -> None:
    waiting = [m for m in txn.require_incident().maydays.values() if m.acknowledged_at is None]
    for mayday in _of_one_caller(_matching(waiting, command), "to acknowledge"):
        txn.emit(e.MaydayAcknowledged(mayday.id))


class ClearMayday(Command, name="mayday.clear", label="Clear a mayday", group="Emergency"):
    """End a mayday, once everyone in it is safe."""

    crew: str | None = None
    member: str | None = None
    mayday: str | None = None
    # The question that the web page asks before it sends this command.
    CONFIRM = "Clear this mayday? Everyone in it must be safe."


@on_board_or_rig
def clear(txn: Transaction, command: ClearMayday) -> None:
    for cleared in _of_one_caller(
        _matching([*txn.require_incident().maydays.values()], command), "to clear"
    ):
        txn.emit(e.MaydayCleared(cleared.id))
    # A caller who was also reported missing by name (`missing.named`) is one victim, found when
    # their last mayday ends.
    caller, others = cleared.person, txn.require_incident().maydays.values()
    if caller and not any(other.person and other.person.id == caller.id for other in others):
        for crew in txn.state.crews.values():
            if crew.par.missing and caller.id in crew.par.missing.named:
                missing.record_found(txn, crew, caller.id)


def mayday_event(
    txn: Transaction, mayday_id: str, crew_id: str | None, member: str | None, note: str | None
) -> e.MaydayRaised:
    """Build the event for a mayday, with the caller's last known place.

    A crew or member that the board does not know goes into the note, as "called as ...".
    """
    state = txn.state
    # Of several crews that list the caller, prefer the one named, then one in the hazard zone.
    crews = sorted(state.crews_of(member or ""), key=lambda c: (c.id != crew_id, not c.hazard))
    crew = crews[0] if crews else state.crews.get(crew_id or "")
    listing = crew.member(member or "") if crew else None
    person = listing.person if listing else txn.rules.directory.people.get(member or "")
    unknown = [name for name, known in ((crew_id, crew), (member, person)) if name and not known]
    if unknown:
        note = "; ".join(filter(None, [f"called as {' '.join(unknown)}", note]))
    caller = state.personnel.person(member or "")  # their place and status, if they are on scene
    place = caller.last_known if caller else crew.last_known if crew else None
    # `takes_along` means that they go where the crew goes, and do not stay with the fire engine.
    if caller and crew and crew.hazard and crew.takes_along(caller.id) and not caller.lost:
        place = crew.last_known  # of two crews that list them, they are with the one chosen above
    known_crew = crew.id if crew else None
    call = e.MaydayRaised(mayday_id, known_crew, person, assignment=None, slot=None, note=note)
    return _with_place(place, call)


def _with_place(place: LastKnown | None, call: e.MaydayRaised) -> e.MaydayRaised:
    """Add the caller's assignment, and its slot (position on the board), if the place is known."""
    if place is None:
        return call
    return replace(call, assignment=place.assignment, slot=place.slot, hazard=place.hazard)


def _matching(maydays: list[Mayday], command: AcknowledgeMayday | ClearMayday) -> list[Mayday]:
    """Give the maydays that fit the id, crew and member that the command names, if any."""

    def called_as(mayday: Mayday, name: str | None, known: str | None) -> bool:
        return name in (None, known) or f"called as {name}" in (mayday.note or "").split("; ")

    chosen = [
        mayday
        for mayday in maydays
        if command.mayday in (None, mayday.id)
        and called_as(mayday, command.crew, mayday.crew)
        and called_as(mayday, command.member, mayday.person.id if mayday.person else None)
    ]
    # A crew's own mayday is meant before those of its members.
    of_whole_crew = [mayday for mayday in chosen if mayday.person is None]
    return of_whole_crew if command.crew and not command.member and of_whole_crew else chosen


def _of_one_caller(maydays: list[Mayday], purpose: str) -> list[Mayday]:
    """Give the maydays if they are all one person's, who is one victim, or else the only one."""
    callers = {mayday.person and mayday.person.id for mayday in maydays}
    return maydays if len(callers) == 1 and all(callers) else [_exactly_one(maydays, purpose)]


def _exactly_one(maydays: list[Mayday], purpose: str) -> Mayday:
    """Give the only mayday in the list, or refuse. `purpose` completes the refusal's sentence."""
    if not maydays:
        raise Refusal(f"There is no such mayday {purpose}.")
    if len(maydays) > 1:
        ids = ", ".join(mayday.id for mayday in maydays)
        raise Refusal(f"There are several maydays {purpose}. Say which, with mayday: {ids}.")
    return maydays[0]
