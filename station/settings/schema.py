"""The sections and keys of a station file."""

import math
from dataclasses import dataclass
from ipaddress import ip_address
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from station.core.rules import Purpose
from station.settings import values as v
from station.settings.policy import DEFAULT, Profile, Section

MAX_SLOTS = 48
JOURNAL = "journal.sqlite3"
Percent = Annotated[int, Field(ge=1, le=100)]
Link = Annotated[int, Field(ge=0, le=63)]  # a place in a chain of lights or inputs


class StationSection(Section):
    id: v.TopicLevel
    role: Literal["board", "rig"] = "board"
    department: v.Department
    profile: str | None = None
    data_dir: Annotated[v.FilePath, Field(default="data", validate_default=True)]
    roster: v.FilePath | None = None
    passports: v.FilePath | None = None
    issued: Annotated[v.FilePath, Field(default="issued-tags.csv", validate_default=True)]
    encoding: str | None = None
    timezone: v.Zone | None = None
    trust_clock: bool | Literal["rtc"] = False

    @property
    def journal(self) -> Path:
        return self.data_dir.absolute() / JOURNAL


class MqttSection(Section):
    host: Annotated[str, Field(min_length=1, max_length=253)] = "127.0.0.1"
    port: v.Port | None = None
    prefix: v.Prefix = "fireground"
    embedded: bool = False
    username: str | None = None
    password_file: v.FilePath | None = None
    password_env: str | None = None
    tls: bool = False
    ca_file: v.FilePath | None = None
    cert_file: v.FilePath | None = None
    key_file: v.FilePath | None = None


class HomeAssistantSection(Section):
    enabled: bool = True
    discovery_prefix: v.TopicLevel = "homeassistant"


class WebSection(Section):
    host: v.Address = "127.0.0.1"
    port: v.Port = 8080
    pin_file: v.FilePath | None = None
    pin_env: str | None = None
    open_view: bool = False
    hosts: list[Annotated[str, Field(pattern=r"^[A-Za-z0-9.-]+$")]] = Field(default_factory=list)

    @property
    def loopback(self) -> bool:
        return ip_address(self.host).is_loopback


class BoardSection(Section):
    mode: Literal["place", "tap"] = "place"
    rf_clearance_mm: Annotated[float, Field(ge=0)] = 160
    lifted_alert: v.Duration = 60_000
    resume_after: v.Duration = DEFAULT.resume_after
    size: v.Position | None = None
    join: v.TopicLevel | None = None
    division: v.Label | None = None


class PanelSection(Section):
    buzzer: v.Pin | None = None
    silence_button: v.Pin | None = None
    silence_for: v.Duration = 60_000
    heartbeat: v.Pin | None = None
    par_button: v.Pin | None = None
    mayday_button: v.Pin | None = None
    acknowledge_button: v.Pin | None = None
    afresh_button: v.Pin | None = None
    pulse: v.Pin | None = None
    reader_power: v.Pin | None = None
    shift_registers: Annotated[int, Field(ge=1, le=8)] | None = None
    brightness: Percent = 100
    night_brightness: Percent = 10
    night_switch: v.Pin | None = None


class PowerSection(Section):
    low_battery: v.Pin | None = None
    after_low_battery: v.Duration = 60_000
    ignition: v.Pin | None = None
    after_ignition: v.Duration = 10 * 60_000


class Rgb(Section):
    red: v.Pin
    green: v.Pin
    blue: v.Pin
    common_anode: bool = False


class Slot(Section):
    id: v.TopicLevel
    assignment: str
    reader: v.ReaderAddress
    purpose: Purpose | None = None
    at: v.Position | None = None
    led: v.Pin | None = None
    rgb: Rgb | None = None
    pixel: Link | None = None
    button: v.Pin | None = None
    input: Link | None = None
    reader_power: v.Pin | None = None


class RigSection(Section):
    unit: v.Label
    reader: v.ReaderAddress
    docks: list[v.ReaderAddress] = Field(default_factory=list, max_length=8)
    seats: Annotated[int, Field(ge=1)] | None = None
    shift_change: Annotated[list[v.TimeOfDay], BeforeValidator(v.one_or_many)] = Field(
        default_factory=list
    )
    early_tap: v.Duration = 30 * 60_000
    stale_after: v.Duration | None = None
    led: v.Pin | None = None
    rgb: Rgb | None = None
    passport_led: v.Pin | None = None
    sign_off_button: v.Pin | None = None
    driver_button: v.Pin | None = None
    clear_button: v.Pin | None = None
    incident_button: v.Pin | None = None


@dataclass(frozen=True)
class ReaderPlace:
    id: str
    address: str
    touch: bool  # a tag counts without resting
    at: list[float] | None = None


class Config(Profile):
    station: StationSection
    rig: RigSection | None = None
    mqtt: MqttSection = MqttSection(embedded=True)
    home_assistant: HomeAssistantSection = HomeAssistantSection(enabled=False)
    web: WebSection | None = None
    board: BoardSection = BoardSection()
    panel: PanelSection = PanelSection()
    power: PowerSection = PowerSection()
    slot: list[Slot] = Field(default_factory=list, max_length=MAX_SLOTS)

    @property
    def readers(self) -> list[ReaderPlace]:
        if self.rig is None:
            return [
                ReaderPlace(
                    slot.id, slot.reader, self.board.mode == "tap" or bool(slot.purpose), slot.at
                )
                for slot in self.slot
            ]
        docks = (ReaderPlace(f"dock-{n}", dock, True) for n, dock in enumerate(self.rig.docks, 1))
        return [ReaderPlace("rig", self.rig.reader, True), *docks]

    @property
    def reader_power(self) -> dict[str, int]:
        """The pin that switches each reader that has one."""
        own = {slot.id: slot.reader_power for slot in self.slot if slot.reader_power is not None}
        pins = ((one.id, own.get(one.id, self.panel.reader_power)) for one in self.readers)
        return {name: pin for name, pin in pins if pin is not None}

    @property
    def uses_spi(self) -> bool:
        return any(slot.pixel is not None or slot.input is not None for slot in self.slot)

    def close_together(self, one: ReaderPlace, other: ReaderPlace) -> bool:
        """A reader with no position counts as close to all others."""
        apart = math.dist(one.at, other.at) if one.at and other.at else 0
        return one != other and apart < self.board.rf_clearance_mm

    def neighbours(self) -> dict[str, set[str]]:
        """Who takes turns with whom. A PC/SC reader cannot: its field is always on."""
        able = [reader for reader in self.readers if not reader.address.startswith("pcsc:")]
        return {
            one.id: {other.id for other in able if one in able and self.close_together(one, other)}
            for one in self.readers
        }
