"""This module loads a station file, and lays it over its department's profile.

A station file (station.toml) configures one running copy of this program. A profile is a TOML file
of a department's rules, which the station file may override. The "lists" are the roster of members,
the list of crews' cards and the ledger of issued tags, which together make the directory of who
owns each tag. An assignment is a place or job that a crew can be given.
"""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from station.core.rules import Directory, Rules
from station.errors import UserError, suggest
from station.roster import fallback
from station.roster.directory import load_directory
from station.settings import air, checks, toml
from station.settings.policy import Profile
from station.settings.schema import Config
from station.settings.to_rules import make_rules

PROFILES_FOLDER = Path(__file__).with_name("profiles")


@dataclass(frozen=True)
class Settings:
    """Settings holds a loaded config, the rules made from it, and any warnings for the user."""

    config: Config
    rules: Rules  # the settings in the form that the decision-making code reads
    warnings: list[str]
    lists_fault: str | None = None  # why the lists did not load, if older copies are in use


def load_settings(path: Path, *, fall_back: bool = False) -> Settings:
    """Load the station file together with the lists that it names.

    With `fall_back`, lists that do not load are replaced by the last copies that did.
    """
    config, warnings = _load_with_warnings(path)
    try:
        # `config.station` is the file's [station] section, which gives the lists' paths.
        directory, notes = load_directory(config.station)
    except UserError as error:
        if not (fall_back and (copies := fallback.last_good_copies(config.station))):
            raise
        directory = Directory()  # It stays empty if the copies do not load either.
        with suppress(UserError):
            directory = load_directory(config.station.model_copy(update=copies))[0]
        return Settings(config, make_rules(config, directory), warnings, lists_fault=str(error))
    rules = make_rules(config, directory)
    # `rules.air` is set if the station estimates how much breathing air firefighters have left.
    notes += [f"{path}: {note}" for note in air.warnings(rules.air, directory)] if rules.air else []
    return Settings(config, rules, warnings + notes)


def load_config(path: Path) -> Config:
    """Load and check the station file, without reading the lists."""
    return _load_with_warnings(path)[0]


def _load_with_warnings(path: Path) -> tuple[Config, list[str]]:
    """Return the checked config and its warnings, or raise UserError at the first mistake."""
    station_file, warnings = toml.read(path)
    # The station file is validated alone first, so that its errors point into that file.
    config = toml.validate(path, station_file, Config)
    if config.station.profile is not None:
        source = _profile_path(path, config.station.profile)
        profile, notes = toml.read(source)
        toml.validate(source, profile, Profile)
        warnings += notes
        if config.rig:  # a station that rides in a fire engine has only built-in assignments
            profile.pop("assignment", None)
        config = toml.validate(path, _overlay(profile, station_file), Config)
    if problem := next(checks.problems(config), None):
        raise UserError(f"{path}: {problem}")
    return config, warnings + [f"{path}: {warning}" for warning in checks.warnings(config)]


def _profile_path(config_path: Path, name: str) -> Path:
    """Find the shipped profile with this name, or else a file relative to the station file."""
    shipped = {file.stem: file for file in PROFILES_FOLDER.glob("*.toml")}
    if name in shipped:
        return shipped[name]
    if "\0" in name or not (config_path.parent / name).is_file():
        raise UserError(
            f'{config_path}: [station], profile: "{name}" is neither a file nor a shipped profile. '
            + suggest(name, shipped)
        )
    return config_path.parent / name


def _overlay(profile: dict[str, Any], station_file: dict[str, Any]) -> dict[str, Any]:
    """Merge the two files. The station file wins key by key, and assignment by assignment."""
    merged = profile | station_file
    for section, keys in profile.items():
        if isinstance(keys, dict):
            merged[section] = keys | station_file.get(section, {})
    overridden = {assignment["name"] for assignment in station_file.get("assignment", ())}
    extra = [
        assignment
        for assignment in profile.get("assignment", ())
        if assignment["name"] not in overridden
    ]
    return merged | {"assignment": [*station_file.get("assignment", ()), *extra]}
