"""This module lays out a report's chart of each crew's assignments against time.

Every horizontal position is a fraction of the chart's width, from 0 to 1, so that the HTML and the
PDF can each draw the chart at their own size.

A stay is a crew's unbroken time in one assignment, such as rehab (resting) or staging (waiting). A
PAR is a crew's report that all its people are accounted for.
"""

from dataclasses import dataclass, field
from datetime import datetime, timedelta

from station.reports import model as m

# Only the hazard zone is dark, so that it stands out on a printer with no colour too.
COLOURS = {
    "Hazard zone": "#b3121b",
    "Rehab": "#9fd8b0",
    "Staging": "#e8e8e8",
    "Elsewhere": "#a9c7ee",
}
TICK_INTERVALS_S = (5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21_600, 86_400, 604_800)
LEGEND = (
    "A dot is a PAR given, and a ring one given late. "
    "A black line is a mayday, a missing person or an evacuation."
)


@dataclass(frozen=True)
class Bar:
    """A bar shows one crew's stay in one assignment."""

    left: float
    right: float
    colour: str
    text: str
    dark: bool  # the colour is dark, so the text must be white


@dataclass
class Lane:
    """A lane is one crew's row of the chart."""

    name: str
    bars: list[Bar] = field(default_factory=list)
    answers: dict[float, bool] = field(default_factory=dict)  # by position: was the PAR late?


@dataclass(frozen=True)
class Chart:
    """A chart holds the crews' lanes, the time axis and the starts of emergencies."""

    lanes: list[Lane]
    ticks: list[tuple[float, str]]  # each mark on the time axis: its position and label
    emergencies: list[float]  # the position at which each began


def build_chart(report: m.Report) -> Chart:
    """Return a report's chart, from the incident's start to where the report ends (`until`)."""
    start = report.incident.started
    length_s = max(1.0, report.incident.until.timestamp() - start.timestamp())

    def position(moment: datetime) -> float:
        return min(1.0, max(0.0, (moment.timestamp() - start.timestamp()) / length_s))

    lanes: dict[str, Lane] = {}
    for stay in report.stays:
        # A stay's `kind` is the sort of assignment, and `hazard` says that it is in the hazard
        # zone.
        kind = "Hazard zone" if stay.hazard else stay.kind.capitalize()
        colour = COLOURS.get(kind, COLOURS["Elsewhere"])
        bar = Bar(
            left=position(stay.began),
            right=position(stay.ended),
            colour=colour,
            text=stay.assignment,
            dark=stay.hazard,
        )
        lanes.setdefault(stay.crew, Lane(stay.name)).bars.append(bar)
    for answer in (answer for par in report.pars for answer in par.answers):
        # `who` is the id of the crew or person asked, and `late_s` is the seconds past the
        # deadline.
        if answer.outcome == "answered" and answer.time and answer.who in lanes:
            lanes[answer.who].answers[position(answer.time)] = bool(answer.late_s)
    # Take the shortest interval that divides the axis into at most eight parts.
    interval_s = next(
        (interval_s for interval_s in TICK_INTERVALS_S if length_s / interval_s <= 8),
        int(length_s // 8),
    )
    # Ticks fall on round numbers of local time.
    local_start_s = start.timestamp() + (start.utcoffset() or timedelta()).total_seconds()
    first_tick_s = start.timestamp() + -local_start_s % interval_s
    tick_times = (
        datetime.fromtimestamp(first_tick_s + n * interval_s, start.tzinfo) for n in range(9)
    )
    time_format = "%H:%M:%S" if interval_s < 60 else "%H:%M" if interval_s < 86_400 else "%b %d"
    ticks = [
        (position(tick_time), f"{tick_time:{time_format}}")
        for tick_time in tick_times
        if tick_time.timestamp() <= start.timestamp() + length_s
    ]
    return Chart(
        lanes=list(lanes.values()),
        ticks=ticks,
        emergencies=[position(emergency.began) for emergency in report.emergencies],
    )


def truncate(text: str, max_letters: float) -> str:
    """Return the text on one line, cut with an ellipsis to at most `max_letters` letters."""
    text = "".join(c if c.isprintable() else " " for c in text)
    return (
        text
        if len(text) <= max_letters
        else f"{text[: int(max_letters) - 1]}…"
        if max_letters >= 3
        else ""
    )
