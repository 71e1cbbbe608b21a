"""Level I: before any board is set up, the rig keeps its own crew's PAR clock."""

from station.core import commands as c
from station.core.draft import Draft, Refusal
from station.core.fire import lifecycle, members, moves
from station.core.inputs import IncidentButton
from station.core.model import HAZARD_ZONE, Passport, Place, Tag
from station.core.par import emergencies
from station.core.rig import crew as riders

PLACES = {place.name: place for place in (HAZARD_ZONE, Place("Outside", hazard=False))}


def start(draft: Draft, command: c.StartIncident) -> None:
    lifecycle.start(draft, command)
    _take_in(draft)


def mayday(draft: Draft, command: c.CallMayday) -> None:
    _take_in(draft)
    emergencies.mayday(draft, command)


def press(draft: Draft, button: IncidentButton) -> None:
    """A press starts the incident, and after that answers its PAR. A hold ends it."""
    if button.held and draft.state.personnel.victims:
        raise Refusal("Someone is missing, or a mayday is open.")
    if button.held:
        draft.dispatch(c.EndIncident(True, "ended with the rig's button"))
    elif draft.rig.crew in draft.state.crews:
        draft.dispatch(c.AnswerPar(draft.rig.crew))
    else:
        _take_in(draft)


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
    fire, emergency = state.fire, state.fire.evacuation or state.personnel.victims
    for contact in draft.rules.neighbours.boards.values():
        if contact.live and fire.id in contact.word.carried and not emergency:
            reason = f"carried over to {contact.station}"
            return lifecycle.end(draft, c.EndIncident(True, reason))
    return None


def _take_in(draft: Draft) -> None:
    if draft.rig.crew not in draft.state.crews:
        moves.move(draft, draft.rig.crew, HAZARD_ZONE, None)
        review(draft)
