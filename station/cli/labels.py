from pathlib import Path
from typing import Annotated

import typer

from station.cli.common import DEFAULT_CONFIG, ConfigOption, PaperOption, warn
from station.errors import UserError, suggest

MOST = 20_000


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
    from station.cli.output import replacing
    from station.reports import labels as sheets
    from station.settings.config import load_settings

    settings = load_settings(config)
    warn(settings.warnings)
    loaded, rules, station = settings.config, settings.rules, settings.config.station
    known = {"--member": [*rules.directory.people], "--unit": [*rules.directory.crews]}
    known["--unit"] += (
        [rules.rig.crew] if rules.rig and rules.rig.crew not in known["--unit"] else []
    )
    chosen = dict(known)
    for option, given in (
        (("--member", member), ("--unit", unit)) if member or unit or blank else ()
    ):
        chosen[option] = [one if "/" in one else f"{rules.department}/{one}" for one in given or ()]
        for one in chosen[option]:
            if one not in known[option]:
                raise UserError(f'{option}: "{one}" is not listed. {suggest(one, known[option])}')
    tags = [*sheets.name_tags(loaded, rules, chosen["--member"]), *[sheets.BLANK] * blank]
    cards = list(sheets.passports(loaded, rules, chosen["--unit"]))
    if not 0 < len(tags) + len(cards) <= MOST:
        raise UserError(
            f"That is {len(tags) + len(cards):,} labels, and a file holds 1 to {MOST:,}. "
            "List members and units in the roster and the passport list, or choose with --member."
        )
    with replacing(out, (station.roster, station.passports, station.issued)) as draft:
        draft.write_bytes(sheets.render(tags, cards, paper))
    print(f"Wrote {out}. Name tags: {len(tags)}, passports: {len(cards)}.")
