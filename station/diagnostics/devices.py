"""This module checks a stopped station's readers, lights and buttons for `station doctor`.

A station is one copy of this program. A slot is one position on its board, with an NFC reader, a
light and a button. The button is on a GPIO pin (`slot.button`) or on an input of a chain of 74HC165
shift registers (`slot.input`). Cross-talk is one tag being read by two readers.

`station doctor` is the self-test command, and a `Finding` is one of its results: the check's name,
a status, what was found, and a remedy. A `StoppedStationPanel` gives use of the panel (the lights,
buttons and buzzer) while the station is stopped, and a `ReaderSurvey` opens and polls the readers.
"""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack

from station.diagnostics.findings import Finding, failed, passed, reader_finding
from station.diagnostics.stopped_station import StoppedStationPanel, started_panel
from station.errors import UserError
from station.panel import rhythms, spi
from station.readers.survey import ReaderSurvey
from station.settings.pins import pins_in_use
from station.settings.schema import Config

POLLS = 10  # how many times each reader is polled in a check
HANDS_ON_REMEDY = "Run station doctor --hands-on."
NOTHING_HAPPENED = "Nothing happened."
Prompt = Callable[[str], None]  # shows an instruction to the person who is testing


def check(config: Config, prompt: Prompt | None, timeout: float) -> Iterator[Finding]:
    """Yield a finding for each device. With `prompt`, also ask a person to try each one.

    `timeout` is how many seconds the person has for each step.
    """
    with ExitStack() as stack:
        try:
            hardware = stack.enter_context(started_panel(config))
        except UserError as error:
            cause, _, remedy = str(error).partition(". ")
            yield failed("pins", f"{cause}.", remedy)
            hardware = None
        began = time.monotonic()
        survey = stack.enter_context(ReaderSurvey(reader.address for reader in config.readers))
        # An address names a reader's device, as in "pn532:/dev/ttyUSB0". By address, the survey
        # holds the `working` readers, and in `faults` the error of each that could not be opened.
        reader_ids = {reader.address: reader.id for reader in config.readers}
        readers_by_tag = _find_readers_by_tag(survey, reader_ids)
        for address, name in reader_ids.items():
            if survey.failed_polls[address] and address not in survey.faults:
                detail = f"{survey.failed_polls[address]} of {POLLS} polls failed."
                yield Finding(f"reader {name}", "warn", detail, "Check its wires and its supply.")
            elif address in survey.working and (warning := survey.working[address].warning):
                # The reader works, but its driver had to work around a flaw.
                detail, _, remedy = warning.partition(". ")
                yield Finding(f"reader {name}", "warn", f"{detail}.", remedy)
            else:
                yield reader_finding(name, fault=survey.faults.get(address))
        if hardware:
            # Let the start-up test of the lights end, and give a broken button chain time to show.
            settled_at = began + rhythms.LAMP_TEST.length + spi.FAULT_AFTER_S
            time.sleep(max(0, settled_at - time.monotonic()))
            yield from _check_idle_panel(hardware, hands_on=prompt is not None)
        if hardware and prompt:
            yield from hands_on_round(hardware, survey, prompt, timeout, readers_by_tag)
        else:
            yield _check_cross_talk(readers_by_tag, len(reader_ids))


def hands_on_round(
    hardware: StoppedStationPanel,
    survey: ReaderSurvey,
    prompt: Prompt,
    timeout: float,
    readers_by_tag: list[set[str]],
) -> Iterator[Finding]:
    """Have a person try each reader and button.

    `readers_by_tag` holds, for each tag that has been found so far, the ids of its readers.
    """
    reader_ids = {reader.address: reader.id for reader in hardware.config.readers}
    for address in survey.working:
        yield _check_reader_by_hand(
            hardware, survey, reader_ids, address, readers_by_tag, prompt, timeout
        )
    yield from _check_buttons_by_hand(hardware, survey, prompt, timeout)
    yield _check_cross_talk(readers_by_tag, len(reader_ids))


def _find_readers_by_tag(survey: ReaderSurvey, reader_ids: Mapping[str, str]) -> list[set[str]]:
    """Poll several times, and return for each tag the ids of the readers that found it."""
    found: dict[str, set[str]] = {}
    for _ in range(POLLS):
        for address, uids in survey.poll().items():
            for uid in uids:  # a UID is a tag's serial number
                found.setdefault(uid, set()).add(reader_ids[address])
    return list(found.values())


def _check_cross_talk(readers_by_tag: list[set[str]], reader_count: int) -> Finding:
    if shared := sorted({" and ".join(sorted(ids)) for ids in readers_by_tag if len(ids) > 1}):
        remedy = "Move those readers apart, or put a strip of aluminium between them."
        return failed("cross-talk", f"One tag is read by {'; '.join(shared)}.", remedy)
    if not readers_by_tag and reader_count > 1:
        return Finding(
            "cross-talk", "skip", "No tag was in reach.", f"Lay tags out. Or: {HANDS_ON_REMEDY}"
        )
    tried = len(set().union(*readers_by_tag))
    return passed(
        "cross-talk", f"No tag is read twice, with tags on {tried} of {reader_count} readers."
    )


