"""This module finds mistakes that involve several keys of a station file, such as a pin used twice.

A station file configures one running copy of this program, which is either a board or a rig. A
board has slots, each with an NFC reader on which a crew's card (its passport) is laid to give the
crew an assignment, meaning a place or a job. A rig rides in a fire engine. Nothing here opens a
device.
"""

from collections.abc import Iterable, Iterator

from station.core.model import UNASSIGNED
from station.errors import suggest
from station.settings import air
from station.settings.pins import pins_in_use, wired_sections
from station.settings.policy import AssignmentSection
from station.settings.reader_drivers import driver_for, resolve_symlinks
from station.settings.schema import Config, MqttSection


def problems(config: Config) -> Iterator[str]:
    """Yield a message for each mistake that must stop the station from starting."""
    yield from _role_problems(config)
    names = [assignment.name for assignment in config.assignment]
    yield from _duplicates(
        "name", ((f"[[assignment]] number {n}", name) for n, name in enumerate(names, 1))
    )
    yield from _duplicates(
        "id", ((f"[[slot]] number {n}", slot.id) for n, slot in enumerate(config.slot, 1))
    )
    # With `assign_on_page`, the commander assigns crews on a web page and not by the slots.
    for slot in config.slot:
        if slot.assignment not in names and not config.board.assign_on_page:
            yield (
                f'slot "{slot.id}", assignment: "{slot.assignment}" is not defined by any '
                f"[[assignment]]. {suggest(slot.assignment, names)}"
            )
    yield from _assignment_problems(config.assignment)
    if config.board.assign_on_page:
        yield from _assign_on_page_problems(config)
    for assignment in config.assignment:
        if assignment.interior and not assignment.hazard:
            yield (
                f'assignment "{assignment.name}", interior: work inside the building is in the '
                "hazard zone. Add hazard = true."
            )
    if config.air:  # the section on estimating firefighters' breathing air
        yield from air.problems(air.air_settings(config.air, config.station.department))
    yield from _light_and_button_problems(config)
    kind = "reader" if config.rig else "slot"
    yield from _duplicates(
        "reader",
        ((f'{kind} "{reader.id}"', resolve_symlinks(reader.address)) for reader in config.readers),
    )
    yield from _duplicates("pin", pins_in_use(config))
    # A PAR is a crew's report that all its people are accounted for. A crew owes one each
    # `interval`, and is warned `warning` beforehand.
    if (config.par.warning or 0) > config.par.interval:
        yield "[par], warning: it is longer than the interval. Make it shorter."
    yield from _mqtt_problems(config.mqtt)
    # `join` is the id of another board, whose incidents this one takes part in.
    if config.board.join == config.station.id:
        yield "[board], join: that is this station. Give the id of the board that it joins."
    # Here "pin" is the PIN code of the commander's web page, not a GPIO pin.
    if (web := config.web) and not (web.loopback or web.pin_file or web.pin_env):
        yield f"[web], host: on {web.host} others can reach the page. Add pin_file or pin_env."
    if web and web.pin_file and web.pin_env:
        yield "[web] has both pin_file and pin_env. Keep one."


def warnings(config: Config) -> Iterator[str]:
    """Yield a message for each thing that is allowed, but that the file's author should know."""
    for assignment in config.assignment:
        if "hazard" not in assignment.model_fields_set:
            yield (
                f'assignment "{assignment.name}" does not say hazard = true or false. It counts '
                "as safe, so crews there get no PAR clock."
            )
    if config.board.join and config.mqtt.embedded:  # An embedded MQTT broker runs in this process.
        yield "[board] has join, but no other machine can reach the embedded broker. Add [mqtt]."
    # Readers that are close together must take turns, or their radio fields interfere.
    for reader in config.readers:
        close = [other.id for other in config.readers if config.close_together(reader, other)]
        driver = driver_for(reader.address)
        if config.slot and close and driver.field_always_on:
            yield (
                f'slot "{reader.id}" is a {driver.label} reader, whose field is always on, and is '
                f'within rf_clearance_mm of slot "{close[0]}". Move them apart and give both `at`.'
            )


def _light_and_button_problems(config: Config) -> Iterator[str]:
    """Check that each light and button is wired in one way, and has its own place in its chain."""
    for name, section in wired_sections(config):  # the sections that can name GPIO pins
        for keys in (("led", "rgb", "pixel"), ("button", "input")):
            if len(given := [key for key in keys if getattr(section, key, None) is not None]) > 1:
                yield f"{name} has both {given[0]} and {given[1]}. Keep one."
    # `pixel` is a place in the chain of lights, and `input` one in the chain of shift registers,
    # which have eight button inputs each.
    for key in ("pixel", "input"):
        used = ((f'slot "{slot.id}"', getattr(slot, key)) for slot in config.slot)
        yield from _duplicates(key, ((name, number) for name, number in used if number is not None))
    inputs = [slot.input for slot in config.slot if slot.input is not None]
    if inputs and (needed := (max(inputs) + 1) // 8 + 1) > (config.panel.shift_registers or 0):
        yield (
            f"[panel], shift_registers: input {max(inputs)} needs at least {needed}, because the "
            "chain's last input is kept to check it. Give the number of 74HC165s."
        )


def _assignment_problems(assignments: list[AssignmentSection]) -> Iterator[str]:
    """Check that no assignment has the reserved name, an undefined parent or a loop of parents.

    A parent is the assignment that another reports to. `UNASSIGNED` is the built-in assignment of
    a crew that has not been given one.
    """
    parents = {assignment.name: assignment.parent for assignment in assignments}
    for name, parent in parents.items():
        if name == UNASSIGNED.name:
            yield f'assignment "{name}": the station keeps that name for itself. Choose another.'
        if parent is not None and parent not in parents:
            hint = suggest(parent, parents)
            yield f'assignment "{name}", parent: "{parent}" is not defined. {hint}'
        # Climb the parents. No loop can be longer than the number of assignments.
        for _ in parents:
            if parent == name:
                yield f'assignment "{name}" is its own parent, or its parent\'s. Remove one parent.'
            parent = parents.get(parent or "")


def _assign_on_page_problems(config: Config) -> Iterator[str]:
    """Check that a board whose crews are assigned on the page assigns nobody by a touch.

    In "tap" mode, passports are only touched to a reader and do not rest on it.
    """
    if config.board.mode != "tap":
        yield '[board], assign_on_page: passports are only touched to the reader. Add mode = "tap".'
    for slot in config.slot:
        if slot.assignment != UNASSIGNED.name:
            yield (
                f'slot "{slot.id}", assignment: with assign_on_page, a touch gives no assignment. '
                f'Write "{UNASSIGNED.name}".'
            )
    if not config.assignment:
        yield "[board], assign_on_page: the page has nothing to offer. Add an [[assignment]]."


def _role_problems(config: Config) -> Iterator[str]:
    """Check that the file has the sections that a rig or a board needs, and not the other's."""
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


def _duplicates(what: str, uses: Iterable[tuple[str, object]]) -> Iterator[str]:
    """Yield a message for each value that is used twice. `uses` holds (user, value) pairs."""
    users: dict[object, str] = {}
    for user, value in uses:
        if (first := users.setdefault(value, user)) != user:
            yield f"{what} {value} is used twice, by {first} and {user}. Give each its own."


def _mqtt_problems(mqtt: MqttSection) -> Iterator[str]:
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
