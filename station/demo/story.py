"""A short house fire. The script only moves tags, presses buttons and sends commands.

It yields each line of the story once the station shows that it is true.
"""

from collections.abc import Iterator
from contextlib import suppress

from station.demo.scene import JOIN_CARD, Scene, Stuck

ENGINE, LADDER = "MBL/E91", "OAK/L92"
RIDERS = {ENGINE: ("MBL/101", "MBL/102", "MBL/103"), LADDER: ("OAK/201", "OAK/202")}


def house_fire(scene: Scene) -> Iterator[str]:
    board, division = scene.board, scene.division
    buttons = {slot.id: slot.button for slot in board.config.slot}

    def tap(crew: str, member: str) -> None:
        rig = scene.rigs[crew]
        rig.readers["rig"].place(scene.tags[member])
        rig.until(lambda: member in [entry["id"] for entry in rig.crew(crew)["members"]])
        rig.readers["rig"].lift()

    def mount(crew: str) -> None:
        rig = scene.rigs[crew]
        rig.readers["dock-1"].place(scene.tags[crew])
        for member in RIDERS[crew]:
            tap(crew, member)
        rig.until(lambda: rig.state["rig"]["passports_current"])

    def put(crew: str, slot: str) -> None:
        scene.lift(scene.tags[crew])
        board.readers[slot].place(scene.tags[crew])
        board.until(lambda: board.crew(crew).get("slot") == slot)

    def wait_for(crew: str, par: str) -> None:
        board.until(lambda: board.crew(crew)["par"] == par)

    def give_par(crew: str) -> None:
        board.press(buttons[board.crew(crew)["slot"]])
        wait_for(crew, "ok")

    _tidy(scene)
    yield "A kitchen fire at 12 Example Street. The board is on, and empty."
    mount(ENGINE)
    yield "Three firefighters tap their helmet tags in Engine 91, which writes its passport."
    mount(LADDER)
    yield "Two tap in Ladder 92. It is mutual aid: the board has never heard of them."
    put(ENGINE, "1")
    yield "Engine 91's passport goes on Division A. The incident opens and its PAR clock starts."
    put(LADDER, "3")
    yield "Ladder 92 waits in Staging, where no clock runs. Its names came on the passport."
    put(LADDER, "2")
    yield "Ladder 92 goes to the roof."
    division.readers["2"].place(scene.tags[JOIN_CARD])
    board.until(lambda: board.crew(ENGINE)["heading_to"])
    scene.lift(scene.tags[JOIN_CARD])
    yield "Division A's supervisor sets up a board and taps a card. Both boards show one incident."
    scene.lift(scene.tags[ENGINE])
    division.readers["1"].place(scene.tags[ENGINE])
    board.until(lambda: board.crew(ENGINE)["assignment"] == "Fire attack")
    yield "Engine 91's passport is handed over, and goes on Fire attack. It is still one crew."
    board.readers["1"].unplug()
    board.until(lambda: board.slot("1")["reader"] == "fault")
    yield "Someone trips over a cable. Slot 1 shows a fault, and Engine 91 stays where it was."
    board.readers["1"].plug()
    board.until(lambda: board.slot("1")["reader"] == "ok")
    yield "The cable is back, and so is the reader."
    wait_for(ENGINE, "due")
    yield "Engine 91's PAR is due: its light blinks slowly."
    board.press(buttons["2"])
    wait_for(ENGINE, "overdue")
    yield "Ladder 92 has reported, but Engine 91 is overdue. Its light flashes; the buzzer sounds."
    board.press(board.config.panel.silence_button)
    board.until(lambda: board.state["buzzer"] == "off")
    yield "Command silences the buzzer. That answers nothing, so the light flashes on."
    division.press(division.config.slot[0].button)
    wait_for(ENGINE, "ok")
    yield '"Engine 91, PAR three." The division presses its button, and both boards have it.'
    put(ENGINE, "4")
    put(LADDER, "3")
    board.send("par.call", reason="fire under control")
    wait_for(LADDER, "due")
    yield "The fire is under control and both crews come out. Command calls a PAR over MQTT."
    give_par(ENGINE)
    give_par(LADDER)
    yield "Both crews answer. Out of the hazard zone, their clocks stop."
    board.send("incident.end")
    scene.lift()
    board.until(lambda: not board.state["incident"] and not board.state["alerts"])
    yield "The incident ends and the crews collect their passports. Everyone goes home."


def _tidy(scene: Scene) -> None:
    """Undo whatever was done by hand, so that the story can start from the beginning."""
    scene.lift()
    for station in scene.stations.values():
        for reader in station.readers.values():
            reader.plug()
        if station.state["incident"]:
            scene.pause(1.5)  # until the tags are seen to have gone
            with suppress(Stuck):  # the other board may just have ended it
                station.send("incident.end", force=True, reason="the demo starts again")
        for tag in station.state["unknown_tags"]:
            with suppress(Stuck):  # the end of the incident may have cleared it
                station.send("tag.dismiss", uid=tag["uid"])
    for crew, rig in scene.rigs.items():
        if rig.crew(crew)["members"]:
            rig.send("crew.clear")
