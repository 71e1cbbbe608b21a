"""The demo, from an installed wheel far from the checkout."""

import json
import os
import sqlite3
import subprocess
from contextlib import closing
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from subprocess import PIPE

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from station.demo.scene import OFFICE_PASSWORD
from station.settings.config import load_config
from tests.support.broker import Listener, free_port, listening
from tests.support.browser import chromium
from tests.support.site import station
from tests.support.waiting import until


def test_the_demo_plays_to_its_end_and_its_report_agrees_with_a_subscriber(installed, tmp_path):
    port, folder, journal = free_port(), tmp_path / "empty", tmp_path / "journal.db"
    folder.mkdir()
    command = [*installed, "demo", "--once", "--pause", "0.5", "--mqtt-port", str(port)]
    command += ["--web-port", str(free_port())]
    options = {"cwd": folder, "env": os.environ | {"TMPDIR": str(folder)}, "text": True}
    with subprocess.Popen(command, stdout=PIPE, stderr=PIPE, **options) as demo:
        try:
            config = next(line for line in demo.stdout if "--config" in line).split()[-1]
            os.link(load_config(Path(config)).station.journal, journal)  # this outlives the demo
            with Listener(port, "fireground") as heard:
                printed = demo.stdout.read()
            assert (demo.wait(30), demo.stderr.read(), list(folder.iterdir())) == (0, "", [])
        finally:
            demo.terminate()
    words = ("overdue by", "fault", "board-2: live", "air LOW?", "13 people, and a mayday")
    assert [word for word in words if word not in printed] == []
    for form in ("json", "pdf"):
        options = ("--journal", journal, "--format", form, "--out", tmp_path / form)
        assert station("report", *options, command=installed, cwd=folder).returncode == 0
    made = json.loads((tmp_path / "json").read_text())
    pictures, divisions = (
        [(seconds(one["time"]), one["crews"]) for one in heard.all(f"{board}/state")]
        for board in ("board-1", "board-2")
    )
    # The report is in whole seconds, and dates the other board's events early by up to the time
    # that a message took, which is long on a busy machine.
    margin = 0.6 + largest_dating_error(journal)
    assert len(made["people"]) == 13
    for person in made["people"]:
        spent = stopwatch(person["id"], pictures, divisions)
        assert spent["on_scene_s"] > 10
        assert {key: person[key] for key in spent} == pytest.approx(spent, abs=margin)

    # From the script: Engine 91 is the one that is late, and the division's button answers for it.
    answers = [(par["reason"], one) for par in made["pars"] for one in par["answers"]]
    (late,) = (one for why, one in answers if (why, one["who"]) == ("command's request", "MBL/E91"))
    assert (late["late_s"] > 0, late["source"]) == (True, "button")
    # A busy machine can make the script late for other crews too, and the board then said so.
    overdue = {
        one["crew"]
        for one in heard.all("board-1/event") + heard.all("board-2/event")
        if one["type"] == "par.overdue"
    }
    assert {one["who"] for _, one in answers if one["late_s"]} <= overdue
    engines = (crew for _, crews in pictures for crew in crews if crew["id"] == "MBL/E91")
    due = next(crew["par_due"] for crew in engines if crew["par"] == "overdue")
    answered = (one for one in heard.all("board-2/event") if one["type"] == "par.answered")
    given = next(one for one in answered if one["crew"] == "MBL/E91")
    assert late["late_s"] == pytest.approx(seconds(given["time"]) - seconds(due), abs=margin)
    assert [one["outcome"] for why, one in answers if why == "fire under control"] == [
        "answered"
    ] * 5
    stays = {}
    for stay in made["stays"]:
        stays.setdefault(stay["crew"][4:], []).append(stay["assignment"])
    assert stays == {
        "E91": ["Division A", "Fire attack", "Rehab"],
        "L92": ["Roof", "Staging"],
        "E93": ["RIT", "Search", "Rehab"],
        "R94": ["Search", "Staging"],
        "E95": ["Staging", "RIT"],
    }
    staffing = {unit["reported_unit_id"]: unit["staffing"] for unit in made["neris"]}
    assert staffing == {"E91": 3, "L92": 2, "E93": 3, "R94": 2, "E95": 3}
    assert [(one["last_known"], one["needs"]) for one in made["emergencies"]] == [
        ("Search", "Trapped")
    ]
    # On a busy machine, other simulated readers may be slow enough to count as faulty too.
    assert "reader 2" in [fault["what"] for fault in made["faults"]]
    assert "Jo Specimen" in PdfReader(tmp_path / "pdf").pages[0].extract_text()


