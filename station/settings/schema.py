"""This module defines the sections and keys of a station file (station.toml).

A station is one running copy of this program. It is either a board, whose slots hold passports (the
NFC cards that stand for crews), or a rig, which rides in a fire engine and where firefighters tap
their name tags. Each slot stands for an assignment, meaning a place or a job. Durations are held in
milliseconds, and pins are GPIO numbers. docs/reference/configuration.md describes every key.
"""

import math
from dataclasses import dataclass
from ipaddress import ip_address
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from station.core.rules import SlotPurpose
from station.settings import values
from station.settings.policy import DEFAULT_POLICY, Profile
from station.settings.reader_drivers import driver_for
from station.settings.values import Section

MAX_SLOTS = 48
JOURNAL_FILE_NAME = "journal.sqlite3"
Percent = Annotated[int, Field(ge=1, le=100)]
ChainPosition = Annotated[int, Field(ge=0, le=63)]  # a place in a chain of lights or inputs


class StationSection(Section):
    """The [station] section says which station this is, and where its files are."""

    id: values.TopicLevel  # a short name that is safe as one level of an MQTT topic
    role: Literal["board", "rig"] = "board"
    department: values.Department  # the fire department's short code, such as MBL
    profile: str | None = None  # the name or path of a file of the department's rules
    data_dir: Annotated[values.FilePath, Field(default="data", validate_default=True)]
    roster: values.FilePath | None = None  # the list of members
    roster_columns: dict[str, str] = Field(default_factory=dict)  # each column's heading
    roster_sheets: list[str] = Field(default_factory=list)  # of a workbook
    passports: values.FilePath | None = None  # the list of units' passports
    # This is the ledger of tags that have been issued and revoked.
    issued: Annotated[values.FilePath, Field(default="issued-tags.csv", validate_default=True)]
    encoding: str | None = None  # of the roster and the passport list
    timezone: values.TimeZoneName | None = None
    # False trusts the clock only while NTP has set it, and "rtc" also while a real-time clock
    # agrees.
    trust_clock: bool | Literal["rtc"] = False

    @property
    def journal(self) -> Path:
        """Return the path of the database that stores the station's events."""
        return self.data_dir.absolute() / JOURNAL_FILE_NAME


class MqttSection(Section):
    """The [mqtt] section says how to reach the broker, or runs one inside the station."""

    host: Annotated[str, Field(min_length=1, max_length=253)] = "127.0.0.1"
    port: values.Port | None = None
    prefix: values.TopicPrefix = "fireground"  # the start of every topic
    embedded: bool = False  # run a broker inside the station
    username: str | None = None
    password_file: values.FilePath | None = None
    password_env: str | None = None  # the environment variable that holds the password
    tls: bool = False
    ca_file: values.FilePath | None = None
    cert_file: values.FilePath | None = None
    key_file: values.FilePath | None = None


class HomeAssistantSection(Section):
    """The [home_assistant] section turns on Home Assistant's MQTT discovery."""

    enabled: bool = True
    discovery_prefix: values.TopicLevel = "homeassistant"


class WebSection(Section):
    """The [web] section serves the commander's page. Here a "pin" is the page's PIN code."""

    host: values.IpAddress = "127.0.0.1"
    port: values.Port = 8080
    pin_file: values.FilePath | None = None
    pin_env: str | None = None
    open_view: bool = False  # the page can be watched without the PIN
    # These are further host names by which the page may be reached.
    hosts: list[Annotated[str, Field(pattern=r"^[A-Za-z0-9.-]+$")]] = Field(default_factory=list)

    @property
    def loopback(self) -> bool:
        """Return whether only this machine can reach the page."""
        return ip_address(self.host).is_loopback


class BoardSection(Section):
    """The [board] section holds the settings that only a board has."""

    mode: Literal["place", "tap"] = "place"  # passports rest on slots, or only touch them
    assign_on_page: bool = False  # A touch brings a crew on scene, and only the page moves it.
    rf_clearance_mm: Annotated[float, Field(ge=0)] = 160  # readers closer than this take turns
    # This is how long the passport of a crew in the hazard zone may be off its slot.
    lifted_alert: values.Duration = 60_000
    # If it is switched off for this long with an incident open, the board asks whether to resume.
    resume_after: values.Duration = DEFAULT_POLICY.resume_after  # the built-in default
    size: values.Position | None = None  # the board's width and height, in mm
    join: values.TopicLevel | None = None  # the board whose incidents this board joins
    # Only these boards may join without the commander's approval. With no list, any board may.
    admit: list[values.TopicLevel] | None = None
    # This is the area that this board supervises. It is an assignment of the `join` board.
    division: values.Label | None = None


class PanelSection(Section):
    """The [panel] section gives the pins of the buzzer, and of lights and buttons on no slot."""

    buzzer: values.Pin | None = None
    silence_button: values.Pin | None = None  # stops the buzzer for a while
    silence_for: values.Duration = 60_000
    heartbeat: values.Pin | None = None  # a light that shows that the station is running
    # This calls for a PAR, in which each crew reports that all its people are accounted for.
    par_button: values.Pin | None = None
    mayday_button: values.Pin | None = None  # declares that a firefighter needs help
    acknowledge_button: values.Pin | None = None  # records that the most urgent alert was seen
    afresh_button: values.Pin | None = None  # closes an incident left open at switch-off
    pulse: values.Pin | None = None  # feeds a timer that cuts the lights if the station stops
    reader_power: values.Pin | None = None  # switches the power of the readers
    # This is the number of 74HC165 chips in the chain of button inputs.
    shift_registers: Annotated[int, Field(ge=1, le=8)] | None = None
    brightness: Percent = 100
    night_brightness: Percent = 10
    night_switch: values.Pin | None = None


