"""Turn one input into events, or into a refusal that changes nothing.

A station is one running copy of this program: a board at the command post, or a rig in a fire
engine. `rules` is the station's settings, and `rules.rig` is None on a board. A rule is a function
that emits events into `txn`, a transaction whose events are all kept or all refused. A PAR
(personnel accountability report) is a crew's word that all its people are accounted for, and
`clocks` keeps the deadline of each crew's next one.
"""

from typing import NamedTuple

from station.core import station_lifecycle
from station.core.air import commands as air
from station.core.alerts.update import update_alerts
from station.core.dispatch import COMMANDS, HANDLERS, on_board_or_rig
from station.core.events import Record, Source
from station.core.incident import buttons, posts, stale_incident  # noqa: F401
from station.core.inputs import Input, Tick
from station.core.model import Now
from station.core.par import calls, clocks, evacuation, relay, rescue  # noqa: F401
from station.core.rig import level_one, passports, shifts, taps
from station.core.rules import Rules
from station.core.sharing import board_reports, joining, rigs
from station.core.state import State
from station.core.transaction import Refusal, Transaction

# `COMMANDS` has each command class by name, and `HANDLERS` the rule for each type of input. A rule
# registers itself when its module is imported, which is all that the unused imports above are for.
__all__ = ["COMMANDS", "HANDLERS", "decide"]


class Decision(NamedTuple):
    """The events that an input led to."""

    records: list[Record]  # each event, with its time and its source
    wake_at: int | None  # when a `Tick` is next needed, in the station's monotonic milliseconds
    state: State  # with the events applied


@on_board_or_rig
def tick(txn: Transaction, given: Tick) -> None:
    """Do nothing when time passes, because `decide` checks the deadlines after every input."""


def decide(
    rules: Rules, state: State, given: Input, source: Source, now: Now
) -> Decision | Refusal:
    """Run the rule for the `given` input, then the rules that follow every input.

    `source` says where the input came from, such as a tag or a button. `state` is not changed.
    """
    txn = Transaction(rules, state, now)
    clocks.record_passed_deadlines(txn)  # first, so that a late answer is on the record as late
    air.refill_the_rested(txn)  # some departments count a long rest as a change of air cylinder
    if rules.rig:
        shifts.mark_stale_riders(txn)  # flag crew members who may be from an earlier shift
        taps.expire_button_press(txn)  # a press changes what the next tap does, but not for long
    txn.source = source
    try:
        txn.dispatch(given)
    except Refusal as refusal:
        return refusal
    txn.source = "station"  # the rest is what the station concludes by itself
    if rules.rig:
        passports.revise_crew_list(txn)  # the list that is written to the crew's NFC cards
        # A Level I incident is one that a rig runs with no board. Add the rig's crew to it.
        level_one.follow_rig_crew(txn)
    else:
        joining.join_and_admit(txn)  # boards join each other to share one incident
        rigs.take_in_rig_news(txn)  # the crew lists, deadlines and emergencies that rigs announce
        clocks.start_missing_clocks(txn)  # for people who went in alone and have no deadline
    clocks.record_passed_deadlines(txn)  # again, as a deadline that was just set may be past
    # A supervisor may relay one head count for several crews. If it was short, whoever has not
    # answered in time since is reported missing.
    relay.report_unexplained_totals(txn)
    if not rules.rig:
        board_reports.tell_other_boards(txn)  # of changes in this one's assignments and tags
    calls.complete_open_par(txn)  # if everyone who was asked has answered
    evacuation.end_evacuation_if_all_out(txn)
    wake_times = update_alerts(txn)  # raises and clears alerts, and says when to look again
    station_lifecycle.snapshot_if_due(txn)  # between incidents, saves the state for start-up
    # Each module's `wake_times` gives the times at which it next has something to do.
    wake_times += [*clocks.wake_times(rules, txn.state), *station_lifecycle.wake_times(txn.state)]
    wake_times += [*relay.wake_times(txn.state), *air.wake_times(rules, txn.state)]
    if rules.rig:
        wake_times += [*shifts.wake_times(rules, txn.state, now), *taps.wake_times(txn.state)]
    return Decision(txn.records, min(wake_times, default=None), txn.state)
