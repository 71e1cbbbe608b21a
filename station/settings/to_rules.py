"""This module converts a station's config into the `Rules` that the core's decisions consult.

A station is one running copy of this program. It is either a board, whose slots each stand for an
assignment (a place or job for crews), or a rig, which rides in a fire engine. The core is the logic
that does no I/O, and a PAR is a crew's roll call. Durations are in milliseconds. Most keys are
copied across unchanged.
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
            section.hazard,
            section.kind or kind_of(section.name),  # guessed from the name if not given
            section.parent,
            section.side,
            section.floor,
            section.interior,
        )
        for section in config.assignment
    }
    return Rules(
        station=config.station.id,
        department=config.station.department,
        rig=_rig_rules(config),
        board_to_join=config.board.join,
        boards_to_admit=None if config.board.admit is None else frozenset(config.board.admit),
        division=config.board.division,
        mode=config.board.mode,
        assign_on_page=config.board.assign_on_page,
        slots={slot.id: slot.assignment for slot in config.slot},
        slot_purposes={slot.id: slot.purpose for slot in config.slot if slot.purpose},
        # A rig on its own (Level I) knows only "Hazard zone" and "Outside".
        assignments=level_one.ASSIGNMENTS if config.rig else assignments,
        policy=_policy(config),
        air=air_settings(config.air, config.station.department) if config.air else None,
        zone=zone_named(config.station.timezone),
        directory=directory,
        par_interval=par.interval,
        par_warning=par.warning or min(MINUTE_MS, par.interval // 2),
        answer_within=par.answer_within,
        lifted_alert=config.board.lifted_alert,
        silence_for=config.panel.silence_for,
    )


def _policy(config: Config) -> Policy:
    """Collect the department's rules for PARs, crews and advisory alerts."""
    par, crews, advice = config.par, config.crews, config.advice
    return Policy(
        timing=par.timing,
        origin=par.origin,
        notice_every=par.notice_every,
        notices_until=par.notices_until and benchmark_name(par.notices_until),
        crew_par_triggers=frozenset(par.crew_on),
        # A benchmark is an announced turning point of an incident, such as "under control".
        general_par_benchmarks=frozenset(
            name if name == ANY_BENCHMARK else benchmark_name(name) for name in par.everyone_on
        ),
        count_includes_apparatus=par.count_includes_apparatus,
        outside_answer_within=par.outside_answer_within,
        par_before_defensive=par.before_defensive,
        defer_mayday_par=config.mayday.defer_par,
        mayday_checklist=tuple(dict.fromkeys(config.mayday.checklist)),
        command_keeps_passport=config.passports.command_keeps_one,
        rig_copies=frozenset(one.kind for one in config.passports.issued if one.stays_on_rig),
        final_par=par.final_par,
        resume_after=config.board.resume_after,
        smallest_crew=crews.smallest,
        stay_whole=crews.stay_whole,
        order=tuple(crews.order),
        alone_reports_to=tuple(crews.alone_reports_to),
        alone_at_level_3=tuple(crews.alone_at_level_3),
        advice_off=frozenset(advice.off),
        advice_after=advice.after,
        # `skill` normalises a qualification, so that FF1 and Firefighter 1 are the same.
        hazard_skills=frozenset(map(skill, advice.hazard_qualifications)),
        rit_skills=frozenset(map(skill, advice.rit_qualifications)),
        span=advice.span,
        work_limit=advice.work_limit,
        rest=advice.rest,
        cylinders=advice.cylinders,
        refill_after=config.air.refill_after if config.air else None,
        transit=advice.transit,
    )


def _rig_rules(config: Config) -> RigRules | None:
    """Return the rules that only a rig has, or None for a board."""
    if (rig := config.rig) is None:
        return None
    return RigRules(
        crew=f"{config.station.department}/{rig.unit}",
        readers=tuple(reader.id for reader in config.readers),
        seats=rig.seats,
        stale_after=rig.stale_after,
        shift_changes=tuple(rig.shift_change),
        early_tap=rig.early_tap,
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
