"""This module defines the types of value that config keys take, such as durations and pins.

Each validator raises ValueError with a message that says what to write instead.
"""

import re
from datetime import time
from ipaddress import ip_address
from pathlib import Path
from typing import Annotated
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo

from station.core.model import DAY_MS, MS_PER_UNIT, STATION_ID_PATTERN
from station.settings.reader_drivers import DRIVERS

MAX_DURATION_MS = 7 * DAY_MS


class Section(BaseModel):
    """Section is the base of every config model. It is frozen, and rejects unknown keys."""

    model_config = ConfigDict(
        extra="forbid", strict=True, frozen=True, allow_inf_nan=False, defer_build=True
    )


def _duration(value: object) -> int:
    """Convert text such as "1m30s" to milliseconds."""
    term = r"(\d{1,7}(?:\.\d+)?) ?([hms]) ?"
    if not isinstance(value, str) or not re.fullmatch(f"(?:{term})+", value):
        raise ValueError('write a duration in quotes with s, m or h, such as "20m" or "1m30s"')
    total = round(
        sum(float(number) * MS_PER_UNIT[unit] for number, unit in re.findall(term, value))
    )
    if not MS_PER_UNIT["s"] <= total <= MAX_DURATION_MS:
        raise ValueError('write a duration from "1s" to "168h"')
    return total


def duration_or_off(value: object) -> int | None:
    """Convert a duration to milliseconds, or `false` to None."""
    return None if value is False else _duration(value)


def _topic_level(value: object) -> str:
    """Check an id that becomes one level of an MQTT topic. A whole number is accepted too."""
    text = str(value) if type(value) is int else value
    # Every such id follows the same pattern as that of a station (a running copy of this program).
    if not isinstance(text, str) or not re.fullmatch(STATION_ID_PATTERN, text):
        raise ValueError(
            "it becomes part of an MQTT topic, so use 1 to 40 letters, digits, dots, "
            "hyphens or underscores"
        )
    return text


def _topic_prefix(value: str) -> str:
    if not re.fullmatch(r"[\w.-]+(/[\w.-]+)*", value) or len(value) > 100:
        raise ValueError('use up to 100 letters, digits, dots or hyphens, as in "county/fire"')
    return value


def _label(value: str) -> str:
    """Check a short name that is shown to people."""
    if not 0 < len(value) <= 40 or not value.isprintable() or value != value.strip():
        raise ValueError("use 1 to 40 printable characters with no space at either end")
    return value


def _department(value: str) -> str:
    """Check a fire department's code, which becomes the start of ids such as MBL/101."""
    if re.search("[/:]", value) or not value[0].isalnum():
        raise ValueError('use a short code without "/" or ":", such as "MBL"')
    return value


def _path(value: object, info: ValidationInfo) -> Path:
    """Resolve a path against the folder of the file that is being loaded."""
    if not isinstance(value, str) or not value or "\0" in value:
        raise ValueError("write a path in quotes")
    assert info.context is not None
    return Path(info.context["folder"], value)


def reader_address(value: str, folder: Path) -> str:
    """Return an NFC reader's "scheme:device" address in its standard form, or raise ValueError.

    The scheme is the name of a driver in `DRIVERS`. A relative device path starts from `folder`.
    """
    scheme, _, written = value.partition(":")
    if scheme in DRIVERS and (device := DRIVERS[scheme].parse_device(written, folder)) is not None:
        return f"{scheme}:{device}"
    *examples, last = (f'"{name}:{driver.example_device}"' for name, driver in DRIVERS.items())
    raise ValueError(f"write the driver and the device, as in {', '.join(examples)} or {last}")


def _reader_address_in_file(value: str, info: ValidationInfo) -> str:
    assert info.context is not None
    return reader_address(value, Path(info.context["folder"]))


def _time_of_day(value: object) -> time:
    if isinstance(value, time):
        return value
    if isinstance(value, str) and (clock := re.fullmatch(r"([01]?\d|2[0-3]):?([0-5]\d)", value)):
        return time(int(clock[1]), int(clock[2]))
    raise ValueError('write a 24-hour time in quotes, such as "07:00"')


def one_or_many(value: object) -> object:
    """Wrap a single value in a list, so that a key may take either form."""
    return value if isinstance(value, list) else [value]


def _ip_address(value: str) -> str:
    try:
        return str(ip_address("127.0.0.1" if value == "localhost" else value))
    except ValueError:
        raise ValueError('write an IP address, or "0.0.0.0" for every one') from None


def _time_zone_name(value: str) -> str:
    try:
        ZoneInfo(value)
    except (LookupError, ValueError, OSError):
        raise ValueError('write the name of a time zone, such as "America/Detroit"') from None
    return value


Duration = Annotated[int, BeforeValidator(_duration)]  # milliseconds
TopicLevel = Annotated[str, BeforeValidator(_topic_level)]
TopicPrefix = Annotated[str, AfterValidator(_topic_prefix)]
Label = Annotated[str, AfterValidator(_label)]
Department = Annotated[Label, AfterValidator(_department)]
FilePath = Annotated[Path, BeforeValidator(_path)]
TimeOfDay = Annotated[time, BeforeValidator(_time_of_day)]
IpAddress = Annotated[str, AfterValidator(_ip_address)]
TimeZoneName = Annotated[str, AfterValidator(_time_zone_name)]
ReaderAddress = Annotated[str, AfterValidator(_reader_address_in_file)]
Pin = Annotated[int, Field(ge=0, le=27)]  # the GPIO numbers on a Pi's header
Port = Annotated[int, Field(ge=1, le=65535)]
Position = Annotated[list[float], Field(min_length=2, max_length=2)]  # x and y, in mm
