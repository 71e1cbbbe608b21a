"""This module lists an incident's maydays, missing people and evacuations, with their times.

A mayday is a firefighter's call for help, and a victim is anyone who is missing or in a mayday. A
PAR is a crew's roll call, and a short count in one shows that someone is missing without saying
who. Times are wall times, in Unix milliseconds.
"""

from collections import Counter
from collections.abc import Callable, Iterator

from station.core import events as e
from station.core.crew import WhereLost
from station.core.par.emergencies import not_out
from station.reports import model as m
from station.reports.replay import Step
from station.reports.times import ToLocalTime

UNNAMED = "not named"  # shown for people who are missing only by a short PAR count


class EmergencyTracker:
    """This tracker follows a replayed incident, and collects its emergencies in `emergencies`."""

    def __init__(self, local_time: ToLocalTime, name_of: Callable[[str], str]) -> None:
        self._local_time, self._name_of = local_time, name_of
        self.emergencies: list[m.Emergency] = []
        # The emergencies under way, each with the time that it began.
        self._open: dict[object, tuple[m.Emergency, int]] = {}

    def follow(self, step: Step) -> None:
        """Start, update and end emergencies to match the state after one replayed event."""
        # Only the events that all stations in the incident share can change an emergency.
        if not isinstance(step.record.event, e.SharedEvent):
            return
        current = {key: (row, acknowledged) for key, row, acknowledged in self._under_way(step)}
        ended = [self._open.pop(key) for key in self._open.keys() - current.keys()]
        for key, (row, acknowledged) in current.items():
            if key not in self._open:
                # A victim of a short count who now has a name has been missing since that count.
                unnamed_rows = [
                    old for old in ended if row.kind == "missing" and UNNAMED in old[0].who
                ]
                row.began, began = (
                    (unnamed_rows[0][0].began, unnamed_rows[0][1])
                    if unnamed_rows
                    else (row.began, step.wall)
                )
                self.emergencies.append(row)
                self._open[key] = (row, began)
            open_row, began = self._open[key]
            open_row.who, open_row.last_known = row.who, row.last_known
            if row.note and row.note not in (open_row.note or ""):
                open_row.note = "; then ".join(filter(None, (open_row.note, row.note)))
            if acknowledged and open_row.acknowledged_s is None:
                open_row.acknowledged_s = round((step.wall - began) / 1000)
        # Forcing the incident to end finds nobody, so it does not end an emergency.
        for row, began in ended if step.after.incident.is_open else ():
            if UNNAMED in row.who and any(
                began == other_began for _, other_began in self._open.values()
            ):
                self.emergencies.remove(row)  # a row that began at the same time replaces it
            else:
                row.ended, row.lasted_s = (
                    self._local_time(step.wall),
                    round((step.wall - began) / 1000),
                )

    def _under_way(self, step: Step) -> Iterator[tuple[object, m.Emergency, bool]]:
        """Yield each emergency that is under way after a step.

        Each comes as a key that stays the same while the emergency lasts, a new row for the report,
        and whether the emergency has been acknowledged.
        """
        incident, time_and_source = (
            step.after.incident,
            (self._local_time(step.wall), step.record.source),
        )
        for mayday in incident.maydays.values():
            names = (
                mayday.person and mayday.person.name,
                mayday.crew and self._name_of(mayday.crew),
            )
            who = ", ".join(dict.fromkeys(str(name) for name in names if name))
            place = mayday.last_known.assignment if mayday.last_known else None
            row = m.Emergency(
                "mayday", who or "An unknown caller", place, mayday.note, *time_and_source
            )
            yield mayday.id, row, mayday.acknowledged_at is not None
        callers = {mayday.person.id for mayday in incident.maydays.values() if mayday.person}
        for crew in step.after.crews.values():
            if not (missing := crew.par.missing):
                continue
            # Someone who is reported missing during their mayday is not a second emergency.
            # Each item is the emergency's key, the name to show, and where the victim was lost.
            people: list[tuple[object, str, WhereLost]] = [
                (person, self._name_of(person), lost)
                for person, lost in missing.named.items()
                if person not in callers or person in self._open
            ]
            people += [
                (lost, f"{count} {UNNAMED}", lost)
                for lost, count in Counter(missing.unnamed).items()
            ]
            for key, name, lost in people:
                who, place = f"{name} ({self._name_of(crew.id)})", lost.place.assignment
                yield key, m.Emergency("missing", who, place, None, *time_and_source), False
        # Journals of format 1 record the end of an evacuation without waiting for a victim.
        # So it counts as under way only while `not_out` lists someone, or if nobody was inside.
        if (evacuation := incident.evacuation) and (
            not_out(step.after) or not evacuation.anyone_inside
        ):
            reason = getattr(step.record.event, "reason", None)
            ordered = isinstance(step.record.event, e.EvacuationOrdered)
            row = m.Emergency(
                "evacuation", "Everyone", None, reason if ordered else None, *time_and_source
            )
            yield None, row, evacuation.acknowledged_at is not None
