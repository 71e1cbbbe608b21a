"""Turn one input into events, or into a refusal that changes nothing."""

from typing import NamedTuple

from station.core import commands as c
from station.core import inputs as i
from station.core import upkeep
from station.core.alerts import review as alerts
from station.core.draft import Draft, Handlers, Refusal
from station.core.events import Record, Source
from station.core.fire import (
    afresh,
    buttons,
    entry,
    lifecycle,
    members,
    moves,
    placement,
    posts,
    teams,
)
from station.core.model import Now
from station.core.par import answers, calls, clocks, emergencies, missing
from station.core.rig import crew, level_one, passports, shifts, taps
from station.core.rules import Rules
from station.core.sharing import joining, reports, rigs
from station.core.state import State

ANYWHERE: Handlers = {
    i.Tick: lambda draft, tick: None,
    i.Started: upkeep.start,
    i.Stopping: upkeep.stop,
    i.ClockChanged: upkeep.clock_changed,
    i.Trouble: upkeep.trouble,
    i.ListsLoaded: upkeep.lists_loaded,
    i.ReaderHealth: upkeep.reader_health,
    i.Touch: buttons.touch,
    i.Heard: joining.heard,
    c.CallPar: calls.call,
    c.Benchmark: calls.benchmark,
    c.AnswerPar: answers.answer,
    c.AnswerForSelf: answers.answer_for_self,
    c.ReportMissing: missing.report_missing,
    c.ReportFound: missing.report_found,
    c.ReportStatus: answers.report_status,
    c.AcknowledgeMayday: emergencies.acknowledge,
    c.IdentifyMayday: emergencies.identify,
    c.ClearMayday: emergencies.clear,
    c.Evacuate: emergencies.evacuate,
    c.AcknowledgeEvacuation: emergencies.acknowledge_evacuation,
    c.CancelEvacuation: emergencies.cancel_evacuation,
    c.AssignCrew: moves.assign,
    c.Correct: moves.correct,
    c.SetStrength: members.set_strength,
    c.ConfirmMember: members.confirm,
    c.StrikeMember: members.strike,
    c.ReleaseMember: members.release,
    c.DismissTag: placement.dismiss,
    c.UpdateIncident: lifecycle.update,
    c.ResumeIncident: lifecycle.resume,
    c.StartAfresh: afresh.start_afresh,
    c.EndIncident: lifecycle.end,
    c.Acknowledge: alerts.acknowledge,
    c.Silence: alerts.silence,
}
BOARD: Handlers = {
    i.Sighting: placement.sight,
    i.SlotButton: buttons.press,
    c.StartIncident: lifecycle.start,
    c.JoinIncident: joining.join,
    c.CallMayday: emergencies.mayday,
    c.RelieveCrew: moves.relieve,
    c.ReleaseCrew: moves.release,
    c.AddCrew: teams.add_crew,
    c.SplitCrew: teams.split,
    c.MergeCrew: teams.merge,
    c.ReplacePassport: teams.replace_passport,
    c.AddMember: teams.add_member,
    c.DetailMember: teams.detail,
    c.NameTag: teams.name_tag,
    c.SetRole: members.set_role,
    c.ClockIn: entry.clock_in,
    c.ClockOut: entry.clock_out,
    c.AddPlace: posts.add_place,
    c.Supervise: posts.supervise,
    c.LabelSlot: posts.label_slot,
    c.TakeIn: placement.take_leftovers,
    c.TransferCommand: posts.transfer_command,
    c.AssignAccountability: posts.assign_accountability,
}
RIG: Handlers = {
    i.Sighting: taps.sight,
    i.RigButton: taps.press,
    i.IncidentButton: level_one.press,
    c.StartIncident: level_one.start,
    c.CallMayday: level_one.mayday,
    c.SetRole: level_one.set_role,
    c.BoardMember: crew.board_by_hand,
    c.SignOff: crew.sign_off,
    c.ClearCrew: crew.clear,
}
HANDLERS = {"board": {**ANYWHERE, **BOARD}, "rig": {**ANYWHERE, **RIG}}


class Decision(NamedTuple):
    records: list[Record]
    wake_at: int | None  # when a `Tick` is next needed


def decide(
    rules: Rules, state: State, given: i.Input, source: Source, now: Now
) -> Decision | Refusal:
    draft = Draft(HANDLERS[rules.role], rules, state, now)
    clocks.advance(draft)  # first, so that a late answer is on the record as late
    if rules.rig:
        shifts.advance(draft)
        taps.advance(draft)
    draft.source = source
    try:
        draft.dispatch(given)
    except Refusal as refusal:
        return refusal
    draft.source = "station"
    if rules.rig:
        passports.review(draft)
        level_one.review(draft)
    else:
        joining.review(draft)
        rigs.review(draft)
        clocks.time_the_untimed(draft)
    clocks.advance(draft)  # again, because a clock that runs from earlier may be late already
    if not rules.rig:
        reports.review(draft)
    calls.review(draft)
    emergencies.review(draft)
    moments = alerts.review(draft)
    upkeep.summarise(draft)
    moments += [*clocks.moments(rules, draft.state), *upkeep.moments(draft.state)]
    if rules.rig:
        moments += [*shifts.moments(rules, draft.state, now), *taps.moments(draft.state)]
    return Decision(draft.records, min(moments, default=None))
