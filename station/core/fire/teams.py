"""Making crews up, splitting and merging them, and lending them passports."""

import re
from collections.abc import Collection
from dataclasses import replace
from itertools import count

from station.core import commands as c
from station.core import events as e
from station.core import ranks
from station.core.crew import Crew
from station.core.draft import Draft, Refusal
from station.core.fire import members, moves
from station.core.model import ID, SOLO, UNASSIGNED, Member, Passport, Person, Place, Tag
from station.core.par import answers, calls, clocks
from station.core.state import SPARE, Loose
from station.errors import suggest


def split(draft: Draft, command: c.SplitCrew) -> None:
    crew = draft.crew(command.crew)
    for person in command.members:
        draft.crews_of(person, crew.id)
    if not 0 < len({*command.members}) < (crew.strength or 0):
        raise Refusal(f"A team is some of {crew.id}'s members, but not all of them.")
    team = form_team(draft, crew, command.members)
    if command.assignment is not None:
        moves.move_by_hand(draft, team, draft.place(command.assignment))
    lend(draft, team, command.uid)


def form_team(draft: Draft, crew: Crew, people: Collection[str]) -> str:
    for person in people:
        members.check_safe(draft, crew, person, "moved")
        answers.confirm_present(draft, person)
    team = team_id(draft, crew.team_of or crew.id)
    draft.emit(e.CrewSplit(crew.id, team, tuple(dict.fromkeys(people))))
    for part in (draft.state.crews[crew.id], draft.state.crews[team]):
        if part.members and not any(member.officer for member in part.members):
            leader = min(part.members, key=lambda member: ranks.seniority(member.person.rank))
            members.put(draft, part.id, replace(leader, officer=True))
    calls.ask_on(draft, "split", crew.id, team)
    return team


def team_id(draft: Draft, unit: str) -> str:
    names = (f"{unit} Team {chr(65 + n) if n < 26 else n}" for n in count(1))
    return next(name for name in names if name not in draft.state.crews)


def merge(draft: Draft, command: c.MergeCrew) -> None:
    crew = draft.crew(command.crew)
    if (command.into or crew.team_of or crew.id) == crew.id:
        raise Refusal(f"Say which other crew {crew.id} merges into.")
    into = draft.crew(command.into or crew.team_of or "")
    # People whose number is not known would drop out of the count.
    for part in (crew, into):
        if not part.strength or (into.solo and part is into):
            raise Refusal(f"{part.id} is not a crew of known members. Add them with member.add.")
    if crew.par.query:
        raise Refusal(f"{crew.id} has counted short. Settle its unconfirmed members first.")
    draft.emit(e.CrewMerged(crew.id, into.id))
    moves.ask_after_move(draft, crew, into.id)


def detail(draft: Draft, command: c.DetailMember) -> None:
    into = draft.crew(command.crew)
    if into.solo or not into.strength:
        raise Refusal(f"{into.id} is not a crew of known members. Add them with member.add.")
    others = [crew for crew in draft.crews_of(command.member) if crew is not into]
    if not others:
        raise Refusal(f"{command.member} is on {into.id} already.")
    for crew in others:
        if members.is_whole(crew) and not crew.par.query:
            draft.emit(e.CrewMerged(crew.id, into.id))
        else:
            members.check_safe(draft, crew, command.member, "moved")
            draft.emit(e.MemberDetailed(command.member, crew.id, into.id))
        moves.ask_after_move(draft, crew, into.id)


def add_crew(draft: Draft, command: c.AddCrew) -> None:
    crew_id = _crew_id(draft, command.crew)
    if crew_id in draft.state.crews:
        raise Refusal(f"{crew_id} is on scene already. Use crew.assign or member.add.")
    place = UNASSIGNED if command.assignment is None else draft.place(command.assignment)
    moves.move_by_hand(draft, crew_id, place)
    for name in command.names:
        members.put(draft, crew_id, Member(members.person(draft, None, name)))
    lend(draft, crew_id, command.uid)


def add_member(draft: Draft, command: c.AddMember) -> None:
    if command.crew is not None and command.assignment is not None:
        raise Refusal("Give either crew or assignment, or neither for someone who has just come.")
    person = members.person(draft, command.member, command.name, command.rank)
    if own := draft.state.crews_of(person.id):
        raise Refusal(f"{person.id} is on {own[0].id} already. Use member.detail or crew.assign.")
    if command.crew is None:
        place = reports_to(draft) if command.assignment is None else draft.place(command.assignment)
        assign_alone(draft, person, place)
    elif (crew := draft.crew(command.crew)).solo:
        raise Refusal(f"{crew.id} is one person. Make a crew with crew.add.")
    else:
        members.put(draft, crew.id, Member(person))


def assign_alone(draft: Draft, person: Person, place: Place, since: int | None = None) -> None:
    moves.move_by_hand(draft, SOLO + person.id, place, since=since)
    members.put(draft, SOLO + person.id, Member(person))


def reports_to(draft: Draft) -> Place:
    """Where the department sends someone who arrives alone."""
    known = [*draft.rules.places.values(), *draft.state.fire.places.values()]
    kinds = draft.rules.policy.alone_reports_to
    return next((p for kind in kinds for p in known if p.kind == kind and not p.hazard), UNASSIGNED)


def replace_passport(draft: Draft, command: c.ReplacePassport) -> None:
    if (crew := draft.crew(command.crew)).solo:
        raise Refusal(f"{crew.id} is one person, who has no passport. Any of their tags will do.")
    lend(draft, crew.id, command.uid, only=True)


