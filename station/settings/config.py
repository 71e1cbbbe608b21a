"""Loading a station file, on top of its department's profile."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from station.core.rules import Directory, Rules
from station.errors import UserError, suggest
from station.roster import fallback
from station.roster.directory import load_directory
from station.settings import checks, toml
from station.settings.policy import Profile
from station.settings.schema import Config
from station.settings.to_rules import make_rules

PROFILES = Path(__file__).with_name("profiles")


@dataclass(frozen=True)
class Settings:
    config: Config
    rules: Rules
    warnings: list[str]
    lists_fault: str | None = None  # why the last good lists are in use


def load_settings(path: Path, *, fall_back: bool = False) -> Settings:
    """The station file together with the lists that it names."""
    config, warnings = _load(path)
    try:
        directory, notes = load_directory(config.station)
    except UserError as error:
        if not (fall_back and (copies := fallback.last_good_copies(config.station))):
            raise
        directory = Directory()
        with suppress(UserError):
            directory = load_directory(config.station.model_copy(update=copies))[0]
        return Settings(config, make_rules(config, directory), warnings, str(error))
    return Settings(config, make_rules(config, directory), warnings + notes)


def load_config(path: Path) -> Config:
    return _load(path)[0]


def _load(path: Path) -> tuple[Config, list[str]]:
    raw, warnings = toml.read(path)
    config = toml.validate(path, raw, Config)  # by itself first, so its errors name its own lines
    if config.station.profile is not None:
        source = _profile_path(path, config.station.profile)
        profile, notes = toml.read(source)
        toml.validate(source, profile, Profile)
        warnings += notes
        if config.rig:
            profile.pop("assignment", None)
        config = toml.validate(path, _overlay(profile, raw), Config)
    if problem := next(checks.problems(config), None):
        raise UserError(f"{path}: {problem}")
    return config, warnings + [f"{path}: {doubt}" for doubt in checks.doubts(config)]


def _profile_path(config: Path, name: str) -> Path:
    shipped = {file.stem: file for file in PROFILES.glob("*.toml")}
    if name in shipped:
        return shipped[name]
    if "\0" in name or not (config.parent / name).is_file():
        raise UserError(
            f'{config}: [station], profile: "{name}" is neither a file nor a shipped profile. '
            + suggest(name, shipped)
        )
    return config.parent / name


def _overlay(profile: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """The station file wins key by key, and assignment by assignment."""
    merged = profile | own
    for section, keys in profile.items():
        if isinstance(keys, dict):
            merged[section] = keys | own.get(section, {})
    named = {assignment["name"] for assignment in own.get("assignment", ())}
    extra = [one for one in profile.get("assignment", ()) if one["name"] not in named]
    return merged | {"assignment": [*own.get("assignment", ()), *extra]}
