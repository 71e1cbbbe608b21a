"""Loading a station file, with errors that name the section, the key and the remedy."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, tzinfo
from pathlib import Path
from typing import Any, get_args
from zoneinfo import ZoneInfo

from pydantic import BaseModel, ValidationError

from station.core.rules import Directory, RigRules, Rules
from station.errors import UserError, suggest
from station.settings import checks, text
from station.settings.directory import load_directory
from station.settings.schema import Config

MAX_BYTES = 256 * 1024
REMEDIES = {
    "missing": "this is required. Add it",
    "string_type": "write it in quotes",
    "int_type": "write a whole number, without quotes",
    "float_type": "write a number, without quotes",
    "bool_type": "write true or false, without quotes",
    "model_type": "write it as a table of keys, such as a [section]",
    "list_type": "write a list; for slots and assignments, use double brackets as in [[slot]]",
}


@dataclass(frozen=True)
class Settings:
    config: Config
    rules: Rules
    warnings: list[str]


def load_settings(path: Path) -> Settings:
    """The station file together with the lists that it names."""
    config, warnings = _load(path)
    directory, notes = load_directory(config.station)
    return Settings(config, make_rules(config, directory), warnings + notes)


def load_config(path: Path) -> Config:
    return _load(path)[0]


def make_rules(config: Config, directory: Directory) -> Rules:
    par = config.par
    return Rules(
        station=config.station.id,
        rig=_rig_rules(config),
        mode=config.board.mode,
        slots={slot.id: slot.assignment for slot in config.slot},
        hazard={assignment.name: assignment.hazard for assignment in config.assignment},
        directory=directory,
        par_interval=par.interval,
        par_warning=par.warning or min(60_000, par.interval // 2),
        answer_within=par.answer_within,
        lifted_alert=config.board.lifted_alert,
        silence_for=config.panel.silence_for,
    )


def _rig_rules(config: Config) -> RigRules | None:
    if (rig := config.rig) is None:
        return None
    return RigRules(
        crew=f"{config.station.department}/{rig.unit}",
        readers=tuple(reader.id for reader in config.readers),
        seats=rig.seats,
        stale_after=rig.stale_after,
        shift_changes=tuple(rig.shift_change),
        early_tap=rig.early_tap,
        zone=local_zone(config),
    )


def local_zone(config: Config) -> tzinfo:
    if config.station.timezone:
        return ZoneInfo(config.station.timezone)
    try:
        with Path("/etc/localtime").open("rb") as file:
            return ZoneInfo.from_file(file)
    except (OSError, ValueError):
        return UTC  # as the C library does


def _load(path: Path) -> tuple[Config, list[str]]:
    content, warning = text.decode(path, text.read_bytes(path, MAX_BYTES))
    try:
        raw = tomllib.loads(content.replace("\xa0", " "))  # as pasted from a web page
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        curly = any(mark in content for mark in "“”‘’")
        remedy = 'Use straight quotation marks (")' if curly else "Correct that line"
        raise UserError(f"{path}: this is not valid TOML: {error}. {remedy}.") from None
    try:
        config = Config.model_validate(raw, context={"folder": path.absolute().parent})
    except ValidationError as error:
        # A misspelt key also shows up as a missing one; the misspelling is the cause.
        first = min(error.errors(), key=lambda e: e["type"] != "extra_forbidden")
        raise UserError(f"{path}: {_place(first['loc'])}: {_explain(first)}") from None
    if problem := next(checks.problems(config), None):
        raise UserError(f"{path}: {problem}")
    warnings = [f"{path}: {doubt}" for doubt in checks.doubts(config)]
    return config, [warning, *warnings] if warning else warnings


def _place(location: Sequence[int | str]) -> str:
    section, *rest = location
    place = f"[{section}]"
    if rest and isinstance(rest[0], int):
        place = f"[[{section}]] number {rest[0] + 1}"
    keys = ".".join(part for part in rest if isinstance(part, str))
    return f"{place}, {keys}" if keys else place


def _explain(error: Any) -> str:
    kind, (*parents, key) = error["type"], error["loc"]
    if kind == "extra_forbidden":
        if parents == ["mqtt"] and key == "password":
            return "a password does not belong in this file. Use password_file or password_env."
        what = "key" if parents else "section"
        return f"unknown {what}. {suggest(key, _model_at(parents).model_fields)}"
    remedy = REMEDIES.get(kind) or error["msg"].removeprefix("Value error, ").replace("Input", "it")
    given = error["input"]
    shown = "" if isinstance(given, dict) or kind == "too_long" else f"{given!r:.60} will not do: "
    return f"{shown}{remedy}."


def _model_at(location: Sequence[int | str]) -> type[BaseModel]:
    model: Any = Config
    for key in location:
        if isinstance(key, str):
            annotation = model.model_fields[key].annotation
            model = next(iter(get_args(annotation)), annotation)
    return model  # type: ignore[no-any-return]
