"""The `rig` part of a rig's picture."""

from dataclasses import dataclass
from typing import Literal

from station.core.model import PassportKind
from station.core.rig import passports
from station.core.rules import Rules
from station.core.state import NextTap, State
from station.core.view.slots import Light, light


@dataclass(frozen=True)
class ReaderView:
    id: str
    reader: Literal["ok", "fault"]


@dataclass(frozen=True)
class PassportView:
    uid: str
    kind: PassportKind
    status: passports.Status
    in_reach: bool


@dataclass(frozen=True)
class RigView:
    crew: str
    revision: int
    seats: int | None
    armed: NextTap | None
    readers: tuple[ReaderView, ...]
    passports: tuple[PassportView, ...]
    passports_current: bool
    light: Light


def rig_view(rules: Rules, state: State) -> RigView | None:
    if rules.rig is None:
        return None
    attention = any(not alert.acknowledged for alert in state.alerts)
    known = tuple(
        PassportView(
            tag.uid, tag.passport.kind, passports.status(state, tag), tag.uid in state.resting
        )
        for tag in passports.known(rules, state)
        if tag.passport
    )
    return RigView(
        crew=rules.rig.crew,
        revision=state.rig.crew_list.revision,
        seats=rules.rig.seats,
        armed=state.rig.armed,
        readers=tuple(ReaderView(r, "fault" if r in state.faults else "ok") for r in rules.readers),
        passports=known,
        light=light(state, [*state.personnel], bool(state.faults), attention),
        passports_current=bool(known) and all(one.status == "current" for one in known),
    )
