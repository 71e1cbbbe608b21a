"""What can be wrong between the keys of a station file. Nothing here opens a device."""

import os
from collections.abc import Iterable, Iterator

from station.core.model import UNASSIGNED
from station.errors import suggest
from station.settings.pins import parts, pins
from station.settings.policy import AssignmentSection
from station.settings.schema import Config, MqttSection


def problems(config: Config) -> Iterator[str]:
    yield from _role(config)
    names = [assignment.name for assignment in config.assignment]
    yield from _twice(
        "name", ((f"[[assignment]] number {n}", name) for n, name in enumerate(names, 1))
    )
    yield from _twice("id", ((f"[[slot]] number {n}", s.id) for n, s in enumerate(config.slot, 1)))
    for slot in config.slot:
        if slot.assignment not in names:
            yield (
                f'slot "{slot.id}", assignment: "{slot.assignment}" is not defined by any '
                f"[[assignment]]. {suggest(slot.assignment, names)}"
            )
    yield from _nesting(config.assignment)
    yield from _fittings(config)
    kind = "reader" if config.rig else "slot"
    yield from _twice("reader", ((f'{kind} "{r.id}"', _device(r.address)) for r in config.readers))
    yield from _twice("pin", pins(config))
    if (config.par.warning or 0) > config.par.interval:
        yield "[par], warning: it is longer than the interval. Make it shorter."
    yield from _mqtt(config.mqtt)
    if config.board.join == config.station.id:
        yield "[board], join: that is this station. Give the id of the board that it joins."
    if (web := config.web) and not (web.loopback or web.pin_file or web.pin_env):
        yield f"[web], host: on {web.host} others can reach the page. Add pin_file or pin_env."
    if web and web.pin_file and web.pin_env:
        yield "[web] has both pin_file and pin_env. Keep one."


def doubts(config: Config) -> Iterator[str]:
    """Things that are allowed, but that the author of the file should know."""
    for assignment in config.assignment:
        if "hazard" not in assignment.model_fields_set:
            yield (
                f'assignment "{assignment.name}" does not say hazard = true or false. It counts '
                "as safe, so crews there get no PAR clock."
            )
    if config.board.join and config.mqtt.embedded:
        yield "[board] has join, but no other machine can reach the embedded broker. Add [mqtt]."
    for one in config.readers:
        close = [other.id for other in config.readers if config.close_together(one, other)]
        if config.slot and close and one.address.startswith("pcsc:"):
            yield (
                f'slot "{one.id}" is a PC/SC reader, whose field is always on, and is within '
                f'rf_clearance_mm of slot "{close[0]}". Move them apart and give both `at`.'
            )


def _fittings(config: Config) -> Iterator[str]:
    for name, part in parts(config):
        for keys in (("led", "rgb", "pixel"), ("button", "input")):
            if len(given := [key for key in keys if getattr(part, key, None) is not None]) > 1:
                yield f"{name} has both {given[0]} and {given[1]}. Keep one."
    for key in ("pixel", "input"):
        used = ((f'slot "{slot.id}"', getattr(slot, key)) for slot in config.slot)
        yield from _twice(key, ((name, number) for name, number in used if number is not None))
    inputs = [slot.input for slot in config.slot if slot.input is not None]
    if inputs and (needed := (max(inputs) + 1) // 8 + 1) > (config.panel.shift_registers or 0):
        yield (
            f"[panel], shift_registers: input {max(inputs)} needs at least {needed}, because the "
            "chain's last input is kept to check it. Give the number of 74HC165s."
        )


def _nesting(assignments: list[AssignmentSection]) -> Iterator[str]:
    parents = {assignment.name: assignment.parent for assignment in assignments}
    for name, parent in parents.items():
        if name == UNASSIGNED.name:
            yield f'assignment "{name}": the station keeps that name for itself. Choose another.'
        if parent is not None and parent not in parents:
            hint = suggest(parent, parents)
            yield f'assignment "{name}", parent: "{parent}" is not defined. {hint}'
        for _ in parents:
            if parent == name:
                yield f'assignment "{name}" is its own parent, or its parent\'s. Remove one parent.'
            parent = parents.get(parent or "")


def _role(config: Config) -> Iterator[str]:
    if config.station.role == "rig":
        if not config.rig:
            yield "a rig needs a [rig] section with unit and reader. Add it."
        if config.slot or config.assignment:
            yield 'a rig has no [[slot]] or [[assignment]]. Remove them, or set role = "board".'
        if config.board.join:
            yield "[board], join: a rig joins no incident; its passport does. Remove it."
    elif config.rig:
        yield 'a board has no [rig] section. Remove it, or set role = "rig".'
    elif not config.slot:
        yield "a board needs at least one [[slot]]. `station init` writes an example."


def _device(reader: str) -> str:
    """Two links to one serial port are one reader."""
    driver, _, address = reader.partition(":")
    return f"{driver}:{os.path.realpath(address)}" if driver == "pn532" else reader


def _twice(what: str, uses: Iterable[tuple[str, object]]) -> Iterator[str]:
    users: dict[object, str] = {}
    for user, value in uses:
        if (first := users.setdefault(value, user)) != user:
            yield f"{what} {value} is used twice, by {first} and {user}. Give each its own."


def _mqtt(mqtt: MqttSection) -> Iterator[str]:
    if mqtt.embedded and (extra := mqtt.model_fields_set - {"embedded", "port", "prefix"}):
        yield f"[mqtt], {min(extra)}: the embedded broker takes only port and prefix. Remove it."
    if mqtt.password_file and mqtt.password_env:
        yield "[mqtt] has both password_file and password_env. Keep one."
    if (mqtt.password_file or mqtt.password_env) and not mqtt.username:
        yield "[mqtt] has a password but no username. Add username."
    if (mqtt.ca_file or mqtt.cert_file) and not mqtt.tls:
        yield "[mqtt] names a certificate but would not encrypt. Add tls = true."
    if bool(mqtt.cert_file) != bool(mqtt.key_file):
        yield "[mqtt] needs cert_file and key_file together. Add the other."
