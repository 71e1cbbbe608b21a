"""These tests read rosters and passport lists from CSV and Excel files, as people keep them."""

import json
from datetime import date

import openpyxl
import pytest

from station.errors import UserError
from station.roster import sheets
from station.roster.members import RosterEntry, read_roster
from station.settings.config import load_settings
from tests.support.site import ADA, BEN, E91, PASSPORTS, ROSTER, station, write_files

HEADING = "id,last_name,first_name,rank,department,qualifications,tags"
ROW = f"007,Ejemplo Muñoz,José,Lt.,,FF2 RIT,{ADA} {BEN}"
JOSE = RosterEntry("007", "Ejemplo Muñoz", "José", "Lt.", "", ("FF2", "RIT"), (ADA, BEN))


@pytest.fixture
def read(tmp_path):
    """Return a function that saves text as a CSV file, and reads that file as a roster."""

    def reader(content, encoding="utf-8"):
        (tmp_path / "roster.csv").write_bytes(content.encode(encoding))
        return read_roster(tmp_path / "roster.csv")

    return reader


def workbook(path, rows, formats=()):
    """Save the rows on a workbook's second sheet, and return its path. `formats` is by cell."""
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Members")
    for row in rows:
        sheet.append(row)
    for cell, number_format in dict(formats).items():
        sheet[cell].number_format = number_format
    book.save(path / "roster.xlsx")
    return path / "roster.xlsx"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
@pytest.mark.parametrize(
    ("separator", "end"), [(",", "\n"), (";", "\r\n"), ("\t", "\r"), ("|", "\n")]
)
def test_encodings_separators_and_line_ends(read, encoding, separator, end):
    roster = read(f"{HEADING}{end}{ROW}{end}".replace(",", separator), encoding)
    assert (roster.entries, roster.warnings) == ([JOSE], [])


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Muñoz", "O’Müster", "Ørsted"]),
        ("cp1252", ["José"]),
        ("mac_roman", ["Muñoz", "José"]),
        ("cp850", ["Muñoz", "José"]),
        ("cp1250", ["Przykładowy", "Wzór", "Małecki"]),
        ("cp1251", ["Примеров", "Образцова", "Иванов"]),
        ("cp1253", ["Παραδειγματόπουλος", "Δοκιμάκης", "Γεωργίου"]),
    ],
)
def test_a_code_page_is_guessed_aloud(read, encoding, names):
    roster = read("id,name\n" + "".join(f"{n},{name}\n" for n, name in enumerate(names)), encoding)
    assert [entry.last_name for entry in roster.entries] == names
    assert encoding in roster.warnings[0]


@pytest.mark.parametrize(
    "content",
    [
        f"Example Fire Department\nPrinted 1 March, page 1\n\n"
        f"{HEADING}\n,,,,,,\n{ROW}\n\n{HEADING}\n",
        f"sep=;\n{HEADING}\n{ROW}".replace(",", ";"),
        f"{HEADING},,\n{ROW},,,,",
        "Member No.,Surname,Given Name,Position,Phone,Certs,Tag 1,Tag 2\n"
        f'="007" , Ejemplo\xa0Muñoz,Jose\u0301,Lt.,5,"FF2, RIT",04:a1:00:00:00:01:01,{BEN.lower()}',
        f'Badge #,"Name (Last, First)",RANK,Title,Quals,UID\n'
        f'\'007,"Ejemplo Muñoz, José",Lt.,Mr,FF2;RIT,"04 A1 00 00 00 01 01\n0x{BEN}"',
    ],
)
def test_rosters_as_people_keep_them(read, content):
    assert read(content).entries == [JOSE]


@pytest.mark.parametrize(
    ("name", "last", "first"),
    [
        ("Ada Example", "Example", "Ada"),
        ("Example, Jr., Al", "Example, Jr.", "Al"),
        ("X", "X", ""),
        ("Al Example, Jr.", "Example, Jr.", "Al"),
    ],
)
def test_only_id_and_name_are_needed(read, name, last, first):
    assert read(f'ID,Name\n1,"{name}"').entries == [RosterEntry("1", last, first, "", "", (), ())]


def test_a_column_that_is_not_used_is_named(read):
    assert "not used: Chip" in read("id,name,Chip\n1,Example,04").warnings[0]


@pytest.mark.parametrize(
    ("rows", "says"),
    [
        ("1,A,\n\n1,B,", 'row 4: id "1" is also on row 2'),
        (f"1,A,{ADA}\n2,B,{ADA.lower()}", f"row 3: tag {ADA} is also on row 2"),
        ("1,A,4.5E+13", 'row 2: "4.5E+13" is a UID that a spreadsheet turned into a number'),
        ('1,A,"4,5E+13"', "turned into a number"),
        ("1,A,4112233445566", "dropped a leading zero"),
        ("1,A,08112233", "random UID"),
        ("1,A,lost", "not a UID"),
        ("1.2E+15,A,", "a spreadsheet turned the id"),
        ('1,A,"\n2,B,"\n3,C,', "row 2: a cell holds other rows"),
        ("1,A,\nName,ID,UID", "row 3: this is a second heading row"),
        ("1,A,\nTotal members,1", 'row 3: "Total members" looks like a total'),
        (",A,", "row 2: the id is empty"),
        ("1,,", "row 2: the surname is empty"),
        ("1,Example, Ada,04A10000000101", "more cells than the heading"),
        ('1,"A,\n2,B,', "row 2: a quotation mark is not closed"),
        ('1,"A\nB",', "row 2: name runs over several lines"),
        ("1,\x1b[31mA,", "control character"),
        (f"1,{'A' * 101},", "longer than 100"),
    ],
)
def test_damage_is_named_by_row_and_cause(read, rows, says):
    with pytest.raises(UserError) as raised:
        read(f"id,name,tags\n{rows}\n")
    assert says in str(raised.value)


