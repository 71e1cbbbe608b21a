"""Checks of a stopped station's readers, lights and buttons."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack

from station.diagnostics.bench import Bench, bench
from station.diagnostics.findings import Finding, failed, passed, reader_finding
from station.errors import UserError
from station.panel import rhythms, spi
from station.readers.survey import ReaderSurvey
from station.settings.pins import pins
from station.settings.schema import Config

POLLS = 10
HANDS_ON = "Run station doctor --hands-on."
Prompt = Callable[[str], None]


def check(config: Config, prompt: Prompt | None, timeout: float) -> Iterator[Finding]:
    """With `prompt`, a person goes round the board."""
    with ExitStack() as stack:
        try:
            at_hand = stack.enter_context(bench(config))
        except UserError as error:
            cause, _, remedy = str(error).partition(". ")
            yield failed("pins", f"{cause}.", remedy)
            at_hand = None
        began = time.monotonic()
        survey = stack.enter_context(ReaderSurvey(reader.address for reader in config.readers))
        names = {reader.address: reader.id for reader in config.readers}
        reach = _reach(survey, names)
        for address, name in names.items():
            if survey.slips[address] and address not in survey.faults:
                detail = f"{survey.slips[address]} of {POLLS} polls failed."
                yield Finding(f"reader {name}", "warn", detail, "Check its wires and its supply.")
            else:
                yield reader_finding(name, survey.faults.get(address))
        if at_hand:
            time.sleep(
                max(0, began + rhythms.LAMP_TEST.length + spi.FAULT_AFTER - time.monotonic())
            )
            yield from _at_rest(at_hand, watched=prompt is not None)
        if at_hand and prompt:
            for address in survey.working:
                yield _walk_to(at_hand, survey, names, address, reach, prompt, timeout)
            yield from _panel_buttons(at_hand, prompt, timeout)
        yield _cross_talk(reach, len(names))


def _reach(survey: ReaderSurvey, names: Mapping[str, str]) -> list[set[str]]:
    """For each tag, the readers that find it while it lies still."""
    found: dict[str, set[str]] = {}
    for _ in range(POLLS):
        for address, uids in survey.poll().items():
            for uid in uids:
                found.setdefault(uid, set()).add(names[address])
    return list(found.values())


def _cross_talk(reach: list[set[str]], readers: int) -> Finding:
    if shared := sorted({" and ".join(sorted(names)) for names in reach if len(names) > 1}):
        remedy = "Move those readers apart, or put a strip of aluminium between them."
        return failed("cross-talk", f"One tag is read by {'; '.join(shared)}.", remedy)
    if not reach and readers > 1:
        return Finding(
            "cross-talk", "skip", "No tag was in reach.", f"Lay tags out. Or: {HANDS_ON}"
        )
    tried = len(set().union(*reach))
    return passed("cross-talk", f"No tag is read twice, with tags on {tried} of {readers} readers.")


def _buttons(config: Config) -> dict[str, int]:
    return {name: pin for name, pin in pins(config) if name.endswith("button")}


def _down(at_hand: Bench) -> set[str]:
    config, registers = at_hand.config, at_hand.panel.wiring.registers
    down = {name for name, pin in _buttons(config).items() if at_hand.panel.grounded(pin)}
    return down | {
        f'slot "{s.id}" button' for s in config.slot if registers and s.input in registers.down
    }


def _at_rest(at_hand: Bench, watched: bool) -> Iterator[Finding]:
    panel, battery = at_hand.panel, at_hand.config.power.low_battery
    if not panel.fittings.outputs:
        yield passed("lights", "The station file names none.")
    elif not watched:
        yield Finding("lights", "skip", "Each was lit, but no program can see that.", HANDS_ON)
    if (registers := panel.wiring.registers) and registers.broken:
        remedy = "Check the 74HC165 chain's wires, and [panel] shift_registers."
        yield failed("buttons", "The slot buttons cannot be read.", remedy)
    elif stuck := sorted(_down(at_hand)):
        yield failed("buttons", f"Held down: {', '.join(stuck)}.", "Free it, or mend its wire.")
    else:
        yield passed("buttons", "None is stuck.")
    if battery is not None:
        low = failed("battery", "It is nearly flat.", "Charge it.")
        yield low if panel.grounded(battery) else passed("battery", "It is not low.")


def _walk_to(
    at_hand: Bench,
    survey: ReaderSurvey,
    names: Mapping[str, str],
    address: str,
    reach: list[set[str]],
    prompt: Prompt,
    timeout: float,
) -> Finding:
    """The prompt does not say which slot it is, so only a light that works leads there."""
    name, config = names[address], at_hand.config
    slot = next((slot for slot in config.slot if slot.id == name), None)
    button = slot is not None and (slot.button, slot.input) != (None, None)
    where = "the slot that flashes" if at_hand.light(name) and slot else f'"{name}"'
    prompt(f"Put a tag on {where}{', and press its button' if button else ''}.")
    heard, deadline = len(at_hand.heard), time.monotonic() + timeout
    pressed: list[str] = []
    while time.monotonic() < deadline and not pressed:
        here = survey.poll()[address]
        presses = (
            getattr(one, "slot", "") for one in at_hand.heard[heard:] if getattr(one, "down", 0)
        )
        pressed = list(presses) if button else [name] * bool(here)
    now = _reach(survey, names) if pressed else []
    at_hand.light(None)
    reach += now
    check = f"slot {name}" if slot else f"tap on {name}"
    if not pressed:
        return failed(check, "Nothing happened.", "Check its light, its reader and its button.")
    if pressed[0] != name:
        remedy = "Correct their lights or buttons in the station file."
        return failed(check, f"Its light led to the button of slot {pressed[0]}.", remedy)
    if not any(name in readers for readers in now):
        return failed(check, "Its reader did not find the tag.", "Run station map.")
    return passed(check, "Its light, reader and button work." if button else "It read the tag.")


def _panel_buttons(at_hand: Bench, prompt: Prompt, timeout: float) -> Iterator[Finding]:
    for name in (name for name in _buttons(at_hand.config) if name.startswith("[")):
        label = name.split()[1].replace("_", " ")
        prompt(f"Press the {label}.")
        deadline = time.monotonic() + timeout
        while name not in _down(at_hand) and time.monotonic() < deadline:
            time.sleep(0.005)
        if time.monotonic() < deadline:
            at_hand.panel.cue("accepted")
            yield passed(label, "It works.")
        else:
            yield failed(label, "Nothing happened.", "Check its wires and its pin.")
