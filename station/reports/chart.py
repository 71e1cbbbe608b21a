"""Crews against time, as fractions of the chart's width. HTML and PDF each draw it."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta

from station.reports import model as m

# Told apart also on a printer with no colour: only the hazard zone is dark.
COLOURS = {
    "Hazard zone": "#b3121b",
    "Rehab": "#9fd8b0",
    "Staging": "#e8e8e8",
    "Elsewhere": "#a9c7ee",
}
STEPS = (5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21_600, 86_400, 604_800)  # seconds
KEY = (
    "A dot is a PAR given, and a ring one given late. "
    "A black line is a mayday, a missing person or an evacuation."
)


@dataclass(frozen=True)
class Bar:
    left: float
    right: float
    colour: str
    text: str
    dark: bool


@dataclass(frozen=True)
class Lane:
    name: str
    bars: list[Bar] = field(default_factory=list)
    answers: dict[float, bool] = field(default_factory=dict)  # and whether each was late


@dataclass(frozen=True)
class Chart:
    lanes: list[Lane]
    ticks: list[tuple[float, str]]
    emergencies: list[float]


def chart(report: m.Report) -> Chart:
    start = report.incident.started
    length = max(1.0, report.incident.until.timestamp() - start.timestamp())

    def x(moment: datetime) -> float:
        return min(1.0, max(0.0, (moment.timestamp() - start.timestamp()) / length))

    lanes: dict[str, Lane] = {}
    for stay in report.stays:
        kind = "Hazard zone" if stay.hazard else stay.kind.capitalize()
        colour = COLOURS.get(kind, COLOURS["Elsewhere"])
        bar = Bar(x(stay.began), x(stay.ended), colour, stay.assignment, stay.hazard)
        lanes.setdefault(stay.crew, Lane(stay.name)).bars.append(bar)
    for answer in (answer for par in report.pars for answer in par.answers):
        if answer.outcome == "answered" and answer.time and answer.who in lanes:
            lanes[answer.who].answers[x(answer.time)] = bool(answer.late_s)
    step = next((step for step in STEPS if length / step <= 8), int(length // 8))
    shifted = start.timestamp() + (start.utcoffset() or timedelta()).total_seconds()
    first = start.timestamp() + -shifted % step
    moments = (datetime.fromtimestamp(first + n * step, start.tzinfo) for n in range(9))
    form = "%H:%M:%S" if step < 60 else "%H:%M" if step < 86_400 else "%b %d"
    ticks = [
        (x(one), f"{one:{form}}")
        for one in moments
        if one.timestamp() <= start.timestamp() + length
    ]
    return Chart(list(lanes.values()), ticks, [x(one.began) for one in report.emergencies])


def fitted(text: str, room: float) -> str:
    """As much of it as fits into so many letters."""
    text = "".join(c if c.isprintable() else " " for c in text)
    return text if len(text) <= room else f"{text[: int(room) - 1]}…" if room >= 3 else ""
