"""This module is the demo's story: a short, scripted house fire.

The script only moves tags, presses buttons and sends commands, as people would. A PAR is a
personnel accountability report, which a crew gives to say that its members are accounted for. The
RIT (rapid intervention team) stands by to rescue firefighters. Colours and rhythms in the captions,
such as "Red, threes", describe how a slot's light flashes.

The scene holds the simulated stations and tags. A station's `view` is the state that it last
published, and `crew(id)` and `slot(id)` are entries in that view.

A rig is the station (a running copy of this program) in a fire engine. Firefighters tap their name
tags on it, and it writes their names on the crew's passport, an NFC card that rests on its dock
reader. A board is a station with slots, and a passport laid on a slot assigns the crew there. The
commander has one board, and the supervisor of Division A (one side of the fire) has another.
"""

from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC

from station.demo.actions import Actions
from station.demo.scene import JOIN_CARD, REFILL_CARD, Scene, StepFailed
from station.records.archive import open_journal
from station.reports import build, source

# An id is a fire department's code, and then a vehicle's name or a member's number.
E91, L92, E93, R94, E95 = "MBL/E91", "OAK/L92", "MBL/E93", "MBL/R94", "MBL/E95"
VICTIM = "MBL/942"  # the firefighter who calls the mayday
MAYDAY_HOLD_S = 2.3  # The mayday button acts only when it is held down.


def house_fire(scene: Scene) -> Iterator[str]:
    """Play the story, yielding each caption once the stations show that it is true."""
    _reset_scene(scene)
    for chapter in (_arrival, _late_par, _low_air, _mayday, _ending):
        yield from chapter(scene, Actions(scene))


def _arrival(scene: Scene, do: Actions) -> Iterator[str]:
    board = scene.command_board
    yield "A kitchen fire at 12 Example Street. The board is on, and empty."
    # Staffing a rig taps these members' name tags on it.
    do.staff_rig(E91, "MBL/101", "MBL/102", "MBL/103")
    yield "Three firefighters tap their tags at Engine 91's rig, which writes its passport."
    do.staff_rig(L92, "OAK/201", "OAK/202")
    yield "Two tap at Ladder 92. It is mutual aid: the board has never heard of them."
    do.assign(E91, "Division A")
    board.send("incident.update", name="12 Example Street")
    board.send("strategy.declare", strategy="offensive")
    yield "Engine 91's passport goes on a slot. That opens the incident, and starts its clocks."
    do.assign(E93, "RIT")
    do.assign(L92, "Roof")
    do.assign(E95, "Staging")
    yield "Engine 93 stands by as the RIT, Ladder 92 goes to the roof, and Engine 95 waits."
    # This card joins the division board to the command board's incident. `assignment` only names
    # the slot on which a card is tapped, here one of the division board's. `heading_to` is an
    # assignment that a crew has been sent to and has yet to reach.
    do.tap(JOIN_CARD, assignment="Search", until=lambda: board.crew(E91)["heading_to"])
    yield "Division A's supervisor sets up a board and taps a card. Both boards show one incident."
    do.assign(E91, "Fire attack")
    do.assign(R94, "Search")
    yield "There, Engine 91 goes on Fire attack and Rescue 94 on Search. Green: nothing is due."
    board.readers["2"].unplug()
    board.wait_until(lambda: board.slot("2")["reader"] == "fault")
    yield "Someone trips over a cable. Magenta: that reader is dead. Ladder 92 stays where it was."
    board.readers["2"].plug()
    board.wait_until(lambda: board.slot("2")["reader"] == "ok")


def _late_par(scene: Scene, do: Actions) -> Iterator[str]:
    board = scene.command_board
    board.press(board.config.panel.par_button)
    board.wait_until(lambda: board.crew(E91)["par"] == "due")
    yield "The cable is back. Command presses PAR, to call one for everyone. Yellow, slow: PAR due."
    do.record_pars(L92, R94, E93, E95)
    board.wait_until(lambda: board.crew(E91)["par"] == "overdue")
    yield "Four crews answer, and their slots' buttons record it. Red, fast: Engine 91 is overdue."
    board.press(board.config.panel.silence_button)
    board.wait_until(lambda: board.view["buzzer"] == "off")
    yield "Command quiets the buzzer. That answers nothing, so the light flashes on."
    do.record_pars(E91)
    yield '"Engine 91, PAR three." The division presses that button, and both boards have it.'


