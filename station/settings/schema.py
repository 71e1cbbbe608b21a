"""The sections and keys of a station file."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from station.settings import values as v

MAX_SLOTS = 48


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, allow_inf_nan=False)


class StationSection(Section):
    id: v.TopicLevel
    role: Literal["board"] = "board"
    department: v.Department
    profile: str | None = None
    data_dir: Annotated[v.FilePath, Field(default="data", validate_default=True)]
    roster: v.FilePath | None = None
    passports: v.FilePath | None = None
    encoding: str | None = None
    trust_clock: bool = False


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


class WebSection(Section):
    port: v.Port = 8080


class ParSection(Section):
    interval: v.Duration = 20 * 60_000
    warning: v.Duration | None = None
    answer_within: v.Duration = 60_000


class BoardSection(Section):
    mode: Literal["place", "tap"] = "place"
    rf_clearance_mm: Annotated[float, Field(ge=0)] = 160
    lifted_alert: v.Duration = 60_000


class PanelSection(Section):
    buzzer: v.Pin | None = None
    silence_button: v.Pin | None = None
    silence_for: v.Duration = 60_000
    heartbeat: v.Pin | None = None


class Assignment(Section):
    name: v.Label
    hazard: bool = False


class Rgb(Section):
    red: v.Pin
    green: v.Pin
    blue: v.Pin
    common_anode: bool = False


class Slot(Section):
    id: v.TopicLevel
    assignment: str
    reader: v.ReaderAddress
    at: v.Position | None = None
    led: v.Pin | None = None
    rgb: Rgb | None = None
    button: v.Pin | None = None


class Config(Section):
    station: StationSection
    mqtt: MqttSection = MqttSection(embedded=True)
    web: WebSection | None = None
    par: ParSection = ParSection()
    board: BoardSection = BoardSection()
    panel: PanelSection = PanelSection()
    assignment: list[Assignment] = Field(default_factory=list)
    slot: list[Slot] = Field(default_factory=list, max_length=MAX_SLOTS)
