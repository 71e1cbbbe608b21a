"""This module writes the parts of a NERIS incident report that this program knows.

NERIS is the US national incident reporting system. Both keys of the output are keys of its
`IncidentPayload`, and their values pass its schema. Records software adds the rest.
"""

import json
from datetime import datetime

from station.reports.model import Report

# A benchmark is a milestone that the commander announces. This maps our names to NERIS's.
TACTIC_TIMESTAMPS = {
    "water_on_fire": "water_on_fire",
    "all_clear": "primary_search_complete",
    "knockdown": "fire_knocked_down",
    "under_control": "fire_under_control",
}


def render(report: Report) -> bytes:
    """Return the department's own units, and the time at which each benchmark was first reached.

    Each department reports its own units. NERIS's `staging` is left out: it is when a unit stops
    short of the scene, and not when it waits at the scene for an assignment.
    """
    # `ics_211` is the check-in list, in which a `resource` is a unit (a vehicle with its crew) and
    # its `agency` is its department. That is empty for a unit that was typed in on scene, whose
    # `department` below is ours only because it was typed in here.
    units_of_unknown_agency = {
        check_in.resource for check_in in report.ics_211 if not check_in.agency
    }
    units = [
        {
            "reported_unit_id": unit.reported_unit_id,
            "staffing": unit.staffing,  # how many people
            "on_scene": unit.on_scene,  # when it arrived
            "unit_clear": unit.unit_clear,  # when it left
        }
        for unit in report.neris  # one row for each unit's visit
        if unit.department == report.incident.department
        and unit.reported_unit_id not in units_of_unknown_agency
    ]
    tactic_timestamps = {
        TACTIC_TIMESTAMPS[benchmark.name]: benchmark.time
        for benchmark in reversed(report.benchmarks)
        if benchmark.name in TACTIC_TIMESTAMPS
    }
    payload = {"unit_responses": units, "tactic_timestamps": tactic_timestamps}
    return json.dumps(payload, indent=1, default=_time_text).encode() + b"\n"


def _time_text(moment: datetime) -> str:
    return moment.isoformat(timespec="seconds")
