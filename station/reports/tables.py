"""This module turns a report into tables of plain values, for CSV, HTML and PDF to format.

A PAR is a roll call of crews, a stay is a crew's time in one assignment, and a station is one
running copy of this program. NERIS is the US incident reporting system, ICS 211 is the standard
check-in list, and ICS 214 is the standard activity log. A `source` is how an event was entered,
such as by NFC tag or button, and a field whose name ends in `_s` is a duration in seconds.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta

from station.reports import model as m

Cell = str | int | datetime | timedelta | None


@dataclass(frozen=True)
class Table:
    """A table holds unformatted rows under a title, with an optional note to print below them."""

    title: str
    columns: dict[str, int]  # each heading and its share of the width; 0 is for spreadsheets only
    rows: list[tuple[Cell, ...]]
    note: str = ""


def _duration(seconds: int | None) -> timedelta | None:
    return None if seconds is None else timedelta(seconds=seconds)


def _timeline_table(title: str, entries: Iterable[m.TimelineEntry]) -> Table:
    """Return a table of timeline entries.

    `clock` says how far the time can be trusted, and `seq` is the event's number at its station. An
    overruled event is one that lost to a conflicting event of another station.
    """
    rows: list[tuple[Cell, ...]] = [
        (
            entry.time,
            entry.clock,
            entry.text + " (overruled)" * entry.overruled,
            entry.source,
            entry.station,
            entry.seq,
        )
        for entry in entries
    ]
    return Table(
        title, {"Time": 11, "Clock": 0, "What": 58, "Source": 9, "Station": 13, "Seq": 7}, rows
    )


def _rescue_rows(emergency: m.Emergency) -> list[tuple[Cell, ...]]:
    """Return a row for what a victim said, and one for each step that was taken for them.

    The columns are the victim, the time, how long after the emergency began that was, and the text.
    What the victim said (of their place, breathing air and needs) has neither time.
    """
    said = {"Where": emergency.location, "Air": emergency.air, "Needs": emergency.needs}
    said_text = ". ".join(f"{label}: {text}" for label, text in said.items() if text)
    rows: list[tuple[Cell, ...]] = [(emergency.who, None, None, said_text)] if said_text else []
    return rows + [
        (emergency.who, step.time, _duration(step.after_s), step.what) for step in emergency.steps
    ]


def tables(report: m.Report) -> dict[str, Table]:
    """Return all of a report's tables in printing order, by the names that `--table` takes."""
    by_name = {}
    if report.at:  # the `--at` option asked where everyone was at one time
        by_name["at"] = Table(
            f"Where everyone was at {report.at.time:%H:%M:%S}",
            {
                "Name": 22,
                "Id": 14,
                "Crew": 15,
                "Assignment": 16,
                "Hazard": 8,
                "Since": 11,
                "Status": 18,
            },
            [
                (
                    row.name,
                    row.member,
                    row.crew,
                    row.assignment,
                    "yes" * row.in_hazard,
                    row.since,
                    row.status,
                )
                for row in report.at.people
            ],
        )
    by_name["emergencies"] = Table(
        "Maydays and other emergencies",
        {
            "Time": 11,
            "Kind": 11,
            "Who": 23,
            "Last known": 13,
            "Note": 16,
            "Source": 8,
            "Heard after": 9,
            "Over after": 9,
        },
        [
            (
                emergency.began,
                emergency.kind,
                emergency.who,
                emergency.last_known,  # the assignment where the victim last was
                emergency.note,
                emergency.source,
                _duration(emergency.acknowledged_s),
                _duration(emergency.lasted_s) if emergency.ended else "not over",
            )
            for emergency in report.emergencies
        ],
    )
    rescue_rows = [row for emergency in report.emergencies for row in _rescue_rows(emergency)]
    by_name["rescues"] = Table(
        "Rescues", {"For": 25, "Time": 11, "After": 9, "What": 55}, rescue_rows
    )
    # Rehab is where crews rest. To clock in is to tap one's own tag on entering the hazard zone,
    # and the rig is the crew's vehicle.
    by_name["people"] = Table(
        "People",
        {
            "Name": 20,
            "Id": 12,
            "Rank": 12,
            "Crews": 15,
            "Arrived": 10,
            "Left": 10,
            "On scene": 9,
            "Hazard zone": 9,
            "Rehab": 9,
            "Note": 12,
        },
        [
            (
                person.name,
                person.id,
                person.rank,
                ", ".join(person.crews),
                person.arrived,
                person.left,
                _duration(person.on_scene_s),
                _duration(person.hazard_s),
                _duration(person.rehab_s),
                person.note,  # such as "never came"
            )
            for person in report.people
        ],
        "Time in the hazard zone is time assigned there or clocked in, less time with the rig.",
    )
    # Someone is on air while they breathe from an air cylinder.
    by_name["air"] = Table(
        "Air",
        {"Name": 35, "Id": 20, "Crews": 20, "On air": 13, "Cylinders": 12},
        [
            (
                person.name,
                person.id,
                ", ".join(person.crews),
                _duration(person.on_air_s),
                person.cylinders,
            )
            for person in report.people
            if person.cylinders
        ],
        "These are estimates, from the time that each person was assigned inside the building.",
    )
    by_name["pars"] = Table(
        "PARs",
        {
            "Asked": 11,
            "Reason": 24,
            "Of": 19,
            "Outcome": 12,
            "At": 11,
            "Delay": 8,
            "Late by": 8,
            "Count": 7,
            "Source": 8,
            "Relayed by": 12,
        },
        [
            (
                par.called,
                par.reason.replace("_", " "),
                answer.name,
                answer.outcome,
                answer.time,
                _duration(answer.delay_s),
                _duration(answer.late_s or None),
                answer.count,  # the head count
                answer.source,
                answer.relayed_by,  # the assignment whose supervisor passed the answer on
            )
            for par in report.pars
            for answer in par.answers
        ],
    )
    by_name["stays"] = Table(
        "Assignments",
        {"Crew": 28, "Assignment": 28, "Hazard": 9, "From": 12, "To": 12, "For": 10},
        [
            (
                stay.name,
                stay.assignment,
                "yes" * stay.hazard,
                stay.began,
                stay.ended,
                _duration(round(stay.ended.timestamp() - stay.began.timestamp())),
            )
            for stay in report.stays
        ],
    )
    by_name["faults"] = Table(
        "Faults",
        {"From": 11, "To": 11, "Station": 13, "What": 16, "Cause": 50},
        [
            (fault.began, fault.ended, fault.station, fault.what, fault.cause)
            for fault in report.faults
        ],
    )
    by_name["corrections"] = _timeline_table("Corrections", report.corrections)
    by_name["timeline"] = _timeline_table("Timeline", report.timeline)
    by_name["neris"] = Table(
        "Unit responses, for NERIS",
        {
            "department": 16,
            "reported_unit_id": 20,
            "staffing": 10,
            "on_scene": 16,
            "staging": 16,
            "unit_clear": 16,
        },
        [
            (
                unit.department,
                unit.reported_unit_id,
                unit.staffing,  # how many people
                unit.on_scene,
                unit.staging,  # when it first waited for an assignment
                unit.unit_clear,  # when it left
            )
            for unit in report.neris
        ],
        "on_scene is when the unit came onto a board. Dispatch has the earlier times.",
    )
    return by_name | _ics_forms(report)


