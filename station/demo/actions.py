"""This module holds the things that people do in the demo's story, such as laying down a passport.

The scene is the demo's stations (running copies of this program) and its simulated NFC tags. A rig
is the station in a fire engine. It writes its crew's names on their passport, an NFC card. A board
is a station with slots, each of which has a tag reader and a button, and stands for an assignment
(a place or job). The commander has one board, and the supervisor of a division has the other.

A station's `view` is the state that it last published, and its `crew(id)` is one crew's entry in
that view. Each action returns once it has taken effect.
"""

from collections.abc import Callable

from station.demo.scene import DemoStation, Scene
from station.settings.schema import Slot


class Actions:
    """These act on one scene. A slot is named by its assignment, whichever board it is on."""

    def __init__(self, scene: Scene) -> None:
        self._scene, self._command_board = scene, scene.command_board
        self._slots: dict[str, tuple[DemoStation, Slot]] = {
            slot.assignment: (board, slot)
            for board in (scene.command_board, scene.division_board)
            for slot in board.config.slot  # the list of the board's slots
        }

    def staff_rig(self, crew: str, *members: str) -> None:
        """Tap each member's tag at the crew's rig, and wait for it to write the passport.

        The passport rests on the rig's reader "dock-1", and people tap at its reader "rig".
        """
        rig = self._scene.rigs[crew]
        rig.readers["dock-1"].place(self._scene.tags[crew])
        for member in members:
            self._tap_in(rig, crew, member)
        rig.wait_until(lambda: rig.view["rig"]["passports_current"])

    def _tap_in(self, rig: DemoStation, crew: str, member: str) -> None:
        rig.readers["rig"].place(self._scene.tags[member])
        rig.wait_until(lambda: member in [entry["id"] for entry in rig.crew(crew)["members"]])
        rig.readers["rig"].lift()

    def assign(self, crew: str, assignment: str) -> None:
        """Move the crew's passport to a slot."""
        board, slot = self._slots[assignment]
        self._scene.lift(self._scene.tags[crew])
        board.readers[slot.id].place(self._scene.tags[crew])
        self._command_board.wait_until(
            lambda: self._command_board.crew(crew).get("assignment") == assignment
        )

    def tap(self, card: str, assignment: str, until: Callable[[], object]) -> None:
        """Hold a card that gives a command on a slot, until the command has taken effect."""
        board, slot = self._slots[assignment]
        board.readers[slot.id].place(self._scene.tags[card])
        board.wait_until(until)
        self._scene.lift(self._scene.tags[card])

    def record_pars(self, *crews: str) -> None:
        """Press the button of each crew's slot, which records the crew's PAR.

        A PAR (personnel accountability report) says that all of a crew's people are accounted for.
        """
        for crew in crews:
            self._record_par(crew)

    def _record_par(self, crew: str) -> None:
        assignment = self._command_board.crew(crew)["assignment"]
        board, slot = self._slots[assignment]
        last_answer = board.crew(crew)["last_answer"]  # the event number of its latest PAR
        board.press(slot.button)
        board.wait_until(lambda: board.crew(crew)["last_answer"] != last_answer)
