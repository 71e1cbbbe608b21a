"""This module lists where everyone was at one moment of an incident.

Each entry of `state.personnel` is of one `kind`: a "named" person, a crew's "unnamed" people, those
whom a "short" head count left out, an unknown NFC "tag", or the unknown "caller" of a mayday. Its
`number` is how many people it stands for, or 0 if nobody knows. A rig, or apparatus, is a crew's
vehicle. A PAR is a roll call, and a mayday is a call for help.
"""

from collections.abc import Iterator

from station.core.person_status import PersonStatus
from station.core.state import State
from station.reports import model as m
from station.reports.times import ToLocalTime


def whereabouts(state: State, local_time: ToLocalTime) -> Iterator[m.Whereabouts]:
    """Yield a row for each person, or group with no names, in the order of their crews."""
    crew_order = {crew: index for index, crew in enumerate(state.crews)}
    by_crew = sorted(
        state.personnel,
        key=lambda entry: crew_order[entry.crews[0].id] if entry.crews else len(crew_order),
    )
    for entry in by_crew:
        # Several crews may list one person, and the first is the one that counts.
        crew = entry.crews[0] if entry.crews else None
        if entry.kind == "unnamed" and not entry.number and crew and crew.members:
            continue  # the crew's known members all stay with the rig, and have their own rows
        yield m.Whereabouts(
            member=entry.person.id if entry.person else None,
            name=_name(entry),
            crew=crew.id if crew else None,
            assignment="" if entry.kind == "caller" else entry.place.assignment,  # a place or a job
            in_hazard=entry.in_hazard,  # in the hazard zone
            since=local_time(entry.place.at),  # when they came to that place
            status=_status(state, entry),
        )


def _name(entry: PersonStatus) -> str:
    """Return the person's name, or a description if the entry has no name."""
    if entry.person:
        return entry.person.name
    names = {"tag": f"Unknown tag {entry.id}", "caller": "An unknown caller"}
    return names.get(entry.kind) or (
        f"{entry.number} not named" if entry.number else "Strength unknown"
    )


def _status(state: State, entry: PersonStatus) -> str:
    """Return the remarks that apply to an entry, such as "MISSING, unconfirmed"."""
    member = entry.crews[0].member(entry.id) if entry.crews else None
    # These are the reports of missing people whose `roll`, everyone whom a head count had to cover,
    # includes this person. A report's `unnamed` has an item for each missing person with no name.
    reports = (crew.par.missing for crew in state.crews.values() if crew.par.missing)
    left_out = max((len(each.unnamed) for each in reports if entry.id in each.roll), default=0)
    remarks = {  # each with whether it applies
        "MISSING": entry.status == "missing",
        "with the rig": member and member.with_apparatus and not entry.in_hazard,
        "unconfirmed": member and not member.confirmed,  # may be left over from another shift
        "mayday": entry.status == "mayday",
        # A head count was short, and this person may be one of those whom it left out.
        f"{left_out} of the crew missing": entry.id in state.personnel.maybe_lost,
        f"PAR {entry.status}": entry.status in ("due", "overdue"),
    }
    return ", ".join(remark for remark, applies in remarks.items() if applies)
