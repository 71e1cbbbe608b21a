"""The GPIO pins that a station file uses."""

from collections.abc import Iterator

from station.settings.policy import Section
from station.settings.schema import Config, Rgb

SPI = {
    "SPI clock": 11,
    "SPI data out": 10,
    "SPI data in": 9,
    "SPI select": 8,
    "SPI spare select": 7,
}
KEYS = ("led", "button", "buzzer", "heartbeat", "pulse", "switch")


def pins(config: Config) -> Iterator[tuple[str, int]]:
    """Every pin in use, with what uses it."""
    yield from SPI.items() if config.uses_spi else ()
    yield from (("reader_power", pin) for pin in sorted({*config.reader_power.values()}))
    for name, part in parts(config):
        for key, value in part:
            if isinstance(value, Rgb):
                yield from ((f"{name} {c}", getattr(value, c)) for c in ("red", "green", "blue"))
            elif value is not None and (key.endswith(KEYS) or key in ("low_battery", "ignition")):
                yield f"{name} {key}", value


def parts(config: Config) -> Iterator[tuple[str, Section]]:
    yield "[panel]", config.panel
    yield "[power]", config.power
    if config.rig:
        yield "[rig]", config.rig
    yield from ((f'slot "{slot.id}"', slot) for slot in config.slot)
