"""Joining another board's incident, and admitting the boards that ask to join this one's.

A *station* is one running copy of this program: a *board* at a command post, or a *rig* in a fire
engine. A board may join as a *division*, an area of the fire with its own supervisor.

A join is recorded at once, with or without a network. The other board admits this one when it hears
the request in this board's *announcement*, which each station sends out about itself. From then on
each fetches all that the other has recorded. Boards are told apart by the id of their *journal*
(their event log), which is new with each SD card, and `seq` is an event's number in a journal.

`txn` is the decision being made: it holds the settings (`rules`) and the state, and its `emit`
records an event. An incident's `questioned_at` is set while the board, after being switched off,
waits to be told whether that incident is still going.

`rules.station` is this station's id. `rules.neighbours` holds a *contact* for each other station
that has been heard, which is `live` while that station is in touch. The decorators register a
function as the handler of its input.
"""

import re
from collections.abc import Iterator

from station.core import events as e
from station.core.dispatch import Command, on_board, on_board_or_rig
from station.core.incident_state import Admission
from station.core.inputs import PeersChanged
from station.core.model import STATION_ID_PATTERN
from station.core.par import calls
from station.core.rules import Rules
from station.core.state import State
from station.core.transaction import Refusal, Transaction

MAX_BOARDS = 32


class JoinIncident(Command, name="incident.join", label="Join another board", group="Incident"):
    """Join this board to another's incident, as one of its divisions if `assignment` is given."""

    station: str
    assignment: str | None = None


@on_board
def join(txn: Transaction, command: JoinIncident) -> None:
    rules, state = txn.rules, txn.state
    if not re.fullmatch(STATION_ID_PATTERN, command.station):
        raise Refusal(f'"{command.station}" is not a station id, such as board-1.')
    if command.station == rules.station:
        raise Refusal(f"This is {rules.station}. Give the id of the board that it is to join.")
    if any(rig.station == command.station for rig in rules.neighbours.rigs.values()):
        # A passport is the NFC card that stands for a crew, and that is laid on a board.
        raise Refusal(f"{command.station} is a rig. Its incident comes over with its passport.")
    if state.incident.questioned_at is not None:
        raise Refusal("An old incident may still be open here. Resume it or start afresh first.")
    already_in = any(
        b.station == command.station and not b.left for b in state.other_boards.values()
    )
    if already_in and state.leads:  # the leading board is the one that the others joined
        raise Refusal(f"{command.station} is in this board's incident already.")
    # Failing the command's, use the division that it last joined as, or else the config's.
    division = (command.assignment or "").strip() or state.board.division or rules.division
    if division and len(division) > 40:
        raise Refusal("An assignment's name has 1 to 40 characters.")
    # This does nothing if an incident is open. `drill=None` leaves it to the other boards to say
    # whether it is a drill.
    txn.open_incident(drill=None)
    txn.emit(e.IncidentJoined(command.station, division))


class AdmitBoard(Command, name="board.admit", label="Let a board join", group="Incident"):
    """Let a board that is not on this one's list join the incident, as it has asked to."""

    station: str


@on_board
def admit_board(txn: Transaction, command: AdmitBoard) -> None:
    if txn.state.incident.questioned_at is not None:
        raise Refusal("An old incident may still be open here. Resume it or start afresh first.")
    requests = dict(pending_join_requests(txn.rules, txn.state))
    if (admission := requests.get(command.station)) is None:
        raise Refusal(f'"{command.station}" is not asking to join this board just now.')
    _grant(txn, command.station, admission)


@on_board_or_rig
def distrust_clocks_of_unknown_age(txn: Transaction, news: PeersChanged) -> None:
    """Call a PAR for crews and people whose clocks another board set at an unknown time.

    A PAR is a report that everyone is safe, and a clock is the deadline for the next one.
    `news.unaged` holds the ids of those crews and people.
    """
    calls.ask_all_with_clocks(txn, "word from another board was of unknown age", among=news.unaged)


def join_and_admit(txn: Transaction) -> None:
    """Join the board that the config names, and admit boards that ask to join this one."""
    # Last week's incident must not be mixed into today's, whichever board has it.
    if txn.state.incident.questioned_at is None:
        _join_configured_board(txn)
        _admit(txn)


def _join_configured_board(txn: Transaction) -> None:
    """Join as soon as either this board or the one that the config names opens an incident."""
    rules, state = txn.rules, txn.state
    # `state.board.join` is this board's own request to join, which it keeps once it is admitted.
    if rules.board_to_join is None or state.board.join:
        return
    live = (contact for contact in rules.neighbours.boards.values() if contact.live)
    their_incidents = {
        contact.announcement.incident for contact in live if contact.station == rules.board_to_join
    }
    # `state.closed` is the incident that this board last closed, and must not rejoin unasked.
    has_incident = bool(their_incidents - {None, state.closed})
    if has_incident or (state.incident.is_open and not state.other_boards):
        txn.open_incident(drill=None)
        txn.emit(e.IncidentJoined(rules.board_to_join, rules.division))


def _admit(txn: Transaction) -> None:
    """Admit each board in touch that asks to join this one, if it may join unasked."""
    for station, admission in list(pending_join_requests(txn.rules, txn.state)):
        if may_join_unasked(txn.rules, txn.state, station):
            _grant(txn, station, admission)


def _grant(txn: Transaction, station: str, admission: Admission) -> None:
    """Admit the board that asks (the `guest`), unless the incident would have too many boards."""
    if len({each.guest for each in (*txn.state.incident.admitted, admission)}) < MAX_BOARDS:
        txn.open_incident(drill=None)
        txn.emit(e.BoardAdmitted(station, admission.guest, admission.request))


def may_join_unasked(rules: Rules, state: State, station: str) -> bool:
    """Whether the config lets this board in, or it has been in this incident already."""
    return (
        rules.boards_to_admit is None  # the config has no list, so any board may join
        or station in rules.boards_to_admit
        # `other_boards` still holds a board that has left the incident.
        or any(board.station == station for board in state.other_boards.values())
    )


def pending_join_requests(rules: Rules, state: State) -> Iterator[tuple[str, Admission]]:
    """Yield the id of each board in touch that waits to be admitted, and what it asks for."""
    for journal, contact in rules.neighbours.boards.items():
        join_request = contact.announcement.joins
        if not (contact.live and join_request and join_request.station == rules.station):
            continue
        # The host and the guest are journal ids. `request` is the `seq` of the event that asked.
        admission = Admission(host=rules.journal_id, guest=journal, request=join_request.request)
        # `admitted_by` holds the journal ids of the boards that the asker knows to have let it in.
        granted = (
            rules.journal_id in join_request.admitted_by or admission in state.incident.admitted
        )
        # Just after an incident has ended, an announcement that was still on its way must not
        # open another one.
        if not granted and (state.incident.is_open or _is_new_request(state, admission)):
            yield contact.station, admission


def _is_new_request(state: State, admission: Admission) -> bool:
    """Whether the request came after every event that this board has heard from the asker."""
    heard = state.seen.get(admission.guest)  # (first, last) ranges of `seq`, in order
    return heard is None or admission.request > heard[-1][1]


def has_new_journal(state: State, rules: Rules, journal: str) -> bool:
    """Whether this journal's board is silent, and is in the incident again with a new journal."""
    boards, contacts = state.incident.boards, rules.neighbours.boards
    own_journal = state.own_stamp.journal
    live_journals = {j for j, contact in contacts.items() if contact.live} | {own_journal}
    same_station = {j for j, board in boards.items() if board.station == boards[journal].station}
    return journal not in live_journals and not same_station.isdisjoint(live_journals)
