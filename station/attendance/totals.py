"""This module adds up each member's incidents, drills and times, and lays them out as tables.

The field names of these dataclasses are the keys of `station attendance --format json`. A field
whose name ends in `_s` is a duration in whole seconds. A presence is one person's time at one
incident, and a journal is the file of events from which incidents are read.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, timedelta, tzinfo

from station.attendance.reading import IncidentRecord
from station.reports.tables import Cell, Table
from station.reports.times import to_local_time


@dataclass
class MemberTotal:
    """This is one person's attendance. The times include those at drills."""

    id: str
    name: str
    incidents: int = 0  # not counting drills
    drills: int = 0
    on_scene_s: int = 0
    hazard_s: int = 0  # in the hazard zone
    on_air_s: int | None = None  # estimated time breathing from a cylinder; None if never tracked
    typed_in: bool = False  # They had no NFC tag, so their id was made up for one incident.


@dataclass
class Totals:
    """These are everyone's totals, and how many incidents and drills the journals held."""

    first_day: date | None  # of the span that was asked for, or else of the first incident
    last_day: date | None
    incidents: int
    drills: int
    journals: list[str]  # the paths of those that were read
    notes: list[str]  # warnings, such as of a journal that could not be read
    people: list[MemberTotal]

    def in_words(self) -> str:
        """Return a summary. An incident is known only if someone tapped their tag on a reader."""
        span = f" from {self.first_day} to {self.last_day}" if self.first_day else ""
        return (
            f"Incidents seen{span}: {self.incidents:,}, and drills: {self.drills:,}. "
            "A call at which nobody tapped is not known."
        )


def member_totals(
    incidents: Iterable[IncidentRecord], listed: Mapping[str, str]
) -> list[MemberTotal]:
    """Return the totals of all who came, in order of id, with those who were typed in last.

    `listed` maps each id on the department's roster to its name, which is preferred.
    """
    totals: dict[str, MemberTotal] = {}
    for incident in incidents:
        for person, presence in incident.people.items():
            total = totals.get(person) or totals.setdefault(person, MemberTotal(person, ""))
            total.name = listed.get(person, presence.name)
            total.typed_in = presence.typed_in
            total.incidents += not incident.drill
            total.drills += incident.drill
            total.on_scene_s += presence.on_scene_s
            total.hazard_s += presence.hazard_s
            if presence.on_air_s is not None:
                total.on_air_s = (total.on_air_s or 0) + presence.on_air_s
    return sorted(totals.values(), key=lambda total: (total.typed_in, total.id))


def _duration(seconds: int | None) -> timedelta | None:
    return None if seconds is None else timedelta(seconds=seconds)


def totals_table(people: Iterable[MemberTotal]) -> Table:
    """Return a row for each person's totals. `columns` maps each heading to its width."""
    columns = {"Id": 16, "Name": 28, "Incidents": 9, "Drills": 7}
    rows: list[tuple[Cell, ...]] = [
        (
            *(
                "typed in" if total.typed_in else total.id,
                total.name,
                total.incidents,
                total.drills,
            ),
            *map(_duration, (total.on_scene_s, total.hazard_s, total.on_air_s)),
        )
        for total in people
    ]
    return Table("Members", columns | {"On scene": 12, "Hazard zone": 12, "On air": 12}, rows)


def presences_table(
    incidents: Iterable[IncidentRecord], people: Iterable[MemberTotal], zone: tzinfo
) -> Table:
    """Return a row for each of these people at each incident.

    A column of width 0 is left out in print. A presence's `marks` are remarks that put its times in
    doubt, such as "unconfirmed".
    """
    names = {total.id: total.name for total in people}
    columns = {"Id": 0, "Name": 0, "Arrived": 19, "Incident": 0, "Kind": 9, "Number": 12}
    columns |= {"Where": 24, "Type": 15, "Crew": 11, "On scene": 10, "Hazard zone": 10}
    columns |= {"On air": 10, "Note": 13}
    rows: list[tuple[Cell, ...]] = [
        (
            "typed in" if presence.typed_in else person,
            names[person],
            to_local_time(presence.arrived, zone),
            incident.id,
            "drill" if incident.drill else "incident",
            incident.number,  # as dispatch gave it
            incident.address or incident.name,
            incident.type,
            ", ".join(presence.crews),
            *map(_duration, (presence.on_scene_s, presence.hazard_s, presence.on_air_s)),
            ", ".join([*["still open"] * incident.is_open, *presence.marks]) or None,
        )
        for incident in incidents
        for person, presence in incident.people.items()
        if person in names
    ]
    note = (
        "Time in the hazard zone is time assigned there. Time on air is an estimate. Neither is a "
        "measurement of smoke or of any substance."
    )
    return Table("Incidents and drills", columns, rows, note)