def _low_air(scene: Scene, do: Actions) -> Iterator[str]:
    board = scene.command_board
    board.send("air.report", crew=E91, pressure=1600)
    yield "Engine 91 gives a gauge reading of 1600 psi. Blue, two blips: its air is nearly low."
    board.wait_until(lambda: board.crew(E91)["air"]["status"] == "low")
    yield "Long red, short white: low on air, by estimate. Command calls them out."
    do.assign(E91, "Rehab")
    do.record_pars(E91)
    # `air_left_ms` is what remains in the crew's used air cylinders, so a refill makes it None.
    do.tap(REFILL_CARD, assignment="Rehab", until=lambda: board.crew(E91)["air_left_ms"] is None)
    yield "A crew that comes out owes a PAR. Then the air refill card records its new cylinders."


def _mayday(scene: Scene, do: Actions) -> Iterator[str]:
    board = scene.command_board
    board.press(board.config.panel.mayday_button, seconds=MAYDAY_HOLD_S)
    board.wait_until(lambda: board.view["maydays"])
    board.press(board.config.panel.acknowledge_button)
    yield '"Mayday, mayday, mayday!" Command holds mayday, then presses ack. Red, threes.'
    board.send("mayday.identify", member=VICTIM)
    board.send("mayday.update", location="Side C, 2nd floor", air="Half", needs="Trapped")
    do.record_pars(L92, R94, E91, E93, E95)
    yield "It is Jo Specimen of Rescue 94. The page has where, air and needs. The rest give a PAR."
    do.assign(E93, "Search")
    board.wait_until(lambda: board.crew(E93)["rit"] == "deployed")
    do.assign(E95, "RIT")
    yield "The RIT's passport goes on the victim's slot, and Engine 95 becomes the back-up RIT."
    do.assign(R94, "Staging")
    do.record_pars(R94)
    yield "Rescue 94's officer comes out. Jo stays on the board, in Search, where she was lost."
    board.send("member.found", member=VICTIM)
    board.wait_until(lambda: not board.view["rescues"])  # No victim is left to rescue.
    yield 'The RIT has her. Command touches "Victim is out", which alone ends a mayday.'


def _ending(scene: Scene, do: Actions) -> Iterator[str]:
    board = scene.command_board
    do.assign(E93, "Rehab")
    do.assign(L92, "Staging")
    board.send("par.call", reason="fire under control")
    board.wait_until(lambda: board.crew(E95)["par"] == "due")
    yield "The fire is under control, and everyone comes out. Command calls a last PAR."
    for crew in (E91, L92, E93, R94, E95):
        board.send("par.answer", crew=crew)
    board.send("incident.end")
    scene.lift()  # This takes every tag off its reader.
    board.wait_until(lambda: not board.view["incident"] and not board.view["alerts"])
    yield "They answer, the incident ends, and the crews take their passports. Everyone goes home."
    # The incident's report is built from the journal, the board's file of events.
    with open_journal(board.config.station.journal) as journal:
        last_incident = source.incidents(journal)[-1]
        report = build.build(journal, last_incident, zone=UTC, at=None, now=None)
    people, mayday_s = len(report.people), report.emergencies[0].lasted_s
    yield (
        f"The report has written itself: {people} people, and a mayday of {mayday_s} seconds. "
        f"It is at http://127.0.0.1:{scene.web_port}/api/report?format=pdf"
    )


def _reset_scene(scene: Scene) -> None:
    """Undo whatever was done by hand, so that the story can start from the beginning."""
    scene.lift()
    for station in scene.stations.values():
        for reader in station.readers.values():
            reader.plug()
        if station.view["incident"]:
            scene.pause(seconds=1.5)  # The station must notice that the tags have gone.
            with suppress(StepFailed):  # The other board may just have ended the incident.
                station.send("incident.end", force=True, reason="the demo starts again")
        for tag in station.view["unknown_tags"]:
            with suppress(StepFailed):  # Ending the incident may have cleared the tag.
                station.send("tag.dismiss", uid=tag["uid"])
    for crew, rig in scene.rigs.items():
        if rig.crew(crew)["members"]:
            rig.send("crew.clear")
