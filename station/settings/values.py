"""The kinds of value that config keys take. Each check says what to write instead."""

import re
from datetime import time
from ipaddress import ip_address
from pathlib import Path
from typing import Annotated
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo

from station.core.model import DAY, STATION, UNITS

MAX_DURATION = 7 * DAY
USB_DEVICE = r"|[0-9a-f]{4}(:[0-9a-f]{4})?|\d{1,3}:\d{1,3}|\d+-\d+(\.\d+)*"


def _duration(value: object) -> int:
    part = r"(\d{1,7}(?:\.\d+)?) ?([hms]) ?"
    if not isinstance(value, str) or not re.fullmatch(f"(?:{part})+", value):
        raise ValueError('write a duration in quotes with s, m or h, such as "20m" or "1m30s"')
    total = round(sum(float(number) * UNITS[unit] for number, unit in re.findall(part, value)))
    if not UNITS["s"] <= total <= MAX_DURATION:
        raise ValueError('write a duration from "1s" to "168h"')
    return total


def duration_or_off(value: object) -> int | None:
    return None if value is False else _duration(value)


def _topic_level(value: object) -> str:
    text = str(value) if type(value) is int else value
    if not isinstance(text, str) or not re.fullmatch(STATION, text):
        raise ValueError(
            "it becomes part of an MQTT topic, so use 1 to 40 letters, digits, dots, "
            "hyphens or underscores"
        )
    return text


def _prefix(value: str) -> str:
    if not re.fullmatch(r"[\w.-]+(/[\w.-]+)*", value) or len(value) > 100:
        raise ValueError('use up to 100 letters, digits, dots or hyphens, as in "county/fire"')
    return value


def _label(value: str) -> str:
    if not 0 < len(value) <= 40 or not value.isprintable() or value != value.strip():
        raise ValueError("use 1 to 40 printable characters with no space at either end")
    return value


def _department(value: str) -> str:
    if re.search("[/:]", value) or not value[0].isalnum():
        raise ValueError('use a short code without "/" or ":", such as "MBL"')
    return value


def _path(value: object, info: ValidationInfo) -> Path:
    if not isinstance(value, str) or not value or "\0" in value:
        raise ValueError("write a path in quotes")
    assert info.context is not None
    return Path(info.context["folder"], value)


def reader_address(value: str, folder: Path) -> str:
    """Raises ValueError."""
    driver, _, device = value.partition(":")
    if driver == "pn532" and device and "\0" not in device:
        return f"pn532:{folder / device}"
    if driver == "usb" and re.fullmatch(USB_DEVICE, device.lower()):
        return f"usb:{device.lower()}"
    if driver == "pcsc":
        return f"pcsc:{device}"
    raise ValueError(
        'write the driver and the device, as in "pn532:/dev/ttyUSB0", "usb:072f:2200" or '
        '"pcsc:ACR122U"'
    )


def _reader(value: str, info: ValidationInfo) -> str:
    assert info.context is not None
    return reader_address(value, Path(info.context["folder"]))


def _time_of_day(value: object) -> time:
    if isinstance(value, time):
        return value
    if isinstance(value, str) and (clock := re.fullmatch(r"([01]?\d|2[0-3]):?([0-5]\d)", value)):
        return time(int(clock[1]), int(clock[2]))
    raise ValueError('write a 24-hour time in quotes, such as "07:00"')


def one_or_many(value: object) -> object:
    return value if isinstance(value, list) else [value]


def _address(value: str) -> str:
    try:
        return str(ip_address("127.0.0.1" if value == "localhost" else value))
    except ValueError:
        raise ValueError('write an IP address, or "0.0.0.0" for every one') from None


def _zone(value: str) -> str:
    try:
        ZoneInfo(value)
    except (LookupError, ValueError, OSError):
        raise ValueError('write the name of a time zone, such as "America/Detroit"') from None
    return value


Duration = Annotated[int, BeforeValidator(_duration)]  # milliseconds
TopicLevel = Annotated[str, BeforeValidator(_topic_level)]
Prefix = Annotated[str, AfterValidator(_prefix)]
Label = Annotated[str, AfterValidator(_label)]
Department = Annotated[Label, AfterValidator(_department)]
FilePath = Annotated[Path, BeforeValidator(_path)]
TimeOfDay = Annotated[time, BeforeValidator(_time_of_day)]
Address = Annotated[str, AfterValidator(_address)]
Zone = Annotated[str, AfterValidator(_zone)]
ReaderAddress = Annotated[str, AfterValidator(_reader)]
Pin = Annotated[int, Field(ge=0, le=27)]  # the GPIO numbers on a Pi's header
Port = Annotated[int, Field(ge=1, le=65535)]
Position = Annotated[list[float], Field(min_length=2, max_length=2)]
