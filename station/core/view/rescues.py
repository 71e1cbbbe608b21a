"""Builds the view of each rescue: all that a commander needs about one victim, in one place.

A victim is someone who is missing or has called a mayday (a call for help). The RIT (rapid
intervention team) is a crew that is sent to rescue them. A PAR (personnel accountability report) is
a crew's word that its people are safe. `rules` is the settings, and times are in ISO 8601.
"""

from dataclasses import dataclass
from typing import Literal

from station.core import rescues
from station.core.air.wearers import air_of
from station.core.model import Now
from station.core.rescues import Rescue
from station.core.rules import Rules
from station.core.state import State
from station.core.view.air import AirView, air_view
from station.core.view.incident import Named


@dataclass(frozen=True)
class DeployedView:
    """A crew that is working as a rescue's RIT."""

    crew: str
    since: str


@dataclass(frozen=True)
class StepView:
    """One step of the mayday checklist."""

    step: str
    done: str | None  # when it was ticked


@dataclass(frozen=True)
class RescueView:
    """One victim, or several who were lost together."""

    id: str  # what commands take as `mayday`, to choose this rescue
    status: Literal["mayday", "missing"]
    maydays: tuple[str, ...]  # the ids of its open maydays
    member: Named | None  # None for a crew, or for people whose names are not known
    crews: tuple[str, ...]  # those that they are, or may be, part of
    count: int  # how many people it is for
    assignment: str | None  # where they were lost; None if that is not known
    last_known: str | None  # when they were last known to be there
    location: str | None  # where in that assignment
    location_at: str | None  # when that was said
    air: str | None  # what the caller said of how much breathing air they have
    air_estimate: AirView | None  # what this program estimates that they have
    needs: str | None  # what the caller said that they need
    since: str  # when they were lost
    par_called: bool  # whether everyone has been asked for a PAR since
    rit: tuple[DeployedView, ...]
    checklist: tuple[StepView, ...]


def rescue_views(rules: Rules, state: State, now: Now) -> tuple[RescueView, ...]:
    return tuple(_rescue_view(rules, state, rescue, now) for rescue in rescues.under_way(state))


def _rescue_view(rules: Rules, state: State, rescue: Rescue, now: Now) -> RescueView:
    place, location = rescue.place, rescue.location
    # `last_general_par` identifies the event that last asked everyone for a PAR, and `reported` the
    # first mayday or, with none, the latest rise in the number missing. `order` sorts them in time.
    general_par = state.incident.last_general_par
    par_since = general_par is not None and general_par.order > rescue.reported.order
    # `deployed_to` leaves out a RIT that has victims of its own.
    deployed = ((crew.id, crew.deployment) for crew in rescues.deployed_to(state, rescue))
    done_at = {
        step: now.iso(checked.at) for step, checked in rescues.steps_done(state, rescue).items()
    }
    steps = dict.fromkeys([*rules.policy.mayday_checklist, *done_at])
    mayday_victims = {person for mayday in rescue.maydays for person in mayday.victims}
    # A crew's id stands for its people whose names are not known.
    victim_ids = {rescue.person.id} if rescue.person else {*mayday_victims, *rescue.crews}
    victims = (who for who in state.personnel.victims if who.id in victim_ids)
    return RescueView(
        id=rescue.id,
        status="mayday" if rescue.maydays else "missing",
        maydays=tuple(mayday.id for mayday in rescue.maydays),
        member=Named(rescue.person.id, rescue.person.name) if rescue.person else None,
        crews=rescue.crews,
        count=rescue.number,
        assignment=place.assignment if place else None,
        last_known=now.iso(place.at) if place else None,
        location=location.text if location else None,
        location_at=now.iso(location.at) if location else None,
        air=rescue.air,
        # `air_view` shows only the victim whose air will run low first.
        air_estimate=air_view([air for who in victims if (air := air_of(state, who))], now),
        needs=rescue.needs,
        since=now.iso(rescue.since),
        # Only a mayday calls for a PAR of everyone, so with no mayday this is always true.
        par_called=not rescue.maydays or par_since,
        rit=tuple(
            DeployedView(crew, now.iso(deployment.at))
            for crew, deployment in deployed
            if deployment
        ),
        checklist=tuple(StepView(step, done_at.get(step)) for step in steps),
    )