def _button_pins(config: Config) -> dict[str, int]:
    """Return the GPIO pin of each directly wired button, by a name like "[panel] par_button"."""
    return {name: pin for name, pin in pins_in_use(config) if name.endswith("button")}


def _held_buttons(hardware: StoppedStationPanel) -> set[str]:
    """Return the names of the buttons that are held down now."""
    config, registers = hardware.config, hardware.panel.wiring.registers
    # A pressed button grounds its pin, and `registers.down` holds the chain's pressed inputs.
    down = {name for name, pin in _button_pins(config).items() if hardware.panel.is_grounded(pin)}
    return down | {
        f'slot "{slot.id}" button'
        for slot in config.slot
        if registers and slot.input in registers.down
    }


def _check_idle_panel(hardware: StoppedStationPanel, hands_on: bool) -> Iterator[Finding]:
    """Check the lights, buttons and battery while nobody is touching them."""
    # `low_battery` is the GPIO pin, if any, that is grounded when the battery runs low.
    panel, battery = hardware.panel, hardware.config.power.low_battery
    if not panel.devices.outputs:  # the lights and the buzzer
        yield passed("lights", "The station file names none.")
    elif not hands_on:
        yield Finding(
            "lights", "skip", "Each was lit, but no program can see that.", HANDS_ON_REMEDY
        )
    if (registers := panel.wiring.registers) and registers.broken:
        remedy = "Check the 74HC165 chain's wires, and [panel] shift_registers."
        yield failed("buttons", "The slot buttons cannot be read.", remedy)
    elif stuck := sorted(_held_buttons(hardware)):
        yield failed("buttons", f"Held down: {', '.join(stuck)}.", "Free it, or mend its wire.")
    else:
        yield passed("buttons", "None is stuck.")
    if battery is not None:
        low = failed("battery", "It is nearly flat.", "Charge it.")
        yield low if panel.is_grounded(battery) else passed("battery", "It is not low.")


def _check_reader_by_hand(
    hardware: StoppedStationPanel,
    survey: ReaderSurvey,
    reader_ids: Mapping[str, str],
    address: str,
    readers_by_tag: list[set[str]],
    prompt: Prompt,
    timeout: float,
) -> Finding:
    """Have a person put a tag on one reader and press its button, and extend `readers_by_tag`.

    The prompt does not name the slot, so the person finds it only if its light works.
    """
    name, config = reader_ids[address], hardware.config
    slot = next((slot for slot in config.slot if slot.id == name), None)
    has_button = slot is not None and (slot.button, slot.input) != (None, None)
    is_flashing = hardware.flash_only(name)  # False if the reader has no light
    where = "the slot that flashes" if is_flashing and slot else f'"{name}"'
    prompt(f"Put a tag on {where}{', and press its button' if has_button else ''}.")
    # `hardware.inputs` grows by a message at each press or release of a button. A slot button's
    # message has its `slot`, and whether it went `down`.
    earlier_input_count, deadline = len(hardware.inputs), time.monotonic() + timeout
    pressed: list[str] = []
    while time.monotonic() < deadline and not pressed:
        uids = survey.poll()[address]
        presses = (
            getattr(received, "slot", "")
            for received in hardware.inputs[earlier_input_count:]
            if getattr(received, "down", 0)
        )
        pressed = list(presses) if has_button else [name] * bool(uids)
    found_now = _find_readers_by_tag(survey, reader_ids) if pressed else []
    hardware.flash_only(reader_id=None)
    readers_by_tag += found_now
    check_name = f"slot {name}" if slot else f"tap on {name}"
    if not pressed:
        return failed(check_name, NOTHING_HAPPENED, "Check its light, its reader and its button.")
    if pressed[0] != name:
        remedy = "Correct their lights or buttons in the station file."
        return failed(check_name, f"Its light led to the button of slot {pressed[0]}.", remedy)
    if not any(name in readers for readers in found_now):
        return failed(check_name, "Its reader did not find the tag.", "Run station map.")
    return passed(
        check_name, "Its light, reader and button work." if has_button else "It read the tag."
    )


def _check_buttons_by_hand(
    hardware: StoppedStationPanel, survey: ReaderSurvey, prompt: Prompt, timeout: float
) -> Iterator[Finding]:
    """Have a person press each button that belongs to no slot."""
    # Such a button's name starts with its section of the configuration, as in "[panel]".
    for name in (name for name in _button_pins(hardware.config) if name.startswith("[")):
        label = name.split()[1].replace("_", " ")
        prompt(f"Press the {label}.")
        deadline = time.monotonic() + timeout
        while name not in _held_buttons(hardware) and time.monotonic() < deadline:
            survey.raise_if_cancelled()
            time.sleep(0.005)
        if time.monotonic() < deadline:
            hardware.panel.cue("accepted")  # The buzzer confirms the press.
            yield passed(label, "It works.")
        else:
            yield failed(label, NOTHING_HAPPENED, "Check its wires and its pin.")
