"""This module lists an incident's maydays, missing people and evacuations, with their times.

A mayday is a firefighter's call for help, and a victim is anyone who is missing or in a mayday. A
PAR is a crew's roll call, and a short count in one shows that someone is missing without saying
who. Times are wall times, in Unix milliseconds.
"""

from collections import Counter
from collections.abc import Callable, Iterator

from station.core import events as e, rescues
from station.core.crew import WhereLost
from station.core.par.evacuation import not_yet_evacuated
from station.reports import model as m
from station.reports.replay import ReplayStep
from station.reports.times import ToLocalTime

UNNAMED = "not named"  # shown for people who are missing only by a short PAR count


class EmergencyTracker:
    """This tracker follows a replayed incident, and collects its emergencies in `emergencies`."""

    def __init__(self, local_time: ToLocalTime, name_of: Callable[[str], str]) -> None:
        self._local_time, self._name_of = local_time, name_of
        self.emergencies: list[m.Emergency] = []
        # The emergencies under way, each with the time that it began.
        self._open: dict[object, tuple[m.Emergency, int]] = {}

    def follow(self, step: ReplayStep) -> None:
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
        self._follow_rescues(step)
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

    def _follow_rescues(self, step: ReplayStep) -> None:
        """Note what each victim has said, each team that is sent to them, and each ticked step."""
        state = step.after
        for rescue in rescues.under_way(state) if self._open else ():
            # The key of an emergency is an id, or for people with no names where they were lost.
            reports = (state.crews[c].par.missing for c in rescue.crews if c in state.crews)
            unnamed = [lost for report in reports if report for lost in report.unnamed]
            keys = [rescue.id, *sorted(rescue.aliases), *(w.short_total_of or w for w in unnamed)]
            if not (found := next((self._open[key] for key in keys if key in self._open), None)):
                continue
            row, began = found
            row.location = rescue.location.text if rescue.location else None
            row.air, row.needs = rescue.air, rescue.needs
            sent = [(crew.id, crew.deployment) for crew in rescues.deployed_to(state, rescue)]
            done = [(f"RIT deployed: {self._name_of(crew)}", rit.at) for crew, rit in sent if rit]
            ticks = [(text, tick.at) for text, tick in rescues.steps_done(state, rescue).items()]
            steps = [
                m.RescueStep(what, self._local_time(at), max(0, round((at - began) / 1000)))
                for what, at in (*done, *ticks)
            ]
            # A team that has been withdrawn stays on the record, but a tick taken back does not.
            teams = [old for old in row.steps if old.what.startswith("RIT deployed: ")]
            row.steps = sorted(
                [*teams, *(s for s in steps if s not in teams)], key=lambda s: s.time
            )

    def _under_way(self, step: ReplayStep) -> Iterator[tuple[object, m.Emergency, bool]]:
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
        # After a supervisor's short total, several crews have a report about the same people.
        first_in_doubt = [v.crews[0] for v in step.after.personnel.victims if v.kind == "short"]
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
                if not lost.short_total_of or crew in first_in_doubt
            ]
            for key, name, lost in people:
                total = lost.short_total_of if key is lost else None
                who = f"{name} ({total or self._name_of(crew.id)})"
                place = total or lost.place.assignment
                key = total or key
                yield key, m.Emergency("missing", who, place, None, *time_and_source), False
        # Journals of format 1 record the end of an evacuation without waiting for a victim.
        # So it counts as under way only while `not_yet_evacuated` lists someone, or if nobody was
        # inside.
        if (evacuation := incident.evacuation) and (
            not_yet_evacuated(step.after) or not evacuation.anyone_inside
        ):
            reason = getattr(step.record.event, "reason", None)
            ordered = isinstance(step.record.event, e.EvacuationOrdered)
            row = m.Emergency(
                "evacuation", "Everyone", None, reason if ordered else None, *time_and_source
            )
            yield None, row, evacuation.acknowledged_at is not None
