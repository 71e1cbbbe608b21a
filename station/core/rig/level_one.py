"""Level I: before any board is set up, the rig keeps its own crew's PAR clock."""

from station.core import commands as c
from station.core.draft import Draft, Refusal
from station.core.fire import lifecycle, members, moves
from station.core.inputs import IncidentButton
from station.core.model import Passport, Place, Tag
from station.core.par import answers, emergencies
from station.core.rig import crew as riders

INSIDE, OUTSIDE = Place("Hazard zone", hazard=True), Place("Outside", hazard=False)
PLACES = {place.name: place for place in (INSIDE, OUTSIDE)}


def start(draft: Draft, command: c.StartIncident) -> None:
    lifecycle.start(draft, command)
    _take_in(draft)


def mayday(draft: Draft, command: c.CallMayday) -> None:
    _take_in(draft)
    emergencies.mayday(draft, command)


def press(draft: Draft, button: IncidentButton) -> None:
    """A press starts the incident, and after that answers its PAR. A hold ends it."""
    crew = draft.state.crews.get(draft.rig.crew)
    if not button.held:
        if crew is None:
            _take_in(draft)
        else:
            answers.answer(draft, c.AnswerPar(crew.id))
    elif crew and (crew.par.missing or emergencies.in_distress(draft.state, crew)):
        raise Refusal("Someone is missing or has called a mayday.")
    elif draft.incident.maydays:
        raise Refusal("A mayday is open.")
    else:
        lifecycle.end(draft, c.EndIncident(True, "ended with the rig's button"))


def set_role(draft: Draft, command: c.SetRole) -> None:
    at_fire = draft.state.crews_of(command.member)
    if at_fire:
        members.set_role(draft, command)
    if not at_fire or draft.state.rig.rider(command.member):
        riders.set_role(draft, command)


def review(draft: Draft) -> None:
    """The incident follows the rig's crew as a board follows a passport: it only ever adds."""
    unit = draft.rig.crew
    passport = Passport(unit, written=draft.state.rig.crew_list)
    members.read_passport(draft, Tag("", passport=passport, memory="ok"))
    _hand_over(draft)


def _hand_over(draft: Draft) -> None:
    """Once a board has the clock, the rig's would only ring for PARs that were given there."""
    state = draft.state
    fire, emergency = state.fire, emergencies.not_out(state) or state.fire.maydays
    for contact in draft.rules.neighbours.boards.values():
        if contact.live and fire.id in contact.word.carried and not emergency:
            reason = f"carried over to {contact.station}"
            return lifecycle.end(draft, c.EndIncident(True, reason))
    return None


def _take_in(draft: Draft) -> None:
    if draft.rig.crew not in draft.state.crews:
        moves.move(draft, draft.rig.crew, INSIDE, None)
        review(draft)
