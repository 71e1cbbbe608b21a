"""These tests load station files, and check the defaults and the message for each mistake."""

import pytest

from station.errors import UserError
from station.mqtt.endpoint import endpoint
from station.settings.config import load_config, load_settings
from tests.support.site import BOARD, write_files


def test_defaults_and_relative_paths(tmp_path):
    settings = load_settings(write_files(tmp_path))
    config, rules = settings.config, settings.rules
    assert (rules.par_interval, rules.par_warning, rules.answer_within) == (
        1200_000,
        60_000,
        60_000,
    )
    assert config.station.data_dir == tmp_path / "data"
    assert config.slot[0].reader == f"pn532:{tmp_path}/reader 1"
    assert (config.mqtt.embedded, endpoint(config).root) == (True, "fireground/board-1")
    assert settings.warnings == []


@pytest.mark.parametrize(("text", "ms"), [("1s", 1_000), ("1.5m", 90_000), ("1h 30m", 5_400_000)])
def test_durations(tmp_path, text, ms):
    rules = load_settings(write_files(tmp_path, f'{BOARD}[par]\ninterval = "{text}"')).rules
    assert (rules.par_interval, rules.par_warning) == (ms, min(60_000, ms // 2))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_every_way_that_notepad_saves(tmp_path, encoding):
    path = tmp_path / "station.toml"
    path.write_bytes(BOARD.replace("Rehab", "Entrée").replace("\n", "\r\n").encode(encoding))
    assert load_config(path).slot[1].assignment == "Entrée"


@pytest.mark.parametrize(
    ("old", "new", "says"),
    [
        ("[panel]", "[pannel]", '[pannel]: unknown section. Did you mean "panel"?'),
        ("department =", "departmnet =", '[station], departmnet: unknown key. Did you mean "dep'),
        ('department = "MBL"', "", "[station], department: this is required"),
        (
            "led = 17",
            "rgb = {red=1, gren=2, blue=3}",
            'rgb.gren: unknown key. Did you mean "green"',
        ),
        ("led = 17", "led = 27", 'pin 27 is used twice, by slot "1" led and slot "1" button'),
        ("led = 17", "rgb = {red=20, green=2, blue=3}", "pin 20 is used twice, by [panel] buzzer"),
        ("led = 17", "led = 40", "less than or equal to 27"),
        ("led = 17", 'led = "17"', "without quotes"),
        ("led = 17", "at = [1]", "at least 2 items"),
        ("led = 17", "at = [nan, 0]", "finite"),
        ("reader 2", "link", "is used twice"),
        ("pn532:reader 2", "/dev/ttyUSB0", "write the driver and the device"),
        ('id = "2"', 'id = "1"', "id 1 is used twice"),
        ('id = "2"', 'id = "2/#"', "MQTT topic"),
        ('assignment = "Rehab"', 'assignment = "Rehb"', 'Did you mean "Rehab"?'),
        ('name = "Rehab"', 'name = "Division A"', "name Division A is used twice"),
        ("hazard = true", 'hazard = "yes"', "true or false"),
        ('"MBL"', "“MBL”", "straight quotation marks"),
        ("[panel]", "[panel", "line 9"),
        ("[panel]", "[par]\ninterval = 20\n[panel]", "[par], interval: 20 will not do"),
        ("[panel]", '[par]\ninterval = "0s"\n[panel]', 'from "1s"'),
        ("[panel]", '[par]\nwarning = "21m"\n[panel]', "longer than the interval"),
        ("[panel]", '[mqtt]\npassword = "hunter2"\n[panel]', "Use password_file"),
        ("[panel]", '[mqtt]\nprefix = "a/#"\n[panel]', "[mqtt], prefix"),
        ("[panel]", '[mqtt]\nca_file = "ca"\n[panel]', "tls = true"),
        ("[panel]", '[mqtt]\ntls = true\nca_file = "ca"\n[panel]', "ca_file: cannot load"),
        ("[panel]", '[mqtt]\nusername = "a"\npassword_env = "NONE_SUCH"\n[panel]', "is not set"),
        ("[panel]", '[mqtt]\nembedded = true\nhost = "0.0.0.0"\n[panel]', "only port and prefix"),
        ("roster.csv", "nowhere.csv", "nowhere.csv: No such file"),
    ],
)
def test_a_mistake_names_its_place_cause_and_remedy(tmp_path, old, new, says):
    (tmp_path / "link").symlink_to("reader 1")
    with pytest.raises(UserError) as raised:
        endpoint(load_settings(write_files(tmp_path, BOARD.replace(old, new))).config)
    assert says in str(raised.value)
    assert "hunter2" not in str(raised.value)


def test_an_assignment_that_forgets_hazard_is_pointed_out(tmp_path):
    settings = load_settings(write_files(tmp_path, BOARD.replace("hazard = true", "")))
    assert "no PAR clock" in settings.warnings[0]
