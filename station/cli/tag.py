import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from station.cli.common import DEFAULT_CONFIG, ConfigOption, JsonOption, harmless, warn
from station.errors import UserError

if TYPE_CHECKING:
    from station.settings.config import Settings

app = typer.Typer(help="Read, issue and revoke tags.", no_args_is_help=True, rich_markup_mode=None)
MaybeConfig = Annotated[
    Path | None,
    typer.Option(
        "--config",
        "-c",
        metavar="FILE",
        envvar="STATION_CONFIG",
        help="The station file, if there is one.",
    ),
]
ReaderOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Default: the station's first reader.")
]
Wait = Annotated[float, typer.Option("--timeout", min=0.1, help="Seconds to wait for a tag.")]
Yes = Annotated[bool, typer.Option("--yes", "-y", help="Overwrite and reuse without asking.")]


@app.command()
def read(
    config: MaybeConfig = None,
    reader: ReaderOption = None,
    as_json: JsonOption = False,
    timeout: Wait = 30,
) -> None:
    """Show what a tag holds, and whose it is in the station's lists."""
    from station import wire
    from station.cli import issuing
    from station.core.alerts.cause import MEMORY_PROBLEMS, name_and_id

    settings = _settings(config)
    with issuing.open_desk(reader, settings.config if settings else None) as desk:
        issuing.say("Put a tag on the reader.")
        tag = issuing.next_tag(desk, timeout)
    tag = settings.rules.directory.identify(tag) if settings else tag
    if as_json:
        print(json.dumps(wire.plain(tag), indent=1))
        return
    holder = tag.person or tag.passport or tag.function
    known = issuing.describe(holder) if holder else "revoked" if tag.revoked else "nobody's"
    problem = f"; {MEMORY_PROBLEMS[tag.memory]}" if tag.memory != "ok" else ""
    lines = [f"Tag {tag.uid} is {known}{problem}."]
    if tag.person:
        lines += [f"Rank: {tag.person.rank or '-'}"]
        lines += [f"Qualifications: {', '.join(tag.person.qualifications or '-')}"]
    if tag.passport and (crew := tag.passport.written):
        lines += [f"Crew, revision {crew.revision}:{'' if crew.members else ' nobody'}"]
        for member in crew.members:
            marks = {"officer": member.officer, "driver": member.driver}
            marks |= {"with the rig": member.with_apparatus, "stale": not member.confirmed}
            notes = [member.person.rank, *(mark for mark, given in marks.items() if given)]
            lines += [", ".join(filter(None, [f"  {name_and_id(member.person)}", *notes]))]
    print("\n".join(map(harmless, lines)))


@app.command()
def write(
    member: Annotated[str | None, typer.Option(metavar="ID", help="From the roster.")] = None,
    name: Annotated[str | None, typer.Option(help="A make-up name tag for this name.")] = None,
    unit: Annotated[str | None, typer.Option(help="A passport for this unit.")] = None,
    function: Annotated[str | None, typer.Option(help="A card, such as defensive.")] = None,
    rank: Annotated[str, typer.Option(help="With --name.")] = "",
    kind: Annotated[str, typer.Option(help="With --unit.")] = "primary",
    department: Annotated[str | None, typer.Option(help="Default: the station's.")] = None,
    config: MaybeConfig = None,
    reader: ReaderOption = None,
    yes: Yes = False,
    timeout: Wait = 30,
) -> None:
    """Write one name tag, passport or function card."""
    from station.cli import issuing, write_options
    from station.core.rules import Directory

    settings = _settings(config)
    directory = settings.rules.directory if settings else Directory()
    if sum(given is not None for given in (member or name, unit, function)) != 1:
        raise UserError("Say what to write: --member, --name, --unit or --function.")
    if function is not None:
        make = write_options.card(function, settings)
    elif unit is not None:
        make = write_options.passport(unit, kind, department, settings)
    else:
        make = write_options.person(member, name, rank, department, settings)
    with issuing.open_desk(reader, settings.config if settings else None) as desk:
        issuing.say("Put a tag on the reader.")
        tag = issuing.next_tag(desk, timeout)
        book = settings.config.station.issued if settings else None
        try:
            issuing.issue(desk, tag, make(tag.uid), directory, book, yes)
        except issuing.NotIssued as outcome:
            issuing.say(str(outcome))
            raise typer.Exit(1) from None


@app.command()
def enrol(
    config: ConfigOption = DEFAULT_CONFIG,
    tags: Annotated[
        int | None, typer.Option(min=1, max=20, help="For each; default: the profile's.")
    ] = None,
    start: Annotated[str | None, typer.Option("--from", metavar="ID", help="Skip ahead.")] = None,
    reader: ReaderOption = None,
    yes: Yes = False,
    timeout: Wait = 300,
) -> None:
    """Walk through the roster, writing each member's tags. Resumes where it stopped."""
    from station.cli.enrolment import enrol_roster

    settings = _settings(config)
    assert settings is not None
    enrol_roster(settings, reader, tags or settings.config.name_tags.each, start, yes, timeout)


@app.command()
def revoke(
    uid: Annotated[str, typer.Argument(metavar="UID", help="The lost tag.")],
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Make a lost tag count as unknown at every station that has this ledger."""
    from station.cli import issuing
    from station.roster import ledger
    from station.tags.uid import parse

    settings = _settings(config)
    assert settings is not None
    try:
        uid = parse(uid)
    except ValueError as error:
        raise UserError(f"{error}.") from None
    listed = settings.rules.directory.tags.get(uid)
    holder = listed and (listed.person or listed.passport)
    book = settings.config.station.issued
    ledger.record(book, ledger.Line(uid, "revoked", issuing.holder_id(holder) if holder else ""))
    was = f"was {issuing.describe(holder)}" if holder else "is in no list, so check the UID. It"
    print(harmless(f"Tag {uid} {was}{' and' if holder else ''} is revoked."))
    print(f"Copy {book} to the other stations, and send SIGHUP to those that are running.")


def _settings(config: Path | None) -> "Settings | None":
    from station.settings.config import load_settings

    if config is None and not DEFAULT_CONFIG.exists():
        return None
    settings = load_settings(config or DEFAULT_CONFIG)
    warn(settings.warnings)
    return settings
