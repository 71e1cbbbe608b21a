"""Alerts about other boards, and about what two boards recorded at once."""

from collections.abc import Iterator

from station.core import spots
from station.core.alerts.concern import Concern, lit, who
from station.core.crew import Crew
from station.core.neighbours import BoardContact, RigContact
from station.core.rules import Rules
from station.core.sharing import rigs
from station.core.sharing.joining import replaced
from station.core.state import Board, Clash, State
from station.errors import suggest

PATIENCE = 10_000
# What gave way, and what it gave way to.
EASINGS = {
    "par.answered": "a PAR from {}",
    "member.answered": "an answer from {}",
    "member.found": "{} as found",
    "par.settled": "the count of {} as settled",
    "mayday.acknowledged": "a mayday as acknowledged",
    "mayday.cleared": "a mayday as cleared",
    "evacuation.acknowledged": "the evacuation as acknowledged",
    "evacuation.ended": "the end of the evacuation",
    "member.exited": "{} as clocked out",
    "member.changed": "{} as staying with the rig",
    "incident.ended": "the end of the incident",
    "crew.released": "the release of {}",
    "member.released": "the release of {}",
    "member.struck": "{} as never having come",
    "crew.counted": "a smaller strength for {}",
    "crew.merged": "the merging of {}",
    "member.detailed": "the detailing of {}",
}
CONCERNS = {
    "par.called": "a PAR call",
    "par.answered": "another PAR",
    "par.short": "a report of someone missing",
    "par.queried": "a short count",
    "crew.assigned": "a placement",
    "mayday.raised": "a mayday",
    "evacuation.ordered": "an evacuation",
    "member.entered": "someone clocking in",
    "member.found": "another report of someone found",
    "incident.started": "crews and events",
    "board.reported": "an unknown tag",
}


def concerns(rules: Rules, state: State) -> Iterator[Concern]:
    for journal, contact in rules.neighbours.boards.items():
        yield from _elsewhere(rules, state, journal, contact)
    for unit, rig in rules.neighbours.rigs.items():
        if unit in state.crews:
            yield from _level_one(state, state.crews[unit], rig)
    for subject, clash in state.fire.clashes.items():
        yield _overruled(state, subject, clash)
    for crew in state.crews.values():
        yield from _placements(crew, state)
    for journal, board in state.others.items():
        yield from _board(rules, state, journal, board)
    yield from _pending(state)
    yield from _division(state)


def _overruled(state: State, subject: str, clash: Clash) -> Concern:
    crews = [state.crews[subject]] if subject in state.crews else state.crews_of(subject)
    member = next(filter(None, (crew.member(subject) for crew in crews)), None)
    easing = EASINGS[clash.yielded].format(who(member.person) if member else subject)
    text = (
        f"{clash.yielded_by.station} recorded {easing} with no word of "
        f"{CONCERNS.get(clash.stood, 'a change to the crew')} on {clash.stood_by.station}. "
        "The safer stands. Check, and record it again if it still holds."
    )
    return Concern("overruled", subject, text, lit(*(crew.slot for crew in crews)))


def _placements(crew: Crew, state: State) -> Iterator[Concern]:
    if len(crew.spots) > 1 and (others := spots.contradicted(state.fire, crew.spots)):
        said = (f"{s.stay.assignment} on {s.stamp.station}" for s in (crew.spots[0], *others))
        text = (
            f"{crew.id} was put in {' and in '.join(said)} at once, and counts in "
            f"{crew.assignment}. Ask where it is, and place or assign it again."
        )
        yield Concern("placed_twice", crew.id, text, lit(crew.slot))


def _board(rules: Rules, state: State, journal: str, board: Board) -> Iterator[Concern]:
    for tag in board.unknown:
        text = f"Unknown tag {tag.uid} on {board.station}, slot {tag.slot} ({tag.assignment})."
        yield Concern("unknown_tag", tag.uid, text)
    contact = rules.neighbours.boards.get(journal)
    if contact is None or board.left or replaced(state, rules, journal):
        return
    if contact.unreadable:
        text = f"{board.station} sends what this release cannot read. The pictures may differ."
        yield Concern("peer_unreadable", board.station, text)
    if contact.silent_since is not None:
        text = (
            f"{board.station} is silent. Its crews stay as last heard, and nothing done here "
            "reaches it. Use the radio."
        )
        start = max(contact.silent_since, rules.neighbours.since) + PATIENCE
        yield Concern("peer_silent", board.station, text, (), start)
    elif contact.behind:
        text = f"Some of {board.station}'s events have not arrived. The pictures may differ."
        yield Concern("peer_behind", board.station, text)


def _pending(state: State) -> Iterator[Concern]:
    if station := state.joining:
        text = f"{station} has not been reached. This board works alone until it is."
        yield Concern("join_pending", station, text, (), state.board.joined_at + PATIENCE)


def _division(state: State) -> Iterator[Concern]:
    division = state.board.division
    known = {name for board in state.others.values() for name in board.places}
    if division and known and division not in {*known, *state.fire.places}:
        text = f'No other board has "{division}". {suggest(division, known)} Join again with it.'
        yield Concern("division_unknown", division, text)


def _level_one(state: State, crew: Crew, rig: RigContact) -> Iterator[Concern]:
    level_one = rig.word.level_one
    if level_one and not rig.current and (level_one.maydays or level_one.missing):
        text = f"{crew.id}'s rig had an emergency open when last heard, who knows when. Ask them."
        yield Concern("rig_emergency", crew.id, text, lit(crew.slot))
    if crew.spot(state.own.journal) and rigs.begun_since_placed(state, crew, rig):
        text = (
            f"{crew.id} has begun Level I on its rig since it was placed here. If that is this "
            "fire, put its passport down again. If it has gone to another, release it."
        )
        yield Concern("two_incidents", crew.id, text, lit(crew.slot))


def _elsewhere(rules: Rules, state: State, journal: str, other: BoardContact) -> Iterator[Concern]:
    word, fire, joins = other.word, state.fire, other.word.joins
    if word.incident in (None, fire.id) or fire.id in word.carried:
        return
    followed_us = joins and rules.journal in joins.admitted_by and journal not in state.seen
    we_follow = state.board.join and state.board.join.board == other.station and not state.joining
    if followed_us or (we_follow and journal in fire.boards and fire.boards[journal].left):
        text = (
            f"{other.station} and this board are no longer in one incident, and hear nothing of "
            "each other's crews. End the old one, or join them again."
        )
        yield Concern("parted", other.station, text)
    stations = {board.station for board in fire.boards.values() if not board.left}
    if state.joining == other.station or (
        joins and not joins.admitted_by and joins.station in stations
    ):
        return  # they are about to be one incident
    remedy = "Place its passport there again" if rules.rig else "Join them"
    for crew in (state.crews[one] for one in word.crews if one in state.crews):
        text = f"{crew.id} is also in {other.station}'s incident. {remedy}, or release it from one."
        yield Concern("two_incidents", crew.id, text, lit(crew.slot))
