"""This module is the demo's story: a short, scripted house fire.

The script only moves tags, presses buttons and sends commands, as people would. A PAR is a
personnel accountability report, which a crew gives to say that its members are accounted for.

A rig is the station (a running copy of this program) in a fire engine. Firefighters tap their name
tags on it, and it writes their names on the crew's passport, an NFC card that rests on its dock
reader. A board is a station with slots, and a passport laid on a slot assigns the crew there. The
commander has one board, and the supervisor of Division A (one side of the fire) has another.
"""

from collections.abc import Iterator
from contextlib import suppress

from station.demo.scene import JOIN_CARD, Scene, StepFailed

# An id is a fire department's code, and then a vehicle's name or a member's number.
ENGINE, LADDER = "MBL/E91", "OAK/L92"
CREW_MEMBERS = {ENGINE: ("MBL/101", "MBL/102", "MBL/103"), LADDER: ("OAK/201", "OAK/202")}


def house_fire(scene: Scene) -> Iterator[str]:
    """Play the story, yielding each caption once the stations show that it is true."""
    # The command board's slots 1 to 4 are Division A, Roof, Staging (waiting) and Rehab (rest). The
    # division board's slots 1 and 2 are Fire attack and Search. A station's `view` is the state
    # that it last published.
    board, division = scene.command_board, scene.division_board
    button_pins = {slot.id: slot.button for slot in board.config.slot}

    def tap_in(crew: str, member: str) -> None:
        """Tap a member's name tag on the reader of the crew's rig."""
        rig = scene.rigs[crew]
        rig.readers["rig"].place(scene.tags[member])
        rig.wait_until(lambda: member in [entry["id"] for entry in rig.crew(crew)["members"]])
        rig.readers["rig"].lift()

    def staff_rig(crew: str) -> None:
        """Tap in every member, and wait for the rig to write the crew's passport."""
        rig = scene.rigs[crew]
        rig.readers["dock-1"].place(scene.tags[crew])
        for member in CREW_MEMBERS[crew]:
            tap_in(crew, member)
        rig.wait_until(lambda: rig.view["rig"]["passports_current"])

    def place_passport(crew: str, slot: str) -> None:
        """Move the crew's passport to a slot of the command board."""
        scene.lift(scene.tags[crew])
        board.readers[slot].place(scene.tags[crew])
        board.wait_until(lambda: board.crew(crew).get("slot") == slot)

    def wait_for_par_status(crew: str, par_status: str) -> None:
        board.wait_until(lambda: board.crew(crew)["par"] == par_status)

    def give_par(crew: str) -> None:
        """Answer the crew's PAR with the button of its slot."""
        board.press(button_pins[board.crew(crew)["slot"]])
        wait_for_par_status(crew, "ok")

    _reset_scene(scene)
    yield "A kitchen fire at 12 Example Street. The board is on, and empty."
    staff_rig(ENGINE)
    yield "Three firefighters tap their helmet tags in Engine 91, which writes its passport."
    staff_rig(LADDER)
    yield "Two tap in Ladder 92. It is mutual aid: the board has never heard of them."
    place_passport(ENGINE, "1")
    yield "Engine 91's passport goes on Division A. The incident opens and its PAR clock starts."
    place_passport(LADDER, "3")
    yield "Ladder 92 waits in Staging, where no clock runs. Its names came on the passport."
    place_passport(LADDER, "2")
    yield "Ladder 92 goes to the roof."
    # This card joins the division board to the command board's incident. `heading_to` is an
    # assignment that a crew has been sent to and has yet to reach.
    division.readers["2"].place(scene.tags[JOIN_CARD])
    board.wait_until(lambda: board.crew(ENGINE)["heading_to"])
    scene.lift(scene.tags[JOIN_CARD])
    yield "Division A's supervisor sets up a board and taps a card. Both boards show one incident."
    scene.lift(scene.tags[ENGINE])
    division.readers["1"].place(scene.tags[ENGINE])
    board.wait_until(lambda: board.crew(ENGINE)["assignment"] == "Fire attack")
    yield "Engine 91's passport is handed over, and goes on Fire attack. It is still one crew."
    board.readers["1"].unplug()
    board.wait_until(lambda: board.slot("1")["reader"] == "fault")
    yield "Someone trips over a cable. Slot 1 shows a fault, and Engine 91 stays where it was."
    board.readers["1"].plug()
    board.wait_until(lambda: board.slot("1")["reader"] == "ok")
    yield "The cable is back, and so is the reader."
    wait_for_par_status(ENGINE, "due")
    yield "Engine 91's PAR is due: its light blinks slowly."
    board.press(button_pins["2"])
    wait_for_par_status(ENGINE, "overdue")
    yield "Ladder 92 has reported, but Engine 91 is overdue. Its light flashes; the buzzer sounds."
    board.press(board.config.panel.silence_button)
    board.wait_until(lambda: board.view["buzzer"] == "off")
    yield "Command silences the buzzer. That answers nothing, so the light flashes on."
    division.press(division.config.slot[0].button)
    wait_for_par_status(ENGINE, "ok")
    yield '"Engine 91, PAR three." The division presses its button, and both boards have it.'
    place_passport(ENGINE, "4")
    place_passport(LADDER, "3")
    board.send("par.call", reason="fire under control")
    wait_for_par_status(LADDER, "due")
    yield "The fire is under control and both crews come out. Command calls a PAR over MQTT."
    give_par(ENGINE)
    give_par(LADDER)
    yield "Both crews answer. Out of the hazard zone, their clocks stop."
    board.send("incident.end")
    scene.lift()
    board.wait_until(lambda: not board.view["incident"] and not board.view["alerts"])
    yield "The incident ends and the crews collect their passports. Everyone goes home."


def _reset_scene(scene: Scene) -> None:
    """Undo whatever was done by hand, so that the story can start from the beginning."""
    scene.lift()
    for station in scene.stations.values():
        for reader in station.readers.values():
            reader.plug()
        if station.view["incident"]:
            scene.pause(1.5)  # The station needs this long to notice that the tags have gone.
            with suppress(StepFailed):  # The other board may just have ended the incident.
                station.send("incident.end", force=True, reason="the demo starts again")
        for tag in station.view["unknown_tags"]:
            with suppress(StepFailed):  # Ending the incident may have cleared the tag.
                station.send("tag.dismiss", uid=tag["uid"])
    for crew, rig in scene.rigs.items():
        if rig.crew(crew)["members"]:
            rig.send("crew.clear")
