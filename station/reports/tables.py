"""A report as tables of plain values, which CSV, HTML and PDF each set in their own way."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta

from station.reports import model as m

Cell = str | int | datetime | timedelta | None


@dataclass(frozen=True)
class Table:
    title: str
    columns: dict[str, int]  # headings, with their shares of the width
    rows: list[tuple[Cell, ...]]
    note: str = ""


def span(seconds: int | None) -> timedelta | None:
    return None if seconds is None else timedelta(seconds=seconds)


def _entries(title: str, entries: Iterable[m.Entry]) -> Table:
    rows: list[tuple[Cell, ...]] = [
        (x.time, x.clock, x.text + " (overruled)" * x.overruled, x.source, x.station, x.seq)
        for x in entries
    ]
    return Table(
        title, {"Time": 11, "Clock": 0, "What": 58, "Source": 9, "Station": 13, "Seq": 7}, rows
    )


def tables(report: m.Report) -> dict[str, Table]:
    """A column of no width is for CSV alone."""
    found = {}
    if report.at:
        found["at"] = Table(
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
                (p.name, p.member, p.crew, p.assignment, "yes" * p.in_hazard, p.since, p.status)
                for p in report.at.people
            ],
        )
    found["emergencies"] = Table(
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
                x.began,
                x.kind,
                x.who,
                x.last_known,
                x.note,
                x.source,
                span(x.acknowledged_s),
                span(x.lasted_s) if x.ended else "not over",
            )
            for x in report.emergencies
        ],
    )
    found["people"] = Table(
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
                p.name,
                p.id,
                p.rank,
                ", ".join(p.crews),
                p.arrived,
                p.left,
                span(p.on_scene_s),
                span(p.hazard_s),
                span(p.rehab_s),
                p.note,
            )
            for p in report.people
        ],
        "Time in the hazard zone is time assigned there or clocked in, less time with the rig.",
    )
    found["pars"] = Table(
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
        },
        [
            (
                par.called,
                par.reason.replace("_", " "),
                a.name,
                a.outcome,
                a.time,
                span(a.delay_s),
                span(a.late_s or None),
                a.count,
                a.source,
            )
            for par in report.pars
            for a in par.answers
        ],
    )
    found["stays"] = Table(
        "Assignments",
        {"Crew": 28, "Assignment": 28, "Hazard": 9, "From": 12, "To": 12, "For": 10},
        [
            (
                s.name,
                s.assignment,
                "yes" * s.hazard,
                s.began,
                s.ended,
                span(round(s.ended.timestamp() - s.began.timestamp())),
            )
            for s in report.stays
        ],
    )
    found["faults"] = Table(
        "Faults",
        {"From": 11, "To": 11, "Station": 13, "What": 16, "Cause": 50},
        [(f.began, f.ended, f.station, f.what, f.cause) for f in report.faults],
    )
    found["corrections"] = _entries("Corrections", report.corrections)
    found["timeline"] = _entries("Timeline", report.timeline)
    found["neris"] = Table(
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
            (u.department, u.reported_unit_id, u.staffing, u.on_scene, u.staging, u.unit_clear)
            for u in report.neris
        ],
        "on_scene is when the unit came onto a board. Dispatch has the earlier times.",
    )
    return found | _forms(report)


def _forms(report: m.Report) -> dict[str, Table]:
    """Headings carry the numbers of the forms' blocks."""
    came = [person for person in report.people if person.note != "never came"]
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
                    c.agency,
                    c.resource,
                    c.checked_in,
                    c.leader,
                    c.personnel or "unknown",
                    c.assignment,
                    " ".join(c.qualifications),
                )
                for c in report.ics_211
            ],
            "The station knows nothing of blocks 6, 10 to 13 and 16.",
        ),
        "ics_214_resources": Table(
            "6. Resources assigned",
            {"Name": 35, "ICS position": 35, "Home agency (and unit)": 30},
            [(p.name, p.rank, ", ".join(p.crews) or p.id.partition("/")[0]) for p in came],
        ),
        "ics_214": Table(
            "7. Activity log",
            {"Date/time": 22, "Clock": 0, "Notable activities": 78},
            [(x.time, x.clock, x.text + " (overruled)" * x.overruled) for x in report.ics_214],
        ),
    }
