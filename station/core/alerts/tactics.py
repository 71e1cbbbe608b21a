"""Alerts that ask the commander to move crews: to a rescue, or out of a defensive fire.

A rescue is the work for a victim: someone who is missing or has called a mayday. The RIT (rapid
intervention team) is a crew that stands by for one, and a back-up RIT replaces it once it is
deployed. On a defensive fire nobody may work in an `interior` assignment, which is one inside the
building.

A crew's `stay` is its time in its present assignment, and `sent_to` is where it is on its way to.
`AlertKind.X.about(subject id, text, *slots to light)` makes a cause for an alert, which is not
raised before its `start` time. A slot is a crew's position on the command board.
"""

from collections.abc import Iterator

from station.core import assignments, rescues
from station.core.alerts.kinds import AlertCause, AlertKind
from station.core.alerts.phrases import name_and_id
from station.core.crew import LastKnown
from station.core.model import AT_THE_RIG, HAZARD_ZONE
from station.core.rules import Rules
from station.core.state import State


def causes(rules: Rules, state: State) -> Iterator[AlertCause]:
    if state.personnel.victims or state.incident.maydays:
        yield from _rit_wanted(state)
    # A `strategy_order` is an order to go defensive that is complete once every crew has given a
    # PAR (personnel accountability report), its word that its people are safe.
    if state.incident.strategy == "defensive" or state.incident.strategy_order:
        yield from _inside_while_defensive(rules, state)


def _rit_wanted(state: State) -> Iterator[AlertCause]:
    """Ask for the RIT until every rescue has one, and then for a back-up until one stands by."""
    incident, standby_names = (
        state.incident,
        " or ".join(crew.id for crew in rescues.standing_by(state)),
    )
    if without_rit := [
        rescue for rescue in rescues.under_way(state) if not rescues.deployed_to(state, rescue)
    ]:
        where = " and ".join(
            dict.fromkeys(_place_name(rescue.place) for rescue in without_rit if rescue.place)
        )
        text = (
            f"Send the RIT ({standby_names})"
            if standby_names
            else "No RIT is standing by. Send a crew"
        )
        yield AlertKind.SEND_RIT.about(incident.id, f"{text}{f' to {where}' if where else ''}.")
    elif not standby_names:
        deployed = " and ".join(crew.id for crew in state.crews.values() if crew.deployment)
        text = f"The RIT ({deployed}) is deployed, and no other is standing by."
        yield AlertKind.BACKUP_RIT.about(incident.id, text)


def _place_name(place: LastKnown) -> str:
    """Name the place where a victim was last known. The rig is their fire engine."""
    return "the rig" if place.assignment == AT_THE_RIG.name else place.assignment


def _inside_while_defensive(rules: Rules, state: State) -> Iterator[AlertCause]:
    """Yield an alert for each crew, or person alone, who is in the building or is sent into it."""
    order, known = state.incident.strategy_order, assignments.all_known(rules, state)

    def cause(subject: str, text: str, slot: str | None, since: int) -> AlertCause:
        # Those who were inside when the order was given have the time allowed for answering its
        # PAR.
        start = order.at + rules.answer_within if order and since <= order.at else 0
        text = f"The fire is defensive, and {text}."
        return AlertKind.INSIDE_WHILE_DEFENSIVE.about(subject, text, slot, start=start)

    # An assignment that is not known is treated as `HAZARD_ZONE`, which is interior.
    for crew in state.crews.values():
        if crew.stay.interior:
            yield cause(crew.id, f"{crew.id} is in {crew.assignment}", crew.slot, crew.stay.since)
        elif (sent := crew.sent_to) and known.get(sent.assignment, HAZARD_ZONE).interior:
            yield cause(crew.id, f"{crew.id} is sent to {sent.assignment}", crew.slot, sent.at)
    # People clock in by tapping their own tag at an entry point (`where`) of the hazard zone.
    for person_id, clock_in in state.incident.clock_ins.items():
        place = clock_in.where or LastKnown(
            HAZARD_ZONE.name, slot=None, at=clock_in.at, hazard=True
        )
        if clock_in.inside and known.get(place.assignment, HAZARD_ZONE).interior:
            who = state.personnel.person(person_id)
            with_crew_inside = who and any(
                own.stay.interior and own.takes_along(person_id) for own in who.crews
            )
            # Their crew's alert covers those who go in with it, and a victim (`lost`) has a louder
            # one.
            if who and who.person and not (with_crew_inside or who.lost):
                text = f"{name_and_id(who.person)} is in {place.assignment}"
                yield cause(person_id, text, place.slot, place.at)
