"""What can be wrong between the keys of a station file. Nothing here opens a device."""

import os
from collections.abc import Iterable, Iterator

from station.errors import suggest
from station.settings.schema import Config, MqttSection


def problems(config: Config) -> Iterator[str]:
    if not config.slot:
        yield "a board needs at least one [[slot]]. `station init` writes an example."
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
        if slot.led is not None and slot.rgb:
            yield f'slot "{slot.id}" has both led and rgb. Keep one.'
    yield from _twice("reader", ((f'slot "{s.id}"', _device(s.reader)) for s in config.slot))
    yield from _twice("pin", pins(config))
    if (config.par.warning or 0) > config.par.interval:
        yield "[par], warning: it is longer than the interval. Make it shorter."
    yield from _mqtt(config.mqtt)


def doubts(config: Config) -> Iterator[str]:
    """Things that are allowed, but that the author of the file should know."""
    for assignment in config.assignment:
        if "hazard" not in assignment.model_fields_set:
            yield (
                f'assignment "{assignment.name}" does not say hazard = true or false. It counts '
                "as safe, so crews there get no PAR clock."
            )
    if config.station.profile:
        yield "[station], profile: this version has no profiles. Only this file's values apply."
    if config.web:
        yield "[web]: this version serves no page."


def pins(config: Config) -> Iterator[tuple[str, int]]:
    """Every GPIO pin in use, with what uses it."""
    uses = [(f"[panel] {key}", getattr(config.panel, key)) for key in _PANEL_PINS]
    for slot in config.slot:
        uses += [(f'slot "{slot.id}" {key}', getattr(slot, key)) for key in ("led", "button")]
        if slot.rgb:
            uses += [(f'slot "{slot.id}" {key}', getattr(slot.rgb, key)) for key in _COLOURS]
    return ((user, pin) for user, pin in uses if pin is not None)


_PANEL_PINS = ("buzzer", "silence_button", "heartbeat")
_COLOURS = ("red", "green", "blue")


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