def lend(draft: Draft, crew_id: str, uid: str | None, *, only: bool = False) -> None:
    """Give a crew this tag as its passport, or with none the next spare put on its own slot."""
    if uid is None:
        draft.emit(e.PassportAwaited(crew_id, only))
        return
    uid = re.sub("[: -]", "", uid.upper())
    resting = draft.state.resting.get(uid)
    tag = draft.state.resolve(resting.tag if resting else draft.rules.directory.identify(Tag(uid)))
    if tag.known and not (tag.empty_spare and tag.crew not in draft.state.crews):
        raise Refusal(f"Tag {uid} is in use as {tag.crew or 'a card'}. Take a blank or spare one.")
    if not (tag.known or uid in draft.state.loose or re.fullmatch("([0-9A-F]{2}){4,10}", uid)):
        raise Refusal(f'"{uid}" is not a UID. Leave it out, and put the passport on its slot.')
    bind(draft, uid, Passport(crew_id))


def _awaited_on(draft: Draft, slot: str, carried: Collection[Crew]) -> str | None:
    """The crew on this slot that waits for a passport, unless a spare here could be another's."""
    waiting = [
        crew.id for crew in draft.state.crews_on(slot) if crew.id in draft.state.fire.awaiting
    ]
    if named := [crew.id for crew in carried]:  # the name tags on it say whose it is
        waiting = named if {*named} <= {*waiting} else []
    return waiting[0] if len(waiting) == 1 else None


def bind(draft: Draft, uid: str, holder: Passport | Person) -> None:
    draft.open_incident()
    person = holder if isinstance(holder, Person) else None
    draft.emit(e.TagBound(uid, holder if isinstance(holder, Passport) else None, person))
    if uid in draft.state.loose:
        draft.emit(e.TagCleared(uid))


def adopt(draft: Draft, slot: str, tag: Tag, names: Collection[Tag]) -> Tag:
    """Decide whose passport a blank or an empty spare is, now that it has been put down."""
    people = {name.person.id for name in names if name.person}
    own = [crew for crew in draft.state.crews.values() if any(map(crew.has, people))]
    # Some of one crew's name tags on a spare are a team. Taking the spare for the whole crew's
    # would move those who stayed behind.
    part = len(own) == 1 and people < {member.person.id for member in own[0].members}
    if part and not any(members.at_risk(draft, own[0], person, "moved") for person in people):
        crew_id = form_team(draft, own[0], sorted(people))
    elif waiting := _awaited_on(draft, slot, own):
        crew_id = waiting
    elif len(own) == 1 and own[0].id in draft.state.fire.awaiting and not part:
        crew_id = own[0].id  # it carries all of that crew's name tags
    elif tag.crew and tag.crew.endswith(SPARE):
        crew_id = team_id(draft, tag.crew.removesuffix(SPARE))
    elif tag.crew:
        crew_id = tag.crew
    else:
        return tag
    bind(draft, tag.uid, Passport(crew_id))
    return draft.state.resolve(tag)


def name_tag(draft: Draft, command: c.NameTag) -> None:
    loose = draft.state.loose.get(command.uid)
    if loose is None or loose.person:
        unknown = (uid for uid, one in draft.state.loose.items() if one.person is None)
        raise Refusal(f'Tag "{command.uid}" is not an unknown tag. {suggest(command.uid, unknown)}')
    # Whoever it is has been there since the tag came, and their PAR clock runs from then.
    place, slot, since = draft.place(loose.assignment), loose.slot, loose.since
    if command.member is None and command.name is None:
        if command.crew is None:
            raise Refusal("Say whose it is: crew for a passport, member or name for a name tag.")
        crew_id = _crew_id(draft, command.crew)
        bind(draft, loose.uid, Passport(crew_id))
        moves.move(draft, crew_id, place, slot, loose.uid, since=since)
        _keep_deadline(draft, crew_id, loose)
        return
    person = members.person(draft, command.member, command.name)
    bind(draft, loose.uid, person)
    carriers = [crew.id for crew in draft.state.crews_on(slot) if loose.carried and not crew.solo]
    if command.crew is not None or len(carriers) == 1:
        crew = draft.crew(command.crew or carriers[0])
        members.put(draft, crew.id, crew.member(person.id) or Member(person))
    # A tag that came by itself into the hazard zone is someone inside, wherever their crew is.
    one = draft.state.personnel.person(person.id)
    if one is None or (loose.hazard and not loose.carried and not one.in_hazard):
        moves.move(draft, SOLO + person.id, place, slot, loose.uid, since=since)
        members.put(draft, SOLO + person.id, Member(person))
    elif not loose.carried:
        _keep_deadline(draft, one.crews[0].id, loose)


def _keep_deadline(draft: Draft, crew_id: str, tag: Loose) -> None:
    """Naming a tag answers nothing, so the crew is due no later than the tag was."""
    clock, timer = draft.state.crews[crew_id].par.clock, clocks.timer(draft, tag.hazard, tag.since)
    if timer and not (clock and clock.overdue_at <= draft.now.at + timer.overdue_in_ms):
        draft.emit(e.ParRetimed(crew_id, timer))


def _crew_id(draft: Draft, typed: str) -> str:
    typed = typed.strip()
    crew_id = (
        typed if "/" in typed or typed in draft.state.crews else f"{draft.rules.department}/{typed}"
    )
    if crew_id.startswith(SOLO) or not (crew_id in draft.state.crews or re.fullmatch(ID, crew_id)):
        raise Refusal("A crew is a department and a unit, such as ELM/T3.")
    return crew_id
