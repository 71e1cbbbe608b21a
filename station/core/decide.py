"""Turn one input into events, or into a refusal that changes nothing."""

from collections.abc import Callable
from itertools import chain
from typing import Any

from station.core import alerts, buttons, crews, incident, par, placement, upkeep
from station.core import commands as c
from station.core import inputs as i
from station.core.draft import Draft, Refusal
from station.core.events import Record, Source
from station.core.model import Now, State
from station.core.rules import Rules

HANDLERS: dict[type[i.Input], Callable[[Draft, Any], None]] = {
    i.Tick: lambda draft, tick: None,
    i.Started: upkeep.start,
    i.Stopping: upkeep.stop,
    i.ClockChanged: upkeep.clock_changed,
    i.Trouble: upkeep.trouble,
    i.ReaderHealth: upkeep.reader_health,
    i.Touch: buttons.touch,
    i.Sighting: placement.sight,
    i.SlotButton: buttons.press,
    c.CallPar: par.call,
    c.AnswerPar: par.answer,
    c.AssignCrew: crews.assign,
    c.ReleaseCrew: crews.release,
    c.StartIncident: incident.start,
    c.EndIncident: incident.end,
    c.DismissTag: placement.dismiss,
    c.Silence: alerts.silence,
}


def decide(
    rules: Rules, state: State, given: i.Input, source: Source, now: Now
) -> list[Record] | Refusal:
    draft = Draft(rules, state, now)
    par.advance(draft)  # first, so that a late answer is on the record as late
    draft.source = source
    try:
        HANDLERS[type(given)](draft, given)
    except Refusal as refusal:
        return refusal
    draft.source = "station"
    alerts.review(draft)
    upkeep.summarise(draft)
    return draft.records


def next_moment(rules: Rules, state: State, decided_at: int) -> int | None:
    """When a `Tick` is next needed, given the time of the last decision that was not refused."""
    return min(chain(par.moments(state), alerts.moments(rules, state, decided_at)), default=None)
