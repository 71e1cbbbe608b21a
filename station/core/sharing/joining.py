"""Becoming part of another board's incident.

A join is recorded at once, network or none. The other board admits this one when it hears of it,
and from then on each fetches all that the other has recorded.
"""

import re

from station.core import events as e
from station.core.dispatch import Command, on_any_station, on_board
from station.core.inputs import PeersChanged
from station.core.model import STATION
from station.core.par import calls
from station.core.rules import Rules
from station.core.state import Admission, State
from station.core.transaction import Refusal, Transaction

MAX_BOARDS = 32


class JoinIncident(Command, name="incident.join", label="Join another board", group="Incident"):
    """Join this board to another's incident, as one of its divisions if `assignment` is given."""

    station: str
    assignment: str | None = None


@on_board
def join(txn: Transaction, command: JoinIncident) -> None:
    rules, state = txn.rules, txn.state
    if not re.fullmatch(STATION, command.station):
        raise Refusal(f'"{command.station}" is not a station id, such as board-1.')
    if command.station == rules.station:
        raise Refusal(f"This is {rules.station}. Give the id of the board that it is to join.")
    if any(rig.station == command.station for rig in rules.neighbours.rigs.values()):
        raise Refusal(f"{command.station} is a rig. Its incident comes over with its passport.")
    if state.incident.questioned_at is not None:
        raise Refusal("An old incident may still be open here. Resume it or start afresh first.")
    theirs = (b for b in state.others.values() if b.station == command.station and not b.left)
    if any(theirs) and state.leads:
        raise Refusal(f"{command.station} is in this board's incident already.")
    division = (command.assignment or "").strip() or state.board.division or rules.division
    if division and len(division) > 40:
        raise Refusal("An assignment's name has 1 to 40 characters.")
    txn.open_incident(drill=None)
    txn.emit(e.IncidentJoined(command.station, division))


@on_any_station
def distrust_clocks_of_unknown_age(txn: Transaction, news: PeersChanged) -> None:
    calls.ask_the_timed(txn, "word from another board was of unknown age", news.unaged)


def join_and_admit(txn: Transaction) -> None:
    # Last week's incident must not be mixed into today's, whichever board has it.
    if txn.state.incident.questioned_at is None:
        _follow_config(txn)
        _admit(txn)


def _follow_config(txn: Transaction) -> None:
    rules, state = txn.rules, txn.state
    if rules.join is None or state.board.join:
        return
    called = any(
        contact.station == rules.join
        and contact.live
        and contact.announcement.incident not in (None, state.closed)
        for contact in rules.neighbours.boards.values()
    )
    if called or (state.incident.is_open and not state.others):
        txn.open_incident(drill=None)
        txn.emit(e.IncidentJoined(rules.join, rules.division))


def _admit(txn: Transaction) -> None:
    rules = txn.rules
    for journal, contact in rules.neighbours.boards.items():
        joins, admitted = contact.announcement.joins, txn.state.incident.admitted
        if not (contact.live and joins and joins.station == rules.station):
            continue
        wanted = Admission(rules.journal, journal, joins.request)
        guests = {admission.guest for admission in admitted} | {journal}
        if rules.journal in joins.admitted_by or wanted in admitted or len(guests) >= MAX_BOARDS:
            continue
        # While an ending is news, a word that is still on its way must not open another incident.
        if txn.state.incident.is_open or journal not in txn.state.seen or _asks_anew(txn, wanted):
            txn.open_incident(drill=None)
            txn.emit(e.BoardAdmitted(contact.station, journal, joins.request))


def _asks_anew(txn: Transaction, wanted: Admission) -> bool:
    """Whether the request came after all that this board heard from that one before the end."""
    return wanted.request > txn.state.seen[wanted.guest][-1][1]


def replaced(state: State, rules: Rules, journal: str) -> bool:
    """Whether that board is in the incident again, with a new journal."""
    boards, contacts = state.incident.boards, rules.neighbours.boards
    live = {j for j, contact in contacts.items() if contact.live} | {state.own.journal}
    twins = {j for j, board in boards.items() if board.station == boards[journal].station}
    return journal not in live and not twins.isdisjoint(live)
