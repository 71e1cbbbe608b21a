"""Where everyone was at one moment."""

from collections.abc import Iterator

from station.core.par import emergencies
from station.core.state import State
from station.reports import model as m
from station.reports.people import is_inside
from station.reports.times import When


def whereabouts(state: State, when: When) -> Iterator[m.Whereabouts]:
    for crew in state.crews.values():
        since, missing, clock = when(crew.stay.since), crew.par.missing, crew.par.clock
        notes = {
            "mayday": emergencies.in_distress(state, crew),
            f"{missing and missing.unnamed} of the crew missing": missing and missing.unnamed,
            f"PAR {clock and clock.status}": clock and clock.status != "ok",
        }
        common = [note for note, true in notes.items() if true]
        if not crew.members:
            status = ", ".join(common)
            yield m.Whereabouts(
                None, "Strength unknown", crew.id, crew.assignment, crew.hazard, since, status
            )
        for member in crew.members:
            person = member.person
            own = {
                "MISSING": missing and person.id in missing.absent,
                "with the rig": member.with_apparatus,
                "unconfirmed": not member.confirmed,
            }
            status = ", ".join([*(note for note, true in own.items() if true), *common])
            inside = is_inside(state, person.id, [crew])
            yield m.Whereabouts(
                person.id, person.name, crew.id, crew.assignment, inside, since, status
            )
    ours = (
        (tag.uid, tag.assignment, tag.hazard, tag.since)
        for tag in state.loose.values()
        if not tag.person
    )
    theirs = (
        (t.uid, t.assignment, t.hazard, at)
        for b in state.others.values()
        for t, at in b.unknown.items()
    )
    for uid, assignment, hazard, at in (*ours, *theirs):
        yield m.Whereabouts(None, f"Unknown tag {uid}", None, assignment, hazard, when(at), "")
    for call in state.fire.maydays.values():
        if call.last_known is None:
            yield m.Whereabouts(None, "An unknown caller", None, "", True, when(call.at), "mayday")