def seconds(text):
    return datetime.fromisoformat(text).timestamp()


def largest_dating_error(journal):
    """Return how far from its true time the journal has put any of the other board's events."""
    with closing(sqlite3.connect(journal)) as db:
        own = json.loads(db.execute("SELECT body FROM events").fetchone()[0])
        heard = db.execute(
            "SELECT at, body FROM heard WHERE type LIKE 'crew.%' OR type LIKE 'par.%'"
        )
        offset = seconds(own["time"]) - own["at"] / 1000
        return max(
            abs(offset + at / 1000 - seconds(json.loads(body)["time"])) for at, body in heard
        )


def stopwatch(person, commands, divisions):
    """Add up how long the person was shown, and where, from when either board first showed it."""
    changes, later = whereabouts(person, commands), whereabouts(person, divisions)
    for index, (began, place) in enumerate(changes):
        since = changes[index - 1][0] if index else 0
        same = (at for at, other in later if other == place and at > since)
        changes[index] = (min(began, *same, began), place)
    spent = dict.fromkeys(("on_scene_s", "hazard_s", "rehab_s"), 0)
    for (began, (in_hazard, in_rehab)), (ended, _) in pairwise(changes):
        spent["on_scene_s"] += ended - began
        spent["hazard_s"] += (ended - began) * in_hazard
        spent["rehab_s"] += (ended - began) * in_rehab
    return spent


def whereabouts(person, pictures):
    """List when one board's pictures moved the person. The last move, to None, is their leaving."""
    changes = []
    for at, crews in pictures:
        shown = (
            (member["in_hazard"], crew["assignment"] == "Rehab")
            for crew in crews
            for member in crew["members"]
            if member["id"] == person
        )
        if (place := next(shown, None)) != (changes[-1][1] if changes else None):
            changes.append((at, place))
    return changes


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
                use_the_office(page)
                work_the_demo(page)
        finally:
            demo.terminate()
        assert demo.wait(30) == 0


def use_the_office(page):
    """A change of rules restarts the command board, which must then work as before."""
    with page.expect_popup() as opened:
        page.get_by_role("link", name="The office").click()
    office = opened.value
    office.get_by_label("Office password").fill(OFFICE_PASSWORD)
    office.get_by_role("button", name="Sign in").click()
    office.get_by_role("link", name="Rules").click()
    office.get_by_label("Minutes of warning").fill("0.5")
    office.get_by_role("button", name="Save and restart").click()
    office.get_by_text("The station is running with these rules.").wait_for(timeout=60_000)
    office.close()
    page.reload()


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
    page.get_by_role("button", name="PAR", exact=True).click(delay=100)
    shows(board.locator(".passport"), "DUE")
    light = reader("board-1", "1").locator(".led i")
    expect(light).to_have_css("background-color", "rgb(255, 255, 0)", timeout=60_000)
    reader("board-1", "1").get_by_text("Button").click(delay=100)
    shows(board.locator(".passport"), "PAR in1:")
    expect(light).to_have_css("background-color", "rgb(0, 255, 0)", timeout=60_000)
    reader("board-1", "1").get_by_text("Unplug").click()
    shows(board.locator("[aria-label='Slot 1, Division A']"), "READER FAULT")
    page.get_by_text("Play the fire").click()
    shows(board.locator("[aria-label='Slot 1, Division A']"), "Ada Example")
