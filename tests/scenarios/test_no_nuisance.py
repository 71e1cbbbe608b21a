"""A correctly run fire raises no alert from the first passport to the last, under any profile."""

import pytest

from station.settings.config import PROFILES_FOLDER
from tests.scenarios.test_incidents import Player
from tests.support.board import SECOND

# By minute. Crews inside answer in 40 s, and those outside take three minutes.
FIRE = {
    0: [
        "place staging L92",
        "place command C1",
        "send command.transfer member=MBL/10",
        "place attack E91",
    ],
    1: ["place rit E93", "send strategy.declare strategy=offensive"],
    3: ["place search L92"],
    8: ["send benchmark name=all_clear"],
    14: ["send crew.relieve crew=MBL/E91 assignment=Rehab", "place attack L92"],
    15: ["place rehab E91"],
    25: ["send par.call reason=routine"],
    30: ["place roof E91", "place staging L92"],
    35: ["place staging-2 E91"],
    36: ["send benchmark name=defensive"],
    45: ["send benchmark name=under_control"],
    50: ["lift E93", "send crew.release crew=MBL/E93"],
    52: ["send incident.end"],
}


def answer(board, outside):
    """Record the PAR of each crew that owes one, and with `outside` also of those not inside."""
    for crew in board.view.crews:
        own = board.state.crews[crew.id]
        if own.par.clock and own.par.clock.status != "ok" and (outside or own.last_known.hazard):
            board.send("par.answer", crew=crew.id, count=crew.expected)
    for person in board.view.par.members if outside and board.view.par else ():
        board.send("member.answer", member=person)


@pytest.mark.parametrize(
    "profile", ["none", *sorted(p.stem for p in PROFILES_FOLDER.glob("*.toml"))]
)
def test_a_correctly_run_fire_raises_no_alert(profile, tmp_path):
    player = Player(tmp_path)
    player.profile(profile)
    player.passport("E91", "MBL/E91", "1/officer", "2/driver/stays", "3")
    player.passport("L92", "MBL/L92", "4/officer", "5", "6")
    player.passport("E93", "MBL/E93", "7/officer", "8")
    player.passport("C1", "MBL/C1", "10/officer")
    board, asked_at = player.board, None
    for minute in range(60):
        player.at(f"{minute}:00")
        for verb, *words in map(str.split, FIRE.get(minute, ())):
            getattr(player, verb)(*words)
        board.wait(40 * SECOND)
        asked_at = (asked_at or minute) if board.view.par else None
        answer(board, outside=asked_at is not None and minute - asked_at >= 2)
    board.restart()
    assert [event.text for event in board.events("alert.raised")] == []
    assert (len(board.events("incident.ended")), board.view.buzzer) == (1, "off")
    assert len(board.events("par.completed")) >= 3
