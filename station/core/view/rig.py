"""Builds what only a rig shows: its readers, its passports and its light.

A rig is the station in a fire engine. Firefighters tap their name tags on it to join its crew, and
it writes the crew list to its passports, the NFC cards that stand for the crew at an incident.
`rules.rig` holds its settings, and is None on any other station.
"""

from dataclasses import dataclass
from typing import Literal

from station.core.model import Now, PassportKind
from station.core.rig import passports
from station.core.rules import Rules
from station.core.state import NextTap, State
from station.core.view.slots import Light, Signal, lights


@dataclass(frozen=True)
class ReaderView:
    """One of the rig's readers, and whether it works."""

    id: str
    reader: Literal["ok", "fault"]


@dataclass(frozen=True)
class PassportView:
    """One of the rig's passports."""

    uid: str  # its serial number
    kind: PassportKind  # such as "primary" or "backup"
    status: passports.Status  # whether it holds the latest crew list
    in_reach: bool  # it lies on one of the rig's readers


@dataclass(frozen=True)
class RigView:
    """The rig's own equipment. Its crew is shown with the other crews."""

    crew: str  # the id of the rig's unit
    revision: int  # the version number of the crew list that its passports should hold
    seats: int | None
    armed: NextTap | None  # what the next tap will do after a button press, such as "sign_off"
    readers: tuple[ReaderView, ...]
    passports: tuple[PassportView, ...]
    passports_current: bool  # it has passports, and all of them hold the latest crew list
    light: Light  # the state that its lamp stands for, such as "ok" or "overdue"
    signal: Signal  # what its lamp plays, which is `light` unless the crew is low on air


def rig_view(rules: Rules, state: State, now: Now) -> RigView | None:
    if rules.rig is None:
        return None
    attention = any(not alert.acknowledged for alert in state.alerts)
    passport_views = tuple(
        PassportView(
            uid=tag.uid,
            kind=tag.passport.kind,
            status=passports.status(state, tag),
            in_reach=tag.uid in state.resting,
        )
        for tag in passports.known(rules, state)  # those that the rig should keep up to date
        if tag.passport
    )
    all_current = all(passport.status == "current" for passport in passport_views)
    everyone = [*state.personnel]  # each person's status
    # `state.faults` holds the ids of the readers that have failed.
    light, signal = lights(state, everyone, fault=bool(state.faults), attention=attention, now=now)
    return RigView(
        crew=rules.rig.crew,
        revision=state.rig.crew_list.revision,
        seats=rules.rig.seats,
        armed=state.rig.armed,
        readers=tuple(
            ReaderView(reader, "fault" if reader in state.faults else "ok")
            for reader in rules.readers
        ),
        passports=passport_views,
        light=light,
        signal=signal,
        passports_current=bool(passport_views) and all_current,
    )
