"""These tests load profiles, the files of a department's rules, both shipped and user-written."""

import pytest

from station.errors import UserError
from station.settings.config import PROFILES_FOLDER, load_settings
from tests.support.site import BOARD, RIG, station, write_files

SHIPPED = ["mclane", "mukwonago", "washington-county", "washtenaw", "westbrook"]


def with_profile(folder, name, extra="", config=BOARD):
    """Write a station file that names this profile and ends with `extra`, and return its path."""
    return write_files(
        folder, config.replace("[station]", f'[station]\nprofile = "{name}"') + extra
    )


@pytest.mark.parametrize("name", SHIPPED)
@pytest.mark.parametrize("config", [BOARD, RIG], ids=["board", "rig"])
def test_each_profile_loads_and_says_where_its_policy_is_silent(tmp_path, name, config):
    settings = load_settings(with_profile(tmp_path, name, config=config))
    assert (settings.warnings, bool(settings.config.profile.silent)) == ([], True)


def test_no_department_is_named_in_code():
    code = "".join(path.read_text().lower() for path in PROFILES_FOLDER.parents[1].rglob("*.py"))
    assert [name for name in SHIPPED if name.partition("-")[0] in code] == []


def test_the_station_file_overrides_key_by_key(tmp_path):
    rules = load_settings(with_profile(tmp_path, "westbrook", '[par]\ninterval = "30m"')).rules
    assert (rules.par_interval, rules.policy.timing) == (30 * 60_000, "incident")


def test_a_profile_of_your_own(tmp_path):
    (tmp_path / "ours.toml").write_text(
        '[profile]\nname = "Ours"\n[par]\nnotice_every = false\neveryone_on = ["Wind shift"]\n'
        '[advice]\noff = ["two_out"]'
    )
    config = with_profile(tmp_path, "ours.toml")
    policy = load_settings(config).rules.policy
    assert (policy.notice_every, policy.general_par_benchmarks) == (None, {"wind_shift"})
    assert policy.advice_off == {"two_out"}
    assert "Profile: Ours" in station("check", "--config", config).stdout


@pytest.mark.parametrize(
    ("content", "says"),
    [
        (
            "[par]\nintervall = 1",
            'ours.toml: [par], intervall: unknown key. Did you mean "interval"?',
        ),
        ('[advice]\noff = ["par_overdue"]', "only advice can be turned off"),
        ('[crews]\norder = ["officer"]', "each once"),
        ("[mqtt]\nport = 1", "unknown section"),
        ('[name_tags]\nmarks = [{ wen = "rit" }]', 'Did you mean "when"?'),
        ('[[assignment]]\nname = "A"\nparent = "B"', '"B" is not defined'),
        ('[[assignment]]\nname = "A"\nparent = "A"', "its own parent"),
    ],
)
def test_a_mistake_in_a_profile(tmp_path, content, says):
    (tmp_path / "ours.toml").write_text(content)
    with pytest.raises(UserError) as raised:
        load_settings(with_profile(tmp_path, "ours.toml"))
    assert says in str(raised.value)


def test_a_misspelt_profile(tmp_path):
    with pytest.raises(UserError, match='Did you mean "mclane"'):
        load_settings(with_profile(tmp_path, "McLain"))
