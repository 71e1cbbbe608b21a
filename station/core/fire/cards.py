"""Function cards: an order given by tapping a tag on any reader."""

from station.core import commands as c
from station.core import events as e
from station.core.alerts import review
from station.core.draft import Draft, Refusal
from station.core.model import JOIN, Tag
from station.core.par import calls, emergencies
from station.core.sharing import joining

FUNCTIONS = ("par", "roll_call", "mayday", "evacuation", "acknowledge")  # any other is a benchmark


def tap(draft: Draft, slot: str, tag: Tag) -> None:
    assert tag.function is not None
    error, state, done = None, draft.state, len(draft.records)
    try:
        _obey(draft, tag.function)
    except Refusal as refusal:
        error, draft.state = str(refusal), state
        del draft.records[done:]
    draft.emit(e.CardTapped(tag.uid, slot, tag.function, error))


def _obey(draft: Draft, function: str) -> None:
    if function in ("par", "roll_call"):
        calls.call(draft, c.CallPar("command's request", roll_call=function == "roll_call"))
    elif function == "mayday":
        emergencies.mayday(draft, c.CallMayday())
    elif function == "evacuation":
        emergencies.evacuate(draft, c.Evacuate())
    elif function == "acknowledge":
        review.acknowledge(draft, c.Acknowledge())
    elif function.startswith(JOIN):
        station, _, assignment = function.removeprefix(JOIN).partition("/")
        joining.join(draft, c.JoinIncident(station, assignment or None))
    else:
        calls.benchmark(draft, c.Benchmark(function))
