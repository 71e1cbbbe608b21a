"""The commands of a rescue: what the caller says, deploying the RIT, and the mayday checklist.

A *rescue* is the work for one victim (someone missing or in a mayday), or for several who were lost
together. It answers to each of its `aliases`: the ids of its maydays, its person and its crew. The
RIT (rapid intervention team) is a crew that stands by to rescue firefighters. A command needs
`crew`, `member` or `mayday` only to choose among several rescues.

The decorators make a function the rule for a command on a *board*, at a command post, or on a
*rig*, in a fire engine. `txn` is the decision being made: it holds the settings (`rules`) and the
state, and its `emit` records an event.
"""

from station.core import assignments, events as e, rescues
from station.core.dispatch import Command, on_board, on_board_or_rig
from station.core.incident import moves
from station.core.model import HAZARD_ZONE, UNASSIGNED, Assignment
from station.core.rescues import Rescue
from station.core.transaction import Refusal, Transaction
from station.errors import suggest


class UpdateMayday(Command, name="mayday.update", label="Where, air, needs", group="Emergency"):
    """Add what a mayday's caller says of where they are, their air and what they need."""

    crew: str | None = None
    member: str | None = None
    mayday: str | None = None
    location: str | None = None
    air: str | None = None
    needs: str | None = None


@on_board_or_rig
def update(txn: Transaction, command: UpdateMayday) -> None:
    said = [(text or "").strip() or None for text in (command.location, command.air, command.needs)]
    if not any(said):
        raise Refusal("Give location, air or needs.")
    with_mayday = [rescue for rescue in rescues.under_way(txn.state) if rescue.maydays]
    for mayday in _choose(with_mayday, command.mayday, command.member, command.crew).maydays:
        txn.emit(e.MaydayUpdated(mayday.id, *said))


class CheckStep(Command, name="mayday.check", label="Mayday checklist", group="Emergency"):
    """Tick a step of the checklist, given by its text or its number, or take its tick back."""

    step: str
    crew: str | None = None
    member: str | None = None
    mayday: str | None = None
    done: bool = True


@on_board_or_rig
def check(txn: Transaction, command: CheckStep) -> None:
    rescue = _choose(rescues.under_way(txn.state), command.mayday, command.member, command.crew)
    ticked, checklist = rescues.steps_done(txn.state, rescue), txn.rules.policy.mayday_checklist
    # Another board in the incident may have ticked a step from a checklist of its own.
    steps = {step.casefold(): step for step in (*checklist, *ticked)}
    numbered = {str(number): step for number, step in enumerate(checklist, start=1)}
    if (step := (numbered | steps).get(command.step.strip().casefold())) is None:
        raise Refusal(
            f'The checklist has no step "{command.step}". {suggest(command.step, checklist)}'
        )
    if command.done != (step in ticked):  # a second tick would only hide the time of the first
        txn.emit(e.MaydayChecked(rescue.id, step, command.done))


class DeployRit(Command, name="rit.deploy", label="Deploy the RIT", group="Emergency"):
    """Send the RIT, or the crew given as `rit`, to where a victim was lost."""

    rit: str | None = None
    crew: str | None = None
    member: str | None = None
    mayday: str | None = None
    assignment: str | None = None  # the place or job to send it to instead


@on_board
def deploy(txn: Transaction, command: DeployRit) -> None:
    state, open_rescues = txn.state, rescues.under_way(txn.state)
    if not (command.mayday or command.member or command.crew):
        without_rit = [rescue for rescue in open_rescues if not rescues.deployed_to(state, rescue)]
        open_rescues = without_rit or open_rescues
    rescue = _choose(open_rescues, command.mayday, command.member, command.crew)
    crews = [txn.crew(command.rit)] if command.rit else rescues.standing_by(state)
    if len(crews) != 1:
        names = " and ".join(crew.id for crew in crews)
        reason = f"{names} are standing by" if crews else "No RIT is standing by"
        raise Refusal(f"{reason}. Say which crew goes, with rit.")
    place = txn.assignment(command.assignment) if command.assignment else _place_of(txn, rescue)
    # `hazard` means in the hazard zone. `rescue.place` is where the victim was lost, if known.
    if not place.hazard and (rescue.place is None or rescue.place.hazard):
        raise Refusal(f"The victim is in the hazard zone, and {place.name} is not.")
    # A slot is a position on the board, with a light and a button for the crew.
    slot = moves.best_slot(txn, crews[0].id, place)
    moves.move(txn, crews[0].id, place, slot, rescue=rescue.id)


def _place_of(txn: Transaction, rescue: Rescue) -> Assignment:
    """Give the assignment where the victim was lost, adding it if the incident lacks it.

    `HAZARD_ZONE` stands for inside, at no known place. `UNASSIGNED` is where a crew is before it
    has been given a place or a job.
    """
    known, lost_place = assignments.all_known(txn.rules, txn.state), rescue.place
    if lost_place is None or lost_place.assignment == UNASSIGNED.name:
        place = HAZARD_ZONE
    else:
        place = Assignment(lost_place.assignment, lost_place.hazard)
    if place.name in known and known[place.name].hazard < place.hazard:
        place = HAZARD_ZONE  # they are taken to be inside, so whoever looks for them is too
    if place.name not in known:
        txn.emit(e.AssignmentAdded(place))
    return known.get(place.name, place)


def _choose(
    among: list[Rescue], mayday: str | None, member: str | None, crew: str | None
) -> Rescue:
    """Give the one rescue that fits the ids that were given, or refuse."""

    def fits(rescue: Rescue) -> bool:
        # A mayday's `victims` are its caller or, for a whole crew's, its members.
        people = {*rescue.aliases, *(person for call in rescue.maydays for person in call.victims)}
        ids = (mayday, rescue.aliases), (member, people), (crew, rescue.crews)
        return all(given is None or given in known for given, known in ids)

    chosen = list(filter(fits, among))
    # Prefer a rescue of one `person` if a member was given, and one of a group if only a crew was.
    chosen = [
        candidate
        for candidate in chosen
        if (member or crew) and bool(candidate.person) == bool(member)
    ] or chosen
    if not chosen:
        raise Refusal("There is no such mayday or missing person.")
    if len(chosen) > 1:
        ids = ", ".join(rescue.id for rescue in chosen)
        raise Refusal(f"There are several rescues. Say which, with mayday: {ids}.")
    return chosen[0]
