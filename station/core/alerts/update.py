"""Raising, clearing, acknowledging and silencing alerts.

A cause is something in the state that calls for an alert from its `start` time to its `end`. An
alert is identified by its kind and its subject, the id of what it is about. The kinds in
`kinds.LIFE_ALERT_KINDS` concern someone's life, and stand until their cause has gone.

`txn` is the decision being made: it holds the settings (`rules`), the state and the time (`now.at`,
in monotonic milliseconds), and its `emit` records an event. `@on_board_or_rig` makes a function the
handler of its command, both at a command post (a board) and in a fire engine (a rig).
"""

from collections.abc import Iterator

from station.core import events as e
from station.core.alerts import advice, air, board, kinds, life_safety, peers, readers, rig, tactics
from station.core.alerts.kinds import AlertCause
from station.core.dispatch import Command, on_board_or_rig
from station.core.rules import Rules
from station.core.state import State
from station.core.transaction import Refusal, Transaction


def causes(rules: Rules, state: State) -> Iterator[AlertCause]:
    """Yield everything in the state that calls for an alert, now or at a later time."""
    yield from life_safety.causes(rules, state)
    yield from tactics.causes(rules, state)  # about crews that the commander should move
    yield from air.causes(rules, state)  # about breathing air
    yield from readers.causes(rules, state)  # about tag readers, and this station's own health
    yield from board.causes(rules, state)  # about doubts over where a crew is, or who is on it
    if rules.rig:  # this station rides in a fire engine, and is not a command-post board
        yield from rig.causes(rules, state)
    yield from peers.causes(rules, state)  # about other stations on the network
    turned_off = rules.policy.advice_off  # the kinds of advice that the department does not want
    yield from (cause for cause in advice.causes(rules, state) if cause.kind not in turned_off)


def update_alerts(txn: Transaction) -> list[int]:
    """Raise and clear alerts to match their causes. Give the times at which to look again."""
    not_ended = [
        cause
        for cause in causes(txn.rules, txn.state)
        if cause.end is None or txn.now.at < cause.end
    ]
    begun = (cause for cause in not_ended if cause.start <= txn.now.at)
    # An alert's `slots` are the positions on the board whose lights it turns on.
    wanted = {
        (cause.kind, cause.subject): e.AlertRaised(
            cause.kind, cause.subject, cause.text, cause.slots
        )
        for cause in begun
    }
    for alert in txn.state.alerts:
        key = (alert.kind, alert.subject)
        if key not in wanted:
            txn.emit(e.AlertCleared(*key))
        elif (wanted[key].text, wanted[key].slots) == (alert.text, alert.slots):
            del wanted[key]  # it is open already and has not changed, so it is not raised again
    for raised in wanted.values():
        txn.emit(raised)
    if any(until <= txn.now.at for until in _silence_end_times(txn.state)):
        txn.emit(e.AlarmResumed())
    change_times = (cause.start if cause.start > txn.now.at else cause.end for cause in not_ended)
    return [*(at for at in change_times if at is not None), *_silence_end_times(txn.state)]


class Silence(Command, name="alarm.silence", label="Silence the buzzer", group="Other"):
    """Stop the buzzer for a while. It acknowledges nothing, and a new alarm sounds through it."""


@on_board_or_rig
def silence(txn: Transaction, command: Silence) -> None:
    if kinds.buzzer_sound(txn.state) != "off":
        txn.emit(e.AlarmSilenced(for_ms=txn.rules.silence_for))


class Acknowledge(Command, name="alert.ack", label="Acknowledge an alert", group="Other"):
    """Acknowledge the most urgent alert that matches, which stops its light and sound."""

    kind: str | None = None
    subject: str | None = None


@on_board_or_rig
def acknowledge(txn: Transaction, command: Acknowledge) -> None:
    for alert in kinds.alerts_by_urgency(txn.state):
        if command.kind not in (None, alert.kind) or command.subject not in (None, alert.subject):
            continue
        if alert.kind == "mayday_unacknowledged":
            return txn.emit(e.MaydayAcknowledged(alert.subject))
        if alert.kind == "evacuation_unacknowledged":
            return txn.emit(e.EvacuationAcknowledged())
        # This one asks whether to carry on with an incident that was open at start-up.
        if alert.kind == "resume_incident":
            return txn.emit(e.IncidentResumed())
        if alert.kind not in kinds.LIFE_ALERT_KINDS and not alert.acknowledged:
            return txn.emit(e.AlertAcknowledged(alert.kind, alert.subject))
    raise Refusal("There is no such alert to acknowledge. One about a life clears with its cause.")


def _silence_end_times(state: State) -> Iterator[int]:
    """Give the times at which silenced alerts sound again."""
    return (alert.silenced_until for alert in state.alerts if alert.silenced_until is not None)
