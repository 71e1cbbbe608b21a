"""The `station tag` commands read, write, enrol and revoke NFC tags.

A tag's holder is what the tag stands for: a person (on a name tag), the crew of a unit such as a
fire engine (on a passport), or a function, which is the command given by tapping a card. A UID is a
tag's serial number, and the ledger is the CSV file of tags issued and revoked. The directory is
everything in the roster and the passport list. A make-up name tag is one for a person who is not in
the roster.
"""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from station.cli.common import DEFAULT_CONFIG, ConfigOption, JsonOption, printable, warn
from station.cli.service_user import give_up_root
from station.errors import UserError

if TYPE_CHECKING:
    from station.settings.config import Settings

app = typer.Typer(help="Read, issue and revoke tags.", no_args_is_help=True, rich_markup_mode=None)
OptionalConfigOption = Annotated[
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
TagTimeoutOption = Annotated[
    float, typer.Option("--timeout", min=0.1, help="Seconds to wait for a tag.")
]
YesOption = Annotated[bool, typer.Option("--yes", "-y", help="Overwrite and reuse without asking.")]


@app.command()
def read(
    config: OptionalConfigOption = None,
    reader: ReaderOption = None,
    as_json: JsonOption = False,
    timeout: TagTimeoutOption = 30,
) -> None:
    """Show what a tag holds, and whose it is in the station's lists."""
    from station import wire
    from station.cli import issuing
    from station.core.alerts.phrases import name_and_id
    from station.issuing.tags import describe_tag

    settings = _load_settings_if_any(config)
    with issuing.open_desk_reader(reader, settings.config if settings else None) as desk_reader:
        issuing.tell_user("Put a tag on the reader.")
        tag = issuing.read_next_tag(desk_reader, timeout)
    # `identify` looks up the UID in the lists only if no holder is written on the tag. It prefers
    # the roster's details of a person to the tag's, and removes the holder of a revoked tag.
    tag = settings.rules.directory.identify(tag) if settings else tag
    if as_json:
        tag_as_dict = wire.plain(tag)
        print(json.dumps(tag_as_dict, indent=1))
        return
    lines = [describe_tag(tag)]
    if tag.person:
        lines += [f"Rank: {tag.person.rank or '-'}"]
        lines += [f"Qualifications: {', '.join(tag.person.qualifications or '-')}"]
    # `written` is the crew list stored on the passport, whose revision rises at each change.
    if tag.passport and (crew := tag.passport.written):
        lines += [f"Crew, revision {crew.revision}:{'' if crew.members else ' nobody'}"]
        for member in crew.members:
            flags = {"officer": member.officer, "driver": member.driver}
            # The rig is the crew's vehicle. A stale member may be left over from another shift.
            flags |= {"with the rig": member.with_apparatus, "stale": not member.confirmed}
            notes = [member.person.rank, *(flag for flag, is_set in flags.items() if is_set)]
            lines += [", ".join(filter(None, [f"  {name_and_id(member.person)}", *notes]))]
    print("\n".join(map(printable, lines)))


@app.command()
def write(
    member: Annotated[str | None, typer.Option(metavar="ID", help="From the roster.")] = None,
    name: Annotated[str | None, typer.Option(help="A make-up name tag for this name.")] = None,
    unit: Annotated[str | None, typer.Option(help="A passport for this unit.")] = None,
    function: Annotated[str | None, typer.Option(help="A card, such as defensive.")] = None,
    rank: Annotated[str, typer.Option(help="With --name.")] = "",
    # This is the kind of passport, such as a unit's "primary" one or its "backup".
    kind: Annotated[str, typer.Option(help="With --unit.")] = "primary",
    department: Annotated[str | None, typer.Option(help="Default: the station's.")] = None,
    config: OptionalConfigOption = None,
    reader: ReaderOption = None,
    yes: YesOption = False,
    timeout: TagTimeoutOption = 30,
) -> None:
    """Write one name tag, passport or function card."""
    from station.cli import issuing
    from station.core.rules import Directory
    from station.issuing import holders
    from station.issuing.tags import NotIssued, issue

    settings = _load_settings_if_any(config)
    directory = settings.rules.directory if settings else Directory()
    if sum(given is not None for given in (member or name, unit, function)) != 1:
        raise UserError("Say what to write: --member, --name, --unit or --function.")
    # This checks the options now, and returns a function that makes the holder once a tag is read.
    holder_for_uid = holders.holder_factory(
        settings,
        member=member,
        name=name,
        rank=rank,
        unit=unit,
        kind=kind,
        function=function,
        department=department,
    )
    with issuing.open_desk_reader(reader, settings.config if settings else None) as desk_reader:
        issuing.tell_user("Put a tag on the reader.")
        tag = issuing.read_next_tag(desk_reader, timeout)
        ledger_path = settings.config.station.issued if settings else None
        holder, confirm = holder_for_uid(tag.uid), issuing.confirmer(yes)
        try:
            # `issue` writes the tag, records it in the ledger, and says what the tag now is.
            issuing.tell_user(issue(desk_reader, tag, holder, directory, ledger_path, confirm))
        except NotIssued as refusal:
            issuing.tell_user(str(refusal))
            raise typer.Exit(1) from None


@app.command()
def enrol(
    config: ConfigOption = DEFAULT_CONFIG,
    tags: Annotated[
        int | None, typer.Option(min=1, max=20, help="For each; default: the profile's.")
    ] = None,
    first_member: Annotated[
        str | None, typer.Option("--from", metavar="ID", help="Skip ahead.")
    ] = None,
    reader: ReaderOption = None,
    yes: YesOption = False,
    timeout: TagTimeoutOption = 300,
) -> None:
    """Walk through the roster, writing each member's tags. Resumes where it stopped."""
    from station.cli.enrolment import enrol_roster

    settings = _load_settings_if_any(config)
    assert settings is not None
    # The default comes from the profile, which is the file of the department's rules.
    tags_per_member = tags or settings.config.name_tags.each
    enrol_roster(settings, reader, tags_per_member, first_member, assume_yes=yes, timeout_s=timeout)


@app.command()
def revoke(
    uid: Annotated[str, typer.Argument(metavar="UID", help="The lost tag.")],
    config: ConfigOption = DEFAULT_CONFIG,
) -> None:
    """Make a lost tag count as unknown at every station that has this ledger."""
    from station.issuing import tags
    from station.tags.uid import parse as parse_uid

    settings = _load_settings_if_any(config)
    assert settings is not None
    try:
        uid = parse_uid(uid)
    except ValueError as error:
        raise UserError(f"{error}.") from None
    ledger_path = settings.config.station.issued
    print(printable(tags.revoke(uid, settings.rules.directory, ledger_path)))
    print(f"Copy {ledger_path} to the other stations, and send SIGHUP to those that are running.")


def _load_settings_if_any(config: Path | None) -> "Settings | None":
    """Load the named station file, or else the default one. Return None if there is neither.

    The station file is this program's configuration. The result has that file's content as
    `config`, and the directory as `rules.directory`.
    """
    from station.settings.config import load_settings

    if config is None and not DEFAULT_CONFIG.exists():
        return None
    give_up_root(config or DEFAULT_CONFIG)  # The ledger must stay writable by the service's user.
    settings = load_settings(config or DEFAULT_CONFIG)
    warn(settings.warnings)
    return settings
