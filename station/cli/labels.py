"""`station labels` makes a PDF of printable labels for name tags and passports.

A name tag is a firefighter's own NFC tag, and a passport is the card that stands for the crew of a
unit, such as one fire engine. A make-up name tag is a blank one, to be filled in by hand for
someone who has no tag.
"""

from pathlib import Path
from typing import Annotated

import typer

from station.cli.common import DEFAULT_CONFIG, ConfigOption, PaperOption, warn
from station.errors import UserError, suggest

MAX_LABELS = 20_000


def labels(
    config: ConfigOption = DEFAULT_CONFIG,
    out: Annotated[Path, typer.Option(help="The PDF to write.")] = Path("labels.pdf"),
    member: Annotated[
        list[str] | None, typer.Option(help="Only this member. May be repeated.")
    ] = None,
    unit: Annotated[list[str] | None, typer.Option(help="Only this unit. May be repeated.")] = None,
    blank: Annotated[
        int, typer.Option(min=0, max=1000, help="Only this many make-up name tags.")
    ] = 0,
    paper: PaperOption = "letter",
) -> None:
    """Print the roster's name tags and the units' passports, true to scale."""
    from station.cli.output import atomic_output
    from station.reports import labels as label_sheets
    from station.settings.config import load_settings

    settings = load_settings(config)
    warn(settings.warnings)
    station_config, rules, station = settings.config, settings.rules, settings.config.station
    # The directory holds, by id, the people in the roster, and the units that are in the passport
    # list or have been issued a passport. An id starts with a department, as in MBL/101 or MBL/E91,
    # and the user may leave out their own.
    known_ids = {"--member": [*rules.directory.people], "--unit": [*rules.directory.crews]}
    # A station that rides in a fire engine (a rig) also knows its own unit, listed or not.
    if rules.rig and (own_unit := rules.rig.crew) not in known_ids["--unit"]:
        known_ids["--unit"].append(own_unit)
    # With no option, everything is printed. With any option, only what was asked for is printed.
    chosen_ids = dict(known_ids)
    for option, given_ids in (
        (("--member", member), ("--unit", unit)) if member or unit or blank else ()
    ):
        chosen_ids[option] = [
            holder_id if "/" in holder_id else f"{rules.department}/{holder_id}"
            for holder_id in given_ids or ()
        ]
        for holder_id in chosen_ids[option]:
            if holder_id not in known_ids[option]:
                hint = suggest(holder_id, known_ids[option])
                raise UserError(f'{option}: "{holder_id}" is not listed. {hint}')
    name_tags = [
        *label_sheets.name_tags(station_config, rules, chosen_ids["--member"]),
        *[label_sheets.BLANK] * blank,
    ]
    passports = list(label_sheets.passports(station_config, rules, chosen_ids["--unit"]))
    label_count = len(name_tags) + len(passports)
    if not 0 < label_count <= MAX_LABELS:
        raise UserError(
            f"That is {label_count:,} labels, and a file holds 1 to {MAX_LABELS:,}. "
            "List members and units in the roster and the passport list, or choose with --member."
        )
    # The output may not overwrite the roster, the passport list or the list of issued tags.
    protected = (station.roster, station.passports, station.issued)
    with atomic_output(out, protected) as temporary:
        temporary.write_bytes(label_sheets.render(name_tags, passports, paper))
    print(f"Wrote {out}. Name tags: {len(name_tags)}, passports: {len(passports)}.")
