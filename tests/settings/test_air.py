"""The [air] section."""

import re

import pytest

from station.errors import UserError
from station.settings.config import load_settings
from tests.support.site import BOARD, station, write_files


def load(folder, text):
    write_files(folder, BOARD + text)
    return load_settings(folder / "station.toml")


@pytest.mark.parametrize(
    ("text", "full", "alarm"),
    [("", 4500, 1500), ('unit = "bar"', 300, 55), ("full = 3000", 3000, 1000)],
)
def test_defaults_follow_the_unit_and_the_full_pressure(tmp_path, text, full, alarm):
    settings = load(tmp_path, f"[air]\n{text}")
    assert (
        settings.rules.air.default.full,
        settings.rules.air.default.alarm,
    ) == (full, alarm)
    assert settings.warnings == []


def test_another_cylinder_takes_what_it_leaves_out_from_the_default(tmp_path):
    text = '[air]\n[[air.cylinder]]\nunits = ["E91"]\nmembers = [101, "OAK/7"]\nfull = 3000'
    (other,) = load(tmp_path, text).rules.air.others
    assert (other.litres, other.alarm, other.worn_by) == (
        1800,
        1000,
        ("MBL/E91", "MBL/101", "OAK/7"),
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("alarm = 4500", "not below full"),
        ("use = 0", "use"),
        ("litres = nan", "litres"),
        ("liters = 1800", 'Did you mean "litres"'),
        ('unit = "kPa"', "psi"),
        ("[[air.cylinder]]\nlitres = 1200", "nobody's"),
        (
            '[[air.cylinder]]\nunits = ["E91"]\n[[air.cylinder]]\nunits = ["MBL/E91"]',
            "List it once",
        ),
    ],
)
def test_a_mistake_is_named(tmp_path, text, message):
    with pytest.raises(UserError, match=message):
        load(tmp_path, f"[air]\n{text}")


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("full = 300", "Check the unit"),
        ("use = 1", "1200 minutes from full"),
        ('unit = "bar"\nlitres = 6.8', "not its own volume"),
        ("alarm = 55", "unlikely to be in psi"),
        ('warning = "15m"', "always due"),
        ('[[air.cylinder]]\nunits = ["E19"]', "MBL/E19 is in neither"),
    ],
)
def test_a_likely_slip_is_warned_of(tmp_path, text, warning):
    assert warning in "".join(load(tmp_path, f"[air]\n{text}").warnings)


@pytest.mark.parametrize(
    "choice", [("--role", "board"), ("--role", "rig"), ("--build", "command-board")]
)
def test_a_new_station_file_offers_it(tmp_path, choice):
    path = tmp_path / "station.toml"
    assert station("init", "--config", path, *choice).returncode == 0
    assert load_settings(path).rules.air is None
    offer = re.search(r"# \[air\]\n(# .*\n)+", path.read_text())[0]
    path.write_text(path.read_text().replace(offer, re.sub("(?m)^# ", "", offer)))
    assert load_settings(path).rules.air.default.ms_to_alarm(4500, 100) == 12 * 60_000
