"""These tests open a pin through the real gpiozero and lgpio, with lgpio's C calls faked.

Each runs in a process of its own, because importing lgpio starts a thread and changes directory.
"""

import json
import os
import subprocess
import sys

import pytest

# The argument maps each chip's number to its label, or to null if this user may not open it.
OPEN_A_PIN = """
import json, os, sys
from pathlib import Path
import _lgpio, gpiozero.pins.local
from station.errors import UserError
from station.panel import gpio_chip, wiring

chips, driven = json.loads(sys.argv[1]), set()
gpio_chip.DEVICES = Path.cwd()
for number in chips:
    Path(f"gpiochip{number}").touch()
gpiozero.pins.local.get_pi_revision = lambda: 0xC04170  # a Pi 5
_lgpio._gpiochip_open = lambda number: number if chips.get(str(number)) else -78
_lgpio._gpiochip_close = _lgpio._gpio_claim_input = _lgpio._gpio_claim_output = lambda *_: 0
_lgpio._gpio_get_chip_info = lambda handle: [0, 54, f"gpiochip{handle}", chips[str(handle)]]
_lgpio._gpio_get_mode = lambda *_: 2  # an output
_lgpio._gpio_write = lambda handle, pin, level: driven.add((handle, pin, level)) or 0
try:
    wiring.Wiring().set_pin(17, True)
except UserError as error:
    print(error)
print(sorted(driven), os.getcwd())
"""


def open_a_pin(folder, chips, factory="lgpio"):
    (folder / "lgpio-work").mkdir()
    env = os.environ | {"LG_WD": str(folder / "lgpio-work"), "GPIOZERO_PIN_FACTORY": factory}
    command = [sys.executable, "-c", OPEN_A_PIN, json.dumps(chips)]
    env = {key: value for key, value in env.items() if value}
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("factory", ["lgpio", ""])
@pytest.mark.parametrize(
    ("chips", "header"),
    [
        ({0: "pinctrl-bcm2711", 1: "raspberrypi-exp-gpio"}, 0),
        ({0: "gpio-brcmstb@107d508500", 4: "pinctrl-rp1"}, 4),
        ({4: "ftdi-cbus", 11: None, 15: "pinctrl-rp1"}, 15),
    ],
)
def test_the_header_is_found_by_its_label_and_relative_paths_hold(tmp_path, chips, header, factory):
    assert open_a_pin(tmp_path, chips, factory) == f"[({header}, 17, True)] {tmp_path}\n"


@pytest.mark.parametrize(
    ("chips", "words"),
    [
        ({15: None}, "may not open gpiochip15. Join the gpio"),
        ({0: "ftdi-cbus"}, "found: ftdi-cbus"),
    ],
)
def test_no_other_chip_is_driven_and_the_cause_is_named(tmp_path, chips, words):
    printed = open_a_pin(tmp_path, chips)
    assert (words in printed, printed.splitlines()[-1]) == (True, f"[] {tmp_path}")
