"""Alerts about other boards, and about what two boards recorded at once."""

from collections.abc import Iterator

from station.core import spots
from station.core.alerts.concern import Concern, lit, who
from station.core.crew import Crew
from station.core.neighbours import BoardContact
from station.core.rules import Rules
from station.core.state import Board, Clash, State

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
    for subject, clash in state.fire.clashes.items():
        yield _overruled(state, subject, clash)
    for crew in state.crews.values():
        yield from _placements(crew, state)
    for journal, board in state.others.items():
        yield from _board(rules, state, journal, board)
    yield from _pending(state)
    for journal, contact in rules.neighbours.boards.items():
        yield from _elsewhere(rules, state, journal, contact)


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


def replaced(state: State, rules: Rules, journal: str) -> bool:
    """Whether that board is in the incident again, with a new journal."""
    boards, contacts = state.fire.boards, rules.neighbours.boards
    live = {j for j, contact in contacts.items() if contact.live} | {state.own.journal}
    twins = {j for j, board in boards.items() if board.station == boards[journal].station}
    return journal not in live and not twins.isdisjoint(live)


def _pending(state: State) -> Iterator[Concern]:
    if station := state.joining:
        text = f"{station} has not been reached. This board works alone until it is."
        yield Concern("join_pending", station, text, (), state.board.joined_at + PATIENCE)


def _elsewhere(rules: Rules, state: State, journal: str, other: BoardContact) -> Iterator[Concern]:
    word, fire = other.word, state.fire
    if word.incident in (None, fire.id):
        return
    if rules.journal in word.outlasts and journal not in state.seen:
        text = f"{other.station} still has crews in the incident that was ended here."
        yield Concern("still_open", other.station, text)
    stations = {board.station for board in fire.boards.values() if not board.left}
    joins = word.joins if word.joins and not word.joins.admitted_by else None
    if state.joining == other.station or (joins and joins.station in stations):
        return  # they are about to be one incident
    for crew in (state.crews[one] for one in word.crews if one in state.crews):
        text = (
            f"{crew.id} is also in {other.station}'s incident, which this board has not joined. "
            "Join them, or release the crew from one."
        )
        yield Concern("two_incidents", crew.id, text, lit(crew.slot))
