"""Where everyone was at one moment."""

from collections.abc import Iterator

from station.core.personnel import PersonStatus
from station.core.state import State
from station.reports import model as m
from station.reports.times import When


def whereabouts(state: State, when: When) -> Iterator[m.Whereabouts]:
    order = {crew: n for n, crew in enumerate(state.crews)}
    by_crew = sorted(state.personnel, key=lambda p: order[p.crews[0].id] if p.crews else len(order))
    for one in by_crew:
        crew = one.crews[0] if one.crews else None
        if one.kind == "unnamed" and not one.number and crew and crew.members:
            continue  # all who are known stay with the rig, and have rows of their own
        yield m.Whereabouts(
            member=one.person.id if one.person else None,
            name=_name(one),
            crew=crew.id if crew else None,
            assignment="" if one.kind == "caller" else one.place.assignment,
            in_hazard=one.in_hazard,
            since=when(one.place.at),
            status=_status(state, one),
        )


def _name(one: PersonStatus) -> str:
    if one.person:
        return one.person.name
    names = {"tag": f"Unknown tag {one.id}", "caller": "An unknown caller"}
    return names.get(one.kind) or (f"{one.number} not named" if one.number else "Strength unknown")


def _status(state: State, one: PersonStatus) -> str:
    member = one.crews[0].member(one.id) if one.crews else None
    missing = one.crews[0].par.missing if one.crews else None
    notes = {
        "MISSING": one.status == "missing",
        "with the rig": member and member.with_apparatus and not one.in_hazard,
        "unconfirmed": member and not member.confirmed,
        "mayday": one.status == "mayday",
        f"{missing and len(missing.unnamed)} of the crew missing": (
            one.id in state.personnel.maybe_lost
        ),
        f"PAR {one.status}": one.status in ("due", "overdue"),
    }
    return ", ".join(note for note, true in notes.items() if true)
