"""This module lists the GPIO pins that a station file (this program's config) uses.

Pins are named in [panel] (the buzzer and general buttons), [power], [rig] (the hardware in a fire
engine) and each slot (one reader, with its light and button).
"""

from collections.abc import Iterator

from station.settings.schema import Config, Rgb
from station.settings.values import Section

SPI_PINS = {
    "SPI clock": 11,
    "SPI data out": 10,
    "SPI data in": 9,
    "SPI select": 8,
    "SPI spare select": 7,
}
# A config key that ends in one of these words holds a pin number. A heartbeat is a light that shows
# that the program is running, and a pulse feeds a timer that cuts the lights if it stops.
PIN_KEY_SUFFIXES = ("led", "button", "buzzer", "heartbeat", "pulse", "switch")


def pins_in_use(config: Config) -> Iterator[tuple[str, int]]:
    """Yield (user, GPIO number) for every pin in use. A user is a name like "[panel] buzzer"."""
    yield from SPI_PINS.items() if config.uses_spi else ()
    # `reader_power` gives, by reader, the pin that switches its power. Readers may share a pin.
    yield from (("reader_power", pin) for pin in sorted({*config.reader_power.values()}))
    for name, section in wired_sections(config):
        for key, value in section:
            if isinstance(value, Rgb):  # the three pins of a colour LED
                yield from (
                    (f"{name} {colour}", getattr(value, colour))
                    for colour in ("red", "green", "blue")
                )
            elif value is not None and (
                key.endswith(PIN_KEY_SUFFIXES) or key in ("low_battery", "ignition")
            ):
                yield f"{name} {key}", value


def wired_sections(config: Config) -> Iterator[tuple[str, Section]]:
    """Yield each section that can name pins, with the name that messages use for it."""
    yield "[panel]", config.panel
    yield "[power]", config.power
    if config.rig:
        yield "[rig]", config.rig
    yield from ((f'slot "{slot.id}"', slot) for slot in config.slot)
