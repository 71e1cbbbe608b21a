"""Function cards: a command given by tapping a tag on any reader."""

from station.core import commands as c
from station.core import events as e
from station.core.draft import Draft
from station.core.model import JOIN, Tag

FUNCTIONS: dict[str, c.Command] = {
    "par": c.CallPar("command's request"),
    "roll_call": c.CallPar("command's request", roll_call=True),
    "mayday": c.CallMayday(),
    "evacuation": c.Evacuate(),
    "acknowledge": c.Acknowledge(),
}


def tap(draft: Draft, slot: str, tag: Tag) -> None:
    assert tag.function is not None
    error = draft.attempt(_command(tag.function))
    draft.emit(e.CardTapped(tag.uid, slot, tag.function, error))


def _command(function: str) -> c.Command:
    if function.startswith(JOIN):
        station, _, assignment = function.removeprefix(JOIN).partition("/")
        return c.JoinIncident(station, assignment or None)
    return FUNCTIONS.get(function) or c.Benchmark(function)