@pytest.mark.parametrize(
    ("content", "says"),
    [
        ("", "heading row"),
        ("Badge,Employee No,Name\n1,2,A", 'Rename one to "id"'),
        ("id,name,Name\n1,A,B", "two columns"),
        ("PK\x03\x04 not a zip", "not a readable xlsx"),
        ("id,name\n" + "x" * 2**24, "over the limit"),
    ],
    ids=lambda value: value[:20],
)
def test_a_file_that_is_no_roster(read, content, says):
    with pytest.raises(UserError, match=says):
        read(content)


def test_too_many_rows_are_refused(read, monkeypatch):
    monkeypatch.setattr(sheets, "MAX_ROWS", 2)
    with pytest.raises(UserError, match="limit of 2 rows"):
        read("id,name\n1,A\n2,B\n3,C")


def test_a_workbook_keeps_the_zeros_that_it_shows(tmp_path):
    rows = [["Roster"], [], HEADING.split(","), [7, *ROW.split(",")[1:]]]
    assert read_roster(workbook(tmp_path, rows, {"A4": "000"})).entries == [JOSE]


@pytest.mark.parametrize(
    ("row", "says"),
    [([date(2026, 1, 2), "A"], "into a date"), ([1, "A", 4.5e21], "into a number")],
)
def test_a_workbook_cell_that_lost_its_text(tmp_path, row, says):
    with pytest.raises(UserError, match=f'sheet "Members", row 2: .*{says}'):
        read_roster(workbook(tmp_path, [["id", "name", "uid"], row]))


def test_the_same_id_in_two_departments_is_two_people(tmp_path):
    roster = "id,name,department\n1,Example,\n1,Example,OAK\n2,Sample,mbl\n"
    people = load_settings(write_files(tmp_path, roster=roster)).rules.directory.people
    assert list(people) == ["MBL/1", "OAK/1", "MBL/2"]


@pytest.mark.parametrize(
    ("row", "says"),
    [
        (f"E1,,primary,{ADA}", "is also on row 2 of"),
        (f"E1,,primary,{E91}", "is also on row 2."),
        ("E1,,primry,04B20000000001", 'Did you mean "primary"?'),
        ("e91,,backup,04B20000000001", "one spelling"),
    ],
)
def test_mistakes_in_the_passport_list(tmp_path, row, says):
    with pytest.raises(UserError) as raised:
        load_settings(write_files(tmp_path, roster=ROSTER, passports=PASSPORTS + row))
    assert "passports.csv, row 4" in str(raised.value)
    assert says in str(raised.value)


def test_roster_show_needs_no_config_and_no_utf_8_locale(tmp_path):
    (tmp_path / "r.csv").write_text(f"{HEADING}\n{ROW}\n")
    options = {"cwd": tmp_path, "env": {"PYTHONIOENCODING": "ascii"}}
    (member,) = json.loads(station("roster", "show", "r.csv", "--json", **options).stdout)
    assert list(member) == HEADING.split(",")
    assert (member["first_name"], member["rank"], member["tags"]) == ("José", "Lt.", [ADA, BEN])
    assert "Members: 1" in station("roster", "show", "r.csv", **options).stdout


@pytest.mark.parametrize(
    "content",
    [
        "No.,Reg. No.,Name,Surname,Dept,Cert 1\n1,007,Ada,Example,NULL,Firefighter II",
        "#,Employee ID Number,Name (Last),Name (First),Certs\n1,007,Example,Ada,Firefighter II",
        'Member ID #,Name,Notes,Certs\n007,Ada Example,"two\nlines",Firefighter II',
    ],
)
def test_exports_of_records_systems(read, content):
    assert read(content).entries == [
        RosterEntry("007", "Example", "Ada", "", "", ("Firefighter II",), ())
    ]


@pytest.mark.parametrize(
    ("content", "first", "last"),
    [
        ("id,First name,Name\n1,John,Johnson", "John", "Johnson"),
        ("id,First name,Name\n1,John,John Johnson", "John", "Johnson"),
        ("id,Surname,Name\n1,Lee,Leeroy", "Leeroy", "Lee"),
    ],
)
def test_a_name_that_starts_with_the_other_name_loses_neither(read, content, first, last):
    (entry,) = read(content).entries
    assert (entry.first_name, entry.last_name) == (first, last)


@pytest.mark.parametrize(("number_format", "shown"), [("0000;@", "0007"), ("00\\-000", "00-007")])
def test_a_workbook_id_is_as_it_is_shown_and_other_sheets_are_named(tmp_path, number_format, shown):
    roster = read_roster(workbook(tmp_path, [["id", "name"], [7, "A"]], {"A2": number_format}))
    assert (roster.entries[0].id, '"Sheet"' in roster.warnings[0]) == (shown, True)


def test_formulas_with_no_values_are_not_an_empty_row(tmp_path):
    with pytest.raises(UserError, match="no values yet"):
        read_roster(workbook(tmp_path, [["id", "name"], ["=1+1", "=A1"]]))


def test_a_uid_that_the_ledger_gives_to_someone_else_is_pointed_out(tmp_path):
    (tmp_path / "issued-tags.csv").write_text(f"uid,action,holder\n{ADA},issued,MBL/102\n")
    assert (
        "row 2: tag 04A10000000101 counts as MBL/102's"
        in load_settings(write_files(tmp_path)).warnings[0]
    )
