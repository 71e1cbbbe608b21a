"""Break each of the ten rules in a copy of the code, and see a test named after that rule fail.

.venv/bin/python -m tests.break_rules
"""

import sys

from tests.support.mutation import pytest_output

# The rule, a file below station/, what it says, and what it is made to say.
BREAKS = [
    (1, "core/apply/tags.py", "edit_crew(state, crew.id, lifted_at=state.at)", "replace(state, crews={})"),
    (1, "core/apply/tags.py", "event.slot: event.cause})", "event.slot: event.cause}, crews={})"),
    (1, "core/apply/station.py", "held={}, rig=rig", "held={}, crews={}, rig=rig"),
    (2, "core/apply/crews.py", "stricter_par_clock(crew.par.clock, par_clock_from_timer(event.timer, state.at))", "par_clock_from_timer(event.timer, state.at)"),
    (2, "daemon/loop.py", "if answers and message.stale:", "if False:"),
    (3, "core/view/slots.py", 'reader="fault" if slot in state.faults else "ok"', 'reader="ok"'),
    (3, "core/incident/placed_tags.py", "        if not tag.known:\n", "        if False:\n"),
    (4, "core/incident/moves.py", "    person = _check_crew_exists(", '    if place.hazard and txn.state.alerts:\n        raise Refusal("no")\n    person = _check_crew_exists('),
    (4, "inbox.py", "HELP_RESERVE if urgent else 0", "0"),
    (5, "daemon/loop.py", "        self._engine.commit(records, command)\n", "        self._components.displays[0].show(__import__('station.core.view').core.view.view(self._engine.rules, __import__('functools').reduce(__import__('station.core.apply').core.apply.apply, records, self._engine.state), now))\n        self._engine.commit(records, command)\n"),
    (5, "records/journal.py", "            self._cannot_write(error)\n        else:", "            pass\n        else:"),
    (5, "records/store.py", "synchronous = FULL", "synchronous = OFF"),
    (6, "daemon/assembly.py", "                components.pool.start()\n", "                while components.link.problem:\n                    __import__('time').sleep(0.1)\n                components.pool.start()\n"),
    (7, "core/station_lifecycle.py", "elif not started.gap_known:", "elif False:"),
    (7, "clock.py", "at = self.anchor.boot_at + self._machine.uptime()", "at = self._machine.wall() - self.anchor.wall_offset"),
    (8, "panel/panel.py", "if self._alive():", "if True:"),
    (8, "mqtt/link.py", '"online" if self._alive() else "offline"', '"online"'),
    (8, "mqtt/session.py", "client.will_set(", "("),
    (8, "cli/run.py", "    threading.excepthook = thread_died\n", ""),
    (9, "core/decide.py", "txn.source = source", 'txn.source = "tag"'),
    (9, "core/incident/moves.py", "@on_board_or_rig\ndef assign(", "def assign("),
    (10, "core/personnel.py", "listings.setdefault(member.person.id, [])", "listings.setdefault(member.person.name, [])"),
    (10, "core/crew.py", "if member.person.id == person_id", "if member.person.id[4:] == person_id[4:]"),
]  # fmt: skip


def noticed(rule, name, old, new):
    named = f"rule_{rule}_" + " or rules_5_and_8" * (rule in (5, 8))
    printed = pytest_output(name, old, new, "--tb=no", "-k", named)
    return next(
        (line.split()[1] for line in printed.splitlines() if line.startswith("FAILED")), None
    )


if __name__ == "__main__":
    missed = 0
    for one in (one for one in BREAKS if str(one[0]) in (sys.argv[1:] or [str(one[0])])):
        missed += (test := noticed(*one)) is None
        print(f"rule {one[0]}, {one[1]}: {test or 'NOT NOTICED'}", flush=True)
    sys.exit(bool(missed))
