"""The main job, done by an installed wheel far from the checkout."""

import json
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import expect

from station.sim.tags import Ntag
from tests.support.broker import free_port, listening, tool
from tests.support.browser import chromium
from tests.support.site import ADA, BUTTON, LED, passport, station
from tests.support.waiting import until

CHECKOUT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed")
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder], check=True)
    pip = [sys.executable, "-m", "pip", "--python", folder / "bin/python", "install", "--quiet"]
    subprocess.run([*pip, "--constraint", CHECKOUT / "constraints.txt", CHECKOUT], check=True)
    return [folder / "bin/station"]


@contextmanager
def mosquitto_sub(port, topic):
    command = [tool("mosquitto_sub"), "-h", "127.0.0.1", "-p", str(port), "-t", topic]
    heard = []
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        reader = threading.Thread(target=lambda: heard.extend(map(json.loads, process.stdout)))
        reader.start()
        try:
            yield heard
        finally:
            process.terminate()
            reader.join()


def test_a_crew_is_tracked_through_a_late_par_a_dead_reader_a_lift_and_a_crash(
    installed, site, broker
):
    site.configure('[par]\ninterval = "14s"\nwarning = "2s"')
    reader, edges = site.readers["1"], site.pins.edges[LED]
    with mosquitto_sub(broker.port, "fireground/board-1/state") as states:

        def crew_with(**wanted):
            def match():
                crews = states[-1]["crews"] if states else []
                return next((crew for crew in crews if crew.items() >= wanted.items()), None)

            return until(match, lambda: f"{states[-1:]}\n{site.log}")

        site.start(installed)
        reader.place(passport(), Ntag(ADA))
        placed = crew_with(id="MBL/E91", assignment="Division A", passport="placed", par="ok")
        assert [member["name"] for member in placed["members"]] == ["Ada Example"]

        crew_with(par="overdue")
        late = len(edges)
        until(lambda: len(edges) >= late + 6)
        assert states[-1]["slots"][0]["light"] == "overdue"

        site.pins.press(BUTTON)
        answered = crew_with(par="ok")
        assert answered["par_due"] > placed["par_due"]
        until(lambda: edges[-1][1] and time.monotonic() - edges[-1][0] > 1.2)  # lit and steady
        incident = states[-1]["incident"]

        kept = {key: answered[key] for key in ("id", "assignment", "slot", "members", "par_due")}
        reader.unplug()
        crew_with(passport="unknown", **kept)
        assert states[-1]["slots"][0]["reader"] == "fault"
        reader.plug()
        crew_with(passport="placed", **kept)
        reader.lift()
        crew_with(passport="lifted", **kept)

        site.kill()
        seq = states[-1]["seq"]
        site.start(installed)
        until(lambda: states[-1]["seq"] > seq)
        crew_with(passport="lifted", **kept)
        assert states[-1]["incident"] == incident
        crew_with(par="overdue", **kept)
        late = len(edges)
        until(lambda: len(edges) >= late + 6)
        assert site.stop() == 0


def test_the_demo_plays_to_its_end(installed, tmp_path):
    played = station(
        "demo",
        "--once",
        "--pause",
        0,
        "--web-port",
        free_port(),
        "--mqtt-port",
        free_port(),
        command=installed,
        cwd=tmp_path,
    )
    assert (played.returncode, played.stderr) == (0, "")
    assert all(
        word in played.stdout
        for word in ("overdue by", "fault", "board-2: live", "in Fire attack", "Everyone goes home")
    )
    assert list(tmp_path.iterdir()) == []


def test_the_demo_is_worked_by_hand_on_its_page(installed, tmp_path):
    ports = ["--web-port", str(free_port()), "--mqtt-port", str(free_port())]
    command = [*installed, "demo", "--no-play", *ports]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as demo:
        try:
            printed = demo.stdout.readline() + demo.stdout.readline()
            with chromium() as browser:
                page = browser.new_page(viewport={"width": 1500, "height": 900})
                until(lambda: listening(int(ports[1])))
                page.goto(printed.split()[-1])
                work_the_demo(page)
        finally:
            demo.terminate()
        assert demo.wait(30) == 0


def work_the_demo(page):
    board = page.frame_locator("iframe")

    def reader(station, name):
        return page.locator(f"[data-station={station}][data-reader='{name}']")

    def shows(locator, words):
        expect(locator).to_contain_text(words, timeout=60_000)

    page.get_by_text("Eli Madeup").drag_to(reader("rig-e91", "rig"))
    shows(reader("rig-e91", "rig"), "Eli Madeup")
    shows(page.locator(".tray"), "Eli Madeup")  # a tap, after which the tag is back in hand
    page.get_by_text("MBL E91 passport").drag_to(reader("rig-e91", "dock-1"))
    lamp = reader("rig-e91", "dock-1").locator(".led[data-on]")
    until(lambda: all(lamp.count() and not page.wait_for_timeout(300) for _ in range(5)))  # steady
    page.get_by_text("MBL E91 passport").drag_to(reader("board-1", "1"))
    shows(board.locator("[aria-label='Slot 1, Division A']"), "Eli Madeup")
    page.get_by_role("button", name="Call PAR").click(delay=100)
    shows(board.locator(".passport"), "DUE")
    reader("board-1", "1").get_by_text("Button").click(delay=100)
    shows(board.locator(".passport"), "PAR 0:")
    reader("board-1", "1").get_by_text("Unplug").click()
    shows(board.locator("[aria-label='Slot 1, Division A']"), "READER FAULT")
    page.get_by_text("Play the fire").click()
    shows(board.locator("[aria-label='Slot 1, Division A']"), "Ada Example")
