"""This module makes one incident of the records that several journals (event logs) have of it.

A board is the device that tracks crews at a command post. Boards that have joined each record the
whole incident, under shared `ids`. A rig, the device in a fire engine, records its crew's first
minutes as an incident of its own, called a Level I. A board that was in touch with the rig lists
that incident's id in `taken_over`. Otherwise the two are matched by a person who was at both at
once.

A record runs from `started` to `until`, in Unix milliseconds. Its `people` maps each person's id to
their `Presence`: when they arrived, and their seconds on scene, in the hazard zone and on air
(breathing from a cylinder). To mark a presence is to add a remark that puts it in doubt.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from station.attendance.reading import IncidentRecord, Presence

# A Level I that has been open for longer than this was forgotten, and is not of today's fire.
MAX_LEVEL_ONE_MS = 2 * 60 * 60_000
# The crew may end its Level I as it walks to the board, and two clocks never quite agree.
HANDOVER_MS = 2 * 60_000


def merge(records: Iterable[IncidentRecord]) -> list[IncidentRecord]:
    """Return each incident once, oldest first, with each person's time counted once."""
    incidents = _merge_copies(records)
    boards = [incident for incident in incidents if not incident.level_one]
    board_index_by_rig_id = {
        rig_id: index for index, board in enumerate(boards) for rig_id in board.taken_over
    }
    arrivals: dict[str, list[tuple[int, int]]] = defaultdict(list)  # by person: time, board index
    for index, board in enumerate(boards):
        for person, presence in board.people.items():
            arrivals[person].append((presence.arrived, index))
    for times in arrivals.values():
        times.sort()
    unmatched_rigs = []
    for rig in (incident for incident in incidents if incident.level_one):
        board_index = _board_that_followed(rig, arrivals)
        if board_index is not None and boards[board_index].drill != rig.drill:
            board_index = None  # Timing alone must not merge a real incident with a drill.
        if (board_index := board_index_by_rig_id.get(rig.id, board_index)) is None:
            unmatched_rigs.append(rig)
        else:
            boards[board_index] = _with_level_one(boards[board_index], rig)
    return _mark_overlaps(
        sorted([*boards, *unmatched_rigs], key=lambda each: (each.started, each.id))
    )


def _mark_overlaps(incidents: list[IncidentRecord]) -> list[IncidentRecord]:
    """Mark whoever arrives at an incident while an earlier one still counts them as on scene."""
    busy_until: dict[str, int] = {}
    for index, incident in enumerate(incidents):
        marked = {}
        for person, presence in incident.people.items():
            if presence.arrived + HANDOVER_MS < (until := busy_until.get(person, 0)):
                marked[person] = presence.marked("overlaps")
            busy_until[person] = max(until, presence.arrived + presence.on_scene_s * 1000)
        if marked:
            incidents[index] = replace(incident, people={**incident.people, **marked})
    return incidents


def _merge_copies(records: Iterable[IncidentRecord]) -> list[IncidentRecord]:
    """Merge the records that share an id, as those of joined boards and of backups do."""
    by_id: dict[str, IncidentRecord] = {}
    for record in sorted(records, key=lambda record: (record.started, record.id, record.until)):
        merged = record
        for other in {id(by_id[key]): by_id[key] for key in record.ids if key in by_id}.values():
            merged = _merge_two_copies(merged, other)
        by_id |= dict.fromkeys(merged.ids, merged)
    return list({id(record): record for record in by_id.values()}.values())


def _merge_two_copies(one: IncidentRecord, other: IncidentRecord) -> IncidentRecord:
    """Merge two records of the same events. A board that left early or was cut off has less."""
    lesser, fuller = sorted(
        (one, other), key=lambda each: (not each.is_open, each.until - each.started)
    )
    people = {**lesser.people, **fuller.people}
    for person in lesser.people.keys() & fuller.people.keys():
        people[person] = max(
            fuller.people[person], lesser.people[person], key=lambda presence: presence.on_scene_s
        )
    return replace(
        fuller,
        ids=one.ids | other.ids,
        taken_over={**lesser.taken_over, **fuller.taken_over},
        people=people,
    )


def _board_that_followed(
    rig: IncidentRecord, arrivals: dict[str, list[tuple[int, int]]]
) -> int | None:
    """Return the index of the first board to take in one of a Level I's people while it ran."""
    limit = rig.started + MAX_LEVEL_ONE_MS
    # A record `is_open` if its incident has not ended, and `until` is then only its last event.
    end = limit if rig.is_open else min(limit, rig.until + HANDOVER_MS)
    first_arrivals = (
        arrivals[person][index : index + 1]
        for person in rig.people
        for index in [bisect_left(arrivals[person], (rig.started - HANDOVER_MS, 0))]
    )
    while_it_ran = [
        arrival
        for first_arrival in first_arrivals
        for arrival in first_arrival
        if arrival[0] <= end
    ]
    return min(while_it_ran)[1] if while_it_ran else None


def _with_level_one(board: IncidentRecord, rig: IncidentRecord) -> IncidentRecord:
    """Add to a board's incident the time that a rig's people had before the board took over."""
    # `taken_over` gives how long each Level I had run when it was taken over, or None if unknown.
    lasted_ms, people = board.taken_over.get(rig.id), dict(board.people)
    for person, under_rig in rig.people.items():
        if (under_board := people.get(person)) is None:
            outlasted = rig.until > board.until + MAX_LEVEL_ONE_MS
            people[person] = under_rig.marked("left open") if outlasted else under_rig
            continue
        # The board's measure of how long the Level I had run holds even if a clock was wrong.
        handover = under_board.arrived if lasted_ms is None else rig.started + lasted_ms
        people[person] = _add_rig_time(
            under_rig, under_board, handover, board_has_rig_air=lasted_ms is not None
        )
    started = min(board.started, *(presence.arrived for presence in people.values()), board.started)
    return replace(board, ids=board.ids | rig.ids, started=started, people=people)


def _add_rig_time(
    under_rig: Presence, under_board: Presence, handover: int, board_has_rig_air: bool
) -> Presence:
    """Add a person's time under a rig, up to the handover, to their time under the board.

    With `board_has_rig_air`, the board's time on air already includes that under the rig.
    `hazard_spans` has the start and end of each stretch in the hazard zone.
    """
    scene_s = min(under_rig.on_scene_s, max(0, round((handover - under_rig.arrived) / 1000)))
    hazard_ms = sum(max(0, min(end, handover) - start) for start, end in under_rig.hazard_spans)
    hazard_s = round(hazard_ms / 1000)
    on_air_s = under_board.on_air_s
    if under_rig.on_air_s and not (board_has_rig_air and under_board.on_air_s):
        on_air_s = (under_board.on_air_s or 0) + min(under_rig.on_air_s, hazard_s)
    return replace(
        under_board,
        arrived=under_board.arrived - scene_s * 1000,
        on_scene_s=under_board.on_scene_s + scene_s,
        hazard_s=under_board.hazard_s + hazard_s,
        on_air_s=on_air_s,
    )
