"""Turn one input into events, or into a refusal that changes nothing."""

from collections.abc import Callable
from typing import Any

from station.core import alerts, buttons, crews, incident, members, par, placement, upkeep
from station.core import commands as c
from station.core import inputs as i
from station.core.draft import Draft, Refusal
from station.core.events import Record, Source
from station.core.model import Now, State
from station.core.rig import crew, passports, shifts, taps
from station.core.rules import Rules

Handlers = dict[type[i.Input], Callable[[Draft, Any], None]]
ANYWHERE: Handlers = {
    i.Tick: lambda draft, tick: None,
    i.Started: upkeep.start,
    i.Stopping: upkeep.stop,
    i.ClockChanged: upkeep.clock_changed,
    i.Trouble: upkeep.trouble,
    i.ListsLoaded: upkeep.lists_loaded,
    i.ReaderHealth: upkeep.reader_health,
    i.Touch: buttons.touch,
    c.DismissTag: placement.dismiss,
    c.Silence: alerts.silence,
}
HANDLERS: dict[str, Handlers] = {
    "board": ANYWHERE
    | {
        i.Sighting: placement.sight,
        i.SlotButton: buttons.press,
        c.CallPar: par.call,
        c.AnswerPar: par.answer,
        c.AssignCrew: crews.assign,
        c.ReleaseCrew: crews.release,
        c.SetRole: members.set_role,
        c.ConfirmMember: members.confirm,
        c.StrikeMember: members.strike,
        c.StartIncident: incident.start,
        c.EndIncident: incident.end,
    },
    "rig": ANYWHERE
    | {
        i.Sighting: taps.sight,
        i.RigButton: taps.press,
        c.BoardMember: crew.board_by_hand,
        c.SignOff: crew.sign_off,
        c.ClearCrew: crew.clear,
        c.SetRole: crew.set_role,
    },
}


def decide(
    rules: Rules, state: State, given: i.Input, source: Source, now: Now
) -> list[Record] | Refusal:
    handler = HANDLERS[rules.role].get(type(given))
    if handler is None:
        return Refusal(f"{rules.station} is a {rules.role}, and does not take that command.")
    draft = Draft(rules, state, now)
    par.advance(draft)  # first, so that a late answer is on the record as late
    if rules.rig:
        shifts.advance(draft)
        taps.advance(draft)
    draft.source = source
    try:
        handler(draft, given)
    except Refusal as refusal:
        return refusal
    draft.source = "station"
    if rules.rig:
        passports.review(draft)
    alerts.review(draft)
    upkeep.summarise(draft)
    return draft.records


def next_moment(rules: Rules, state: State, decided: Now) -> int | None:
    """When a `Tick` is next needed, given the time of the last decision that was not refused."""
    moments = [*par.moments(state), *alerts.moments(rules, state, decided.at)]
    if rules.rig:
        moments += [*shifts.moments(rules.rig, state, decided), *taps.moments(state)]
    return min(moments, default=None)
