"""Every kind of alert, most urgent first, so that nothing ever buries a mayday."""

from typing import Literal

from station.core.state import Alert, State

Sound = Literal["off", "alarm", "emergency"]

# These stand until the thing itself is dealt with. No acknowledgement dims them.
LIFE: dict[str, Sound] = {
    "mayday_unacknowledged": "emergency",
    "mayday": "off",
    "member_missing": "emergency",
    "evacuation_unacknowledged": "emergency",
    "evacuation": "off",
    "par_overdue": "alarm",
    "confirm_members": "off",
}
NOTICES: dict[str, Sound] = {
    "send_rit": "off",
    "passport_unseen": "alarm",
    "journal_fault": "alarm",
    "software_fault": "alarm",
    "journal_damaged": "alarm",
    "battery_low": "alarm",
    "buttons_fault": "alarm",
    "passport_failed": "alarm",
    "parted": "alarm",
    "resume_incident": "off",
    "overruled": "off",
    "placed_twice": "off",
    "two_incidents": "off",
    "rig_emergency": "off",
    "peer_silent": "off",
    "peer_unreadable": "off",
    "peer_behind": "off",
    "join_pending": "off",
    "division_unknown": "off",
    "reader_fault": "off",
    "unknown_tag": "off",
    "count_high": "off",
    "still_inside": "off",
    "handover_pending": "off",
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
    "under_voltage": "off",
    "overheating": "off",
    "disk_low": "off",
    "ignition_off": "off",
    "roster_fault": "off",
    "page_fault": "off",
    "passport_unwritten": "off",
    "name_tag_ignored": "off",
    "over_seats": "off",
    "other_passport": "off",
}
# A department's rules. Its profile can turn each off.
ADVICE = (
    "lone_member",
    "uncertified",
    "two_out",
    "unassigned",
    "rehab_due",
    "short_rest",
    "rit_uncertified",
    "crew_broken",
    "span_of_control",
)
KINDS: dict[str, Sound] = {**LIFE, **NOTICES, **dict.fromkeys(ADVICE, "off")}
_RANK = {kind: rank for rank, kind in enumerate(KINDS)}


def ranked(state: State) -> list[Alert]:
    return sorted(state.alerts, key=lambda a: (a.acknowledged, _RANK[a.kind], a.since))


def sound(state: State) -> Sound:
    live = (a for a in ranked(state) if a.silenced_until is None and not a.acknowledged)
    return next((KINDS[alert.kind] for alert in live if KINDS[alert.kind] != "off"), "off")
