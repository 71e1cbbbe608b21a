"""Raising, clearing, ranking and silencing alerts."""

from collections.abc import Iterator
from typing import Literal

from station.core import events as e
from station.core.commands import Silence
from station.core.concerns import concerns
from station.core.draft import Draft
from station.core.model import Alert, State
from station.core.rules import Rules

Sound = Literal["off", "alarm", "emergency"]

# Most urgent first. An alert that sounds does so until it clears or is silenced.
KINDS: dict[str, Sound] = {
    "member_missing": "emergency",
    "par_overdue": "alarm",
    "journal_fault": "alarm",
    "software_fault": "alarm",
    "passport_failed": "alarm",
    "journal_damaged": "off",
    "reader_fault": "off",
    "unknown_tag": "off",
    "count_high": "off",
    "crew_changed": "off",
    "crew_list_doubtful": "off",
    "passport_lifted": "off",
    "tag_conflict": "off",
    "member_on_two_crews": "off",
    "stray_name_tag": "off",
    "crew_unclear": "off",
    "slot_changed": "off",
    "passport_misplaced": "off",
    "passport_left": "off",
    "reader_blocked": "off",
    "tag_mismatch": "off",
    "roster_fault": "off",
    "passport_unwritten": "off",
    "over_seats": "off",
    "other_passport": "off",
}
_RANK = {kind: rank for rank, kind in enumerate(KINDS)}


def review(draft: Draft) -> None:
    """Make the alerts match their causes."""
    wanted = {
        (c.kind, c.subject): e.AlertRaised(c.kind, c.subject, c.text, c.slots)
        for c in concerns(draft.rules, draft.state)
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


def moments(rules: Rules, state: State, after: int) -> Iterator[int]:
    """When `review` will next have something to record."""
    yield from (concern.start for concern in concerns(rules, state) if concern.start > after)
    yield from _silences(state)


def silence(draft: Draft, command: Silence) -> None:
    if sound(draft.state) != "off":
        draft.emit(e.AlarmSilenced(draft.rules.silence_for))


def ranked(state: State) -> list[Alert]:
    return sorted(state.alerts, key=lambda alert: (_RANK[alert.kind], alert.since))


def sound(state: State) -> Sound:
    sounds = (KINDS[alert.kind] for alert in ranked(state) if alert.silenced_until is None)
    return next(sounds, "off")


def _silences(state: State) -> Iterator[int]:
    return (alert.silenced_until for alert in state.alerts if alert.silenced_until is not None)
