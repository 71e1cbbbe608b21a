"""This module converts a station's config into the `Rules` that the core's decisions consult.

A station is one running copy of this program. It is either a board, whose slots each stand for an
assignment (a place or job for crews), or a rig, which rides in a fire engine. The core is the logic
that does no I/O. A PAR is a crew's report that all its people are accounted for, and a passport is
the NFC card that stands for a crew. Durations are in milliseconds.

`config.x.y` is the key `y` in the section `[x]` of the config file. Most keys are copied across
unchanged, and a comment gives the meaning of those whose names do not.
"""

from datetime import UTC, tzinfo
from pathlib import Path
from zoneinfo import ZoneInfo

from station.core.assignments import kind_of
from station.core.model import MINUTE_MS, Assignment
from station.core.par.benchmarks import benchmark_name
from station.core.qualifications import skill
from station.core.rig import level_one
from station.core.rules import ANY_BENCHMARK, Directory, Policy, RigRules, Rules
from station.errors import UserError
from station.settings.air import air_settings
from station.settings.schema import Config


def make_rules(config: Config, directory: Directory) -> Rules:
    """Build the rules from the config and the directory of known people and crews."""
    par = config.par
    assignments = {
        section.name: Assignment(
            section.name,
            hazard=section.hazard,  # whether it is in the hazard zone
            kind=section.kind or kind_of(section.name),  # such as "staging"; guessed if not given
            parent=section.parent,  # the assignment that it reports to
            side=section.side,  # of the building
            floor=section.floor,
            interior=section.interior,  # whether the work is inside the building
        )
        for section in config.assignment
    }
    return Rules(
        station=config.station.id,
        department=config.station.department,
        rig=_rig_rules(config),
        board_to_join=config.board.join,  # the board whose incidents this one takes part in
        # These boards may join without the commander's approval. With no list, any board may.
        boards_to_admit=None if config.board.admit is None else frozenset(config.board.admit),
        division=config.board.division,  # the area of such an incident that this board supervises
        mode=config.board.mode,  # whether passports rest on slots, or are only tapped on them
        assign_on_page=config.board.assign_on_page,  # crews are moved only on the web page
        slots={slot.id: slot.assignment for slot in config.slot},
        # A slot with a purpose takes people's own taps, on arriving or on entering the hazard zone.
        slot_purposes={slot.id: slot.purpose for slot in config.slot if slot.purpose},
        # A rig on its own (Level I) knows only "Hazard zone" and "Outside".
        assignments=level_one.ASSIGNMENTS if config.rig else assignments,
        policy=_policy(config),
        # These settings are for the estimate of how much breathing air firefighters have left.
        air=air_settings(config.air, config.station.department) if config.air else None,
        zone=zone_named(config.station.timezone),
        directory=directory,
        par_interval=par.interval,
        # A PAR shows as due for this long before it is overdue.
        par_warning=par.warning or min(MINUTE_MS, par.interval // 2),
        answer_within=par.answer_within,  # from a call for a PAR until it is overdue
        lifted_alert=config.board.lifted_alert,  # how long a passport may be off its slot
        silence_for=config.panel.silence_for,  # how long silencing the buzzer lasts
    )


def _policy(config: Config) -> Policy:
    """Collect the department's rules for PARs, crews and advisory alerts."""
    par, crews, advice = config.par, config.crews, config.advice
    return Policy(
        timing=par.timing,  # a PAR timer for each crew, or one for the whole incident
        origin=par.origin,  # whether the incident's clock starts at dispatch or on arrival
        notice_every=par.notice_every,  # between notices of how long the incident has run
        # A benchmark is an announced turning point of an incident, such as "under control", and
        # `benchmark_name` gives its standard spelling.
        notices_until=par.notices_until and benchmark_name(par.notices_until),
        # These occasions, such as being relieved or being split, make that crew's PAR due.
        crew_par_triggers=frozenset(par.crew_on),
        # These benchmarks make everyone's PAR due, in addition to the built-in ones.
        general_par_benchmarks=frozenset(
            name if name == ANY_BENCHMARK else benchmark_name(name) for name in par.everyone_on
        ),
        # This says whether a crew's head count covers those who stay with the vehicle.
        count_includes_apparatus=par.count_includes_apparatus,
        outside_answer_within=par.outside_answer_within,  # for those outside the hazard zone
        # A change to fighting the fire from outside is complete only once all have given a PAR.
        par_before_defensive=par.before_defensive,
        # If this is set, a mayday (a firefighter's call for help) calls no PAR by itself.
        defer_mayday_par=config.mayday.defer_par,
        mayday_checklist=tuple(dict.fromkeys(config.mayday.checklist)),
        # If this is set, a crew's second passport lies with the commander, and moves nobody.
        command_keeps_passport=config.passports.command_keeps_one,
        # A crew may have several passports. These are the kinds that should stay on its vehicle.
        rig_copies=frozenset(
            passport.kind for passport in config.passports.issued if passport.stays_on_rig
        ),
        final_par=par.final_par,  # everyone must give a PAR before the incident can end
        resume_after=config.board.resume_after,  # once off for this long, ask whether to resume
        smallest_crew=crews.smallest,
        stay_whole=crews.stay_whole,  # advise against splitting a crew
        order=tuple(crews.order),  # of the roles, when a crew's members are shown
        # These say where someone who arrives alone is sent. The second applies at Level III, when
        # each person is tracked in and out of the hazard zone.
        alone_reports_to=tuple(crews.alone_reports_to),
        alone_at_level_3=tuple(crews.alone_at_level_3),
        advice_off=frozenset(advice.off),  # the kinds of advisory alert that are turned off
        advice_after=advice.after,  # the grace period before some advisory alerts
        # `skill` normalises a qualification, so that FF1 and Firefighter 1 are the same. These
        # qualify a person for the hazard zone, and for the RIT, the team that rescues firefighters.
        hazard_skills=frozenset(map(skill, advice.hazard_qualifications)),
        rit_skills=frozenset(map(skill, advice.rit_qualifications)),
        span=advice.span,  # the most crews under one supervisor
        work_limit=advice.work_limit,  # the longest time in the hazard zone between rests
        rest=advice.rest,  # the length of a full rest
        cylinders=advice.cylinders,  # the most air cylinders that a person uses between rests
        # A rest this long counts as a change to a full cylinder.
        refill_after=config.air.refill_after if config.air else None,
        transit=advice.transit,  # the time for a relieved crew to reach its next assignment
    )


def _rig_rules(config: Config) -> RigRules | None:
    """Return the rules that only a rig has, or None for a board."""
    if (rig := config.rig) is None:
        return None
    return RigRules(
        crew=f"{config.station.department}/{rig.unit}",  # the vehicle's id, such as MBL/E91
        readers=tuple(reader.id for reader in config.readers),
        seats=rig.seats,
        stale_after=rig.stale_after,  # from a person's tap until they may be off shift
        shift_changes=tuple(rig.shift_change),
        early_tap=rig.early_tap,  # a tap this long before a shift change counts for the new shift
    )


def zone_named(name: str | None) -> tzinfo:
    """Return the time zone with this name, or the machine's own if no name is given."""
    if name:
        try:
            return ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise UserError(
                f'There is no time zone "{name}". Write one like America/Detroit.'
            ) from None
    try:
        with Path("/etc/localtime").open("rb") as file:
            return ZoneInfo.from_file(file)
    except (OSError, ValueError):
        return UTC  # as the C library does
