"""This module lists an incident's maydays, missing people and evacuations, with their times.

It follows a replay of the incident, in which each step has an event's `record`, its `wall` time
(Unix milliseconds) and the state `after` it.

A mayday is a firefighter's call for help, and a victim is anyone who is missing or in a mayday. A
PAR is a crew's roll call, and a short count in one shows that someone is missing without saying
who. An assignment is the place or job that a crew is given.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial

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
        # The emergencies under way, by the keys that `_under_way` gives, each with its start time.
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
                began = step.wall
                for ended_row, ended_row_began in ended:
                    if row.kind == "missing" and UNNAMED in ended_row.who:
                        row.began, began = ended_row.began, ended_row_began
                        break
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
                row.ended = self._local_time(step.wall)
                row.lasted_s = round((step.wall - began) / 1000)

    def _follow_rescues(self, step: ReplayStep) -> None:
        """Note what each victim has said, each team that is sent to them, and each checklist step.

        A rescue holds all that is known and done for one victim, or for several lost together. The
        RIT (rapid intervention team) is a crew that is deployed to rescue them.
        """
        state = step.after
        for rescue in rescues.under_way(state) if self._open else ():
            # Find the rescue's row under any key that `_under_way` may have given it. `aliases`
            # are the ids that the rescue has had as more was learnt.
            missing_reports = (
                state.crews[crew_id].par.missing
                for crew_id in rescue.crews
                if crew_id in state.crews
            )
            unnamed = [lost for report in missing_reports if report for lost in report.unnamed]
            keys = [
                rescue.id,
                *sorted(rescue.aliases),
                *(where_lost.short_total_of or where_lost for where_lost in unnamed),
            ]
            if not (found := next((self._open[key] for key in keys if key in self._open), None)):
                continue
            row, began = found
            row.location = rescue.location.text if rescue.location else None
            row.air, row.needs = rescue.air, rescue.needs  # what the victim said of each
            sent = [(crew.id, crew.deployment) for crew in rescues.deployed_to(state, rescue)]
            deployments = [
                (f"RIT deployed: {self._name_of(crew)}", deployment.at)
                for crew, deployment in sent
                if deployment
            ]
            checked_off = [
                (text, check.at) for text, check in rescues.steps_done(state, rescue).items()
            ]
            rescue_steps = [
                m.RescueStep(what, self._local_time(at), max(0, round((at - began) / 1000)))
                for what, at in (*deployments, *checked_off)
            ]
            # A team that has been withdrawn stays on the record, but an unchecked step does not.
            earlier_deployments = [
                old for old in row.steps if old.what.startswith("RIT deployed: ")
            ]
            row.steps = sorted(
                [
                    *earlier_deployments,
                    *(each for each in rescue_steps if each not in earlier_deployments),
                ],
                key=lambda each: each.time,
            )

    def _under_way(self, step: ReplayStep) -> Iterator[tuple[object, m.Emergency, bool]]:
        """Yield each emergency that is under way after a step.

        Each comes as a key that stays the same while the emergency lasts, a new row for the report,
        and whether the emergency has been acknowledged.

        A crew's `par.missing` holds its missing people: the `named` by id, and one `unnamed` entry
        for each of the others. A `WhereLost` says where one of them was lost. Its `short_total_of`
        names an assignment whose supervisor gave too low a total for several crews, so that nobody
        knows which crew lacks the victim.
        """
        incident = step.after.incident
        # The `source` is how the event was entered, such as by tag or button.
        new_row = partial(m.Emergency, began=self._local_time(step.wall), source=step.record.source)
        for mayday in incident.maydays.values():
            names = (
                mayday.person and mayday.person.name,
                mayday.crew and self._name_of(mayday.crew),
            )
            who = ", ".join(dict.fromkeys(str(name) for name in names if name))
            place = mayday.last_known.assignment if mayday.last_known else None
            row = new_row("mayday", who or "An unknown caller", last_known=place, note=mayday.note)
            yield mayday.id, row, mayday.acknowledged_at is not None
        callers = {mayday.person.id for mayday in incident.maydays.values() if mayday.person}
        # After a supervisor's short total, several crews list the same people as missing, so only
        # the first of those crews gets a row. A "short" victim is one whom a count left out.
        first_crews = [
            victim.crews[0] for victim in step.after.personnel.victims if victim.kind == "short"
        ]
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
                if not lost.short_total_of or crew in first_crews
            ]
            for key, name, lost in people:
                short_assignment = lost.short_total_of if key is lost else None
                who = f"{name} ({short_assignment or self._name_of(crew.id)})"
                place = short_assignment or lost.place.assignment
                key = short_assignment or key
                yield key, new_row("missing", who, last_known=place, note=None), False
        # An evacuation counts as under way only while someone has yet to come out, or if nobody was
        # inside when it was ordered. The state alone is not enough, because events of the first
        # stored format record an evacuation's end without waiting for a victim.
        if (evacuation := incident.evacuation) and (
            not_yet_evacuated(step.after) or not evacuation.anyone_inside
        ):
            reason = getattr(step.record.event, "reason", None)
            ordered = isinstance(step.record.event, e.EvacuationOrdered)
            row = new_row(
                "evacuation", "Everyone", last_known=None, note=reason if ordered else None
            )
            # There is one evacuation at a time, so its key is just None.
            yield None, row, evacuation.acknowledged_at is not None