def _ics_forms(report: m.Report) -> dict[str, Table]:
    """Return the tables of forms ICS 211 and 214. Headings have the official forms' numbers."""
    attended = [person for person in report.people if person.note != "never came"]
    return {
        "ics_211": Table(
            "Incident Check-In List (ICS 211)",
            {
                "5. Agency": 11,
                "5. Resource name or identifier": 20,
                "7. Date/time check-in": 15,
                "8. Leader's name": 20,
                "9. Total number of personnel": 12,
                "14. Incident assignment": 16,
                "15. Other qualifications": 17,
            },
            [
                (
                    check_in.agency,
                    check_in.resource,
                    check_in.checked_in,
                    check_in.leader,
                    check_in.personnel or "unknown",
                    check_in.assignment,
                    " ".join(check_in.qualifications),
                )
                for check_in in report.ics_211
            ],
            "The station knows nothing of blocks 6, 10 to 13 and 16.",
        ),
        "ics_214_resources": Table(
            "6. Resources assigned",
            {"Name": 35, "ICS position": 35, "Home agency (and unit)": 30},
            [
                (person.name, ", ".join(person.positions) or "Crew member", _home_agency(person))
                for person in attended
            ],
        ),
        "ics_214": Table(
            "7. Activity log",
            {"Date/time": 22, "Clock": 0, "Notable activities": 78},
            [
                (entry.time, entry.clock, entry.text + " (overruled)" * entry.overruled)
                for entry in report.ics_214
            ],
        ),
    }


def _home_agency(person: m.Attendance) -> str:
    """Return a person's department and first unit, as far as they are known."""
    # An id starts with its department, as in MBL/101 and MBL/E91. That is not so for someone who
    # had no tag and was `typed_in`.
    department = "" if person.typed_in else person.id.partition("/")[0]
    unit_department, _, unit = (person.crews or [""])[0].partition("/")
    # A name with a space, such as "Oakdale Engine 7", was typed in and may be any department's.
    if not department and " " not in unit:
        department = unit_department
    return ", ".join(filter(None, [department, unit]))