class PowerSection(Section):
    """The [power] section gives the pins that warn of power loss, and the delays to shutdown."""

    low_battery: values.Pin | None = None
    after_low_battery: values.Duration = 60_000
    ignition: values.Pin | None = None  # senses the vehicle's ignition
    after_ignition: values.Duration = 10 * 60_000


class Rgb(Section):
    """Rgb gives the three pins of a colour LED."""

    red: values.Pin
    green: values.Pin
    blue: values.Pin
    common_anode: bool = False


class Slot(Section):
    """A [[slot]] entry gives one slot's assignment, reader, light and button."""

    id: values.TopicLevel
    assignment: str
    reader: values.ReaderAddress
    # This is set if people tap here: "check_in" on arriving, or "entry" to the hazard zone.
    purpose: SlotPurpose | None = None
    at: values.Position | None = None  # the slot's centre, in mm from the top left
    led: values.Pin | None = None
    rgb: Rgb | None = None
    pixel: ChainPosition | None = None  # in the chain of APA102 lights
    button: values.Pin | None = None
    input: ChainPosition | None = None  # in the chain of 74HC165 button inputs
    reader_power: values.Pin | None = None


class RigSection(Section):
    """The [rig] section describes a rig's unit, readers, shifts, lights and buttons."""

    unit: values.Label  # the vehicle's name, such as E91
    reader: values.ReaderAddress
    # A dock is a reader on which a passport rests to be kept up to date.
    docks: list[values.ReaderAddress] = Field(default_factory=list, max_length=8)
    # The least distance between any two of these readers. Without it they all take turns.
    reader_spacing_mm: Annotated[float, Field(ge=0)] = 0
    seats: Annotated[int, Field(ge=1)] | None = None
    # At these times of day, the people who tapped earlier may be left over from the last shift.
    shift_change: Annotated[list[values.TimeOfDay], BeforeValidator(values.one_or_many)] = Field(
        default_factory=list
    )
    early_tap: values.Duration = 30 * 60_000  # a tap this early counts for the coming shift
    stale_after: values.Duration | None = None  # from a person's tap until they may be off shift
    led: values.Pin | None = None
    rgb: Rgb | None = None
    passport_led: values.Pin | None = None  # shows whether the passports hold the present crew
    sign_off_button: values.Pin | None = None  # the next person to tap leaves the crew
    driver_button: values.Pin | None = None  # the next person to tap is the driver
    clear_button: values.Pin | None = None  # empties the crew when it is held
    incident_button: values.Pin | None = None  # opens an incident on the rig alone


@dataclass(frozen=True)
class ConfiguredReader:
    """A ConfiguredReader describes one reader, whether of a slot, a rig or a rig's dock."""

    id: str
    address: str
    counts_taps: bool  # a brief tap counts, so a tag need not rest on the reader
    at: list[float] | None = None  # x and y on the board, in mm


class Config(Profile):
    """A Config holds a whole station file: the sections of a department's profile, and its own."""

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
    def readers(self) -> list[ConfiguredReader]:
        """Return a board's reader for each slot, or a rig's own reader and then its docks."""
        if self.rig is None:
            return [
                ConfiguredReader(
                    slot.id,
                    slot.reader,
                    counts_taps=self.board.mode == "tap" or bool(slot.purpose),
                    at=slot.at,
                )
                for slot in self.slot
            ]
        spacing = self.rig.reader_spacing_mm
        return [
            ConfiguredReader(
                f"dock-{n}" if n else "rig", address, counts_taps=True, at=[n * spacing, 0]
            )
            for n, address in enumerate([self.rig.reader, *self.rig.docks])
        ]

    @property
    def reader_power(self) -> dict[str, int]:
        """Return the pin that switches each reader's power, by reader id, where there is one."""
        slot_pins = {
            slot.id: slot.reader_power for slot in self.slot if slot.reader_power is not None
        }
        pins = (
            (reader.id, slot_pins.get(reader.id, self.panel.reader_power))
            for reader in self.readers
        )
        return {name: pin for name, pin in pins if pin is not None}

    @property
    def uses_spi(self) -> bool:
        """Return whether any slot's light or button is in a chain on the SPI bus."""
        return any(slot.pixel is not None or slot.input is not None for slot in self.slot)

    def close_together(self, reader: ConfiguredReader, other: ConfiguredReader) -> bool:
        """Return whether two readers are near enough for their radio fields to interfere.

        A reader with no position counts as close to all others.
        """
        distance_mm = math.dist(reader.at, other.at) if reader.at and other.at else 0
        return reader != other and distance_mm < self.board.rf_clearance_mm

    def neighbours(self) -> dict[str, set[str]]:
        """Return, for each reader id, the readers that it must take turns with.

        A reader whose field is always on, such as a PC/SC reader, cannot take turns.
        """
        switchable = [
            reader for reader in self.readers if not driver_for(reader.address).field_always_on
        ]
        return {
            reader.id: {
                other.id
                for other in switchable
                if reader in switchable and self.close_together(reader, other)
            }
            for reader in self.readers
        }
