"""Raising, clearing, acknowledging and silencing alerts."""

from collections.abc import Iterator

from station.core import events as e
from station.core.alerts import advice, board, kinds, life, peers, readers, rig
from station.core.alerts.concern import Concern
from station.core.commands import Acknowledge, Silence
from station.core.draft import Draft, Refusal
from station.core.rules import Rules
from station.core.state import State


def concerns(rules: Rules, state: State) -> Iterator[Concern]:
    yield from life.concerns(rules, state)
    yield from readers.concerns(rules, state)
    yield from board.concerns(rules, state)
    if rules.rig:
        yield from rig.concerns(rules, state)
    yield from peers.concerns(rules, state)
    yield from (c for c in advice.concerns(rules, state) if c.kind not in rules.policy.advice_off)


def review(draft: Draft) -> list[int]:
    """Make the alerts match their causes. Gives the times at which they next will not."""
    found = list(concerns(draft.rules, draft.state))
    wanted = {
        (c.kind, c.subject): e.AlertRaised(c.kind, c.subject, c.text, c.slots)
        for c in found
        if c.start <= draft.now.at
    }
    for alert in draft.state.alerts:
        key = (alert.kind, alert.subject)
        if key not in wanted:
            draft.emit(e.AlertCleared(*key))
        elif (wanted[key].text, wanted[key].slots) == (alert.text, alert.slots):
            del wanted[key]
    for raised in wanted.values():
        draft.emit(raised)
    if any(until <= draft.now.at for until in _silences(draft.state)):
        draft.emit(e.AlarmResumed())
    return [*(c.start for c in found if c.start > draft.now.at), *_silences(draft.state)]


def silence(draft: Draft, command: Silence) -> None:
    if kinds.sound(draft.state) != "off":
        draft.emit(e.AlarmSilenced(draft.rules.silence_for))


def acknowledge(draft: Draft, command: Acknowledge) -> None:
    """The most urgent alert that matches and can be acknowledged, and only that one."""
    for alert in kinds.ranked(draft.state):
        if command.kind not in (None, alert.kind) or command.subject not in (None, alert.subject):
            continue
        if alert.kind == "mayday_unacknowledged":
            return draft.emit(e.MaydayAcknowledged(alert.subject))
        if alert.kind == "evacuation_unacknowledged":
            return draft.emit(e.EvacuationAcknowledged())
        if alert.kind == "resume_incident":
            return draft.emit(e.IncidentResumed())
        if alert.kind not in kinds.LIFE and not alert.acknowledged:
            return draft.emit(e.AlertAcknowledged(alert.kind, alert.subject))
    raise Refusal("There is no such alert to acknowledge. One about a life clears with its cause.")


def _silences(state: State) -> Iterator[int]:
    return (alert.silenced_until for alert in state.alerts if alert.silenced_until is not None)
