"""Put each fault of tracking passports back into a copy of the code, and see the model catch it.

.venv/bin/python -m tests.reference.put_back
"""

import re
import sys

from tests.support.mutation import pytest_output

# The fault, a file below station/, what it says, and what it is made to say.
FAULTS = [
    ("A victim goes with the passport", "core/personnel.py", "        return victim\n", "        return self._as_assigned(person_id, listings)._replace(status=victim.status, where_lost=victim.where_lost)\n"),
    ("A PAR turns a crew green during a mayday", "core/view/crews.py", "par=_par(status),", 'par=_par(worst_status(one for one in people if one.status != "mayday")),'),
    ("A count of the others makes a second victim", "core/par/answers.py", "if person in absent or not absent)", "if False)"),
    ("A driver is lost where the crew is", "core/person_status.py", "        vague = self.place", "        if self.crews and not (self.lost or self.in_hazard):\n            return self.crews[0].last_known\n        vague = self.place"),
    ("No board hears a rig's mayday card", "core/rig/level_one.py", "    _send_crew_in(txn)\n    maydays", '    _send_crew_in(txn) if txn.source != "tag" else None\n    maydays'),
    ("A button answers beside another crew's passport", "core/incident/buttons.py", "(*just_read, *identifying)", "just_read"),
    ("A driver who is split off is counted outside", "core/apply/crews.py", "if event.hazard and crew.all_at_the_rig else crew", "if False else crew"),
    ("Clocking in starts no clock", "core/personnel.py", "            clocks.append(entry.par)\n", ""),
    ("A count is forgotten", "core/apply/par.py", "counted=counted,", ""),
    ("Someone who was counted is still in doubt", "core/par/answers.py", "(member := crew.member(person)) and not member.confirmed:", "(member := crew.member(person)) and False:"),
    ("Any spare is the new crew's passport", "core/incident/placed_tags.py", "their_crews or state.crews_on(slot)", "their_crews or [*state.crews.values()]"),
    ("A press dismisses an unknown tag", "core/incident/buttons.py", "if stray.person and stray.slot", "if stray.slot"),
    ("Going back in gives a full cylinder", "core/apply/air.py", "replace(use, at=max(on_air_at, use.at)) if", "replace(use, at=max(on_air_at, use.at), used_ms=0) if"),
    ("A PAR gives air back", "core/apply/air.py", "    match event:\n", "    match event:\n        case e.ParAnswered() if event.crew in crew_ids:\n            return use.refilled(state.at, by_name=True)\n"),
    ("A short total is forgotten", "core/par/relay.py", "members=alone, short_by=short)", "members=alone)"),
    ("A flawed mayday is refused", "inbox.py", "        if call is None:\n", "        if True:\n"),
]  # fmt: skip
# The tenth needs a run of steps that chance seldom gives. A scenario in `test_people.py` holds it.
MAY_MISS = 1

if __name__ == "__main__":
    missed = 0
    for number, (fault, *change) in enumerate(FAULTS, 1):
        if str(number) in (sys.argv[1:] or [str(number)]):
            printed = pytest_output(*change, "tests/reference", STEPS="20000", NO_SHRINK="1")
            caught = re.search(r"^(?:E| +\|) +AssertionError: (.*)", printed, re.MULTILINE)
            missed += caught is None
            print(f"{number}. {fault}: {caught[1] if caught else 'NOT CAUGHT'}", flush=True)
    sys.exit(missed > MAY_MISS)
