"""These tests cover the office's people, tags, records and backups, through its requests."""

import io
import json
import time
import zipfile

import pytest
import tomlkit

from station.records.archive import open_journal
from station.settings.config import load_config
from station.sim.tags import Ntag
from systemd.installer import accounts, layout
from systemd.installer.machine import Machine
from tests.support.office import PASSWORD, PIN, NewStation, OfficeClient, Refused, with_part
from tests.support.pi import FakePi
from tests.support.site import ADA, BEN, BUTTON, ROSTER, SILENCE, passport
from tests.support.waiting import until


def names(office):
    return {m["full_id"]: m["last_name"] for m in office.do("people")["members"]}


def test_a_roster_is_shown_as_read_and_changes_nothing_until_it_is_accepted(site, office):
    content = "Payroll;Who\r\n101;Renamed, Ada\r\n104;Muñoz, Sam\r\n".encode("cp1252")
    office.upload("roster", content)
    office.request("files/roster?file=../staff.csv")
    unread = office.do("roster.compare")
    assert (unread["headings"], "--column" in unread["error"]) == (["Payroll", "Who"], False)
    office.request("files/roster?file=../staff.csv&id=Payroll&name=Who")
    read = office.do("roster.compare")
    assert read["added"] == ["Sam Muñoz (MBL/104)"]
    assert read["removed"] == ["Ben Sample (MBL/102)", "Cleo Placeholder (MBL/103)"]
    assert "Example becomes Renamed" in read["changed"][0]
    assert "The tags of Ada Example would stand for Ada Renamed" in read["warnings"][-1]
    with pytest.raises(Refused, match="Upload it again"):
        office.do("roster.accept", reading=unread["reading"])
    assert len(names(office)) == 3
    office.do("roster.accept", reading=read["reading"])
    assert names(office) == {"MBL/101": "Renamed", "MBL/104": "Muñoz"}
    assert office.do("people")["members"][0]["tags"] == [ADA]
    kept = [path.read_bytes() for path in (site.folder / "data/office/uploads").iterdir()]
    assert (kept, (site.folder / "roster.csv").read_text()) == ([content], ROSTER)


def test_a_payrolls_own_word_for_the_department_can_be_set_aside(office):
    office.upload("roster", b"id,name,department\n7,Jo Example,FIRE\n")
    office.request("files/roster")
    assert "say so under Choose the columns" in office.do("roster.compare")["warnings"][0]
    office.request("files/roster?all_ours=on")
    read = office.do("roster.compare")
    assert (read["added"], read["warnings"]) == (["Jo Example (MBL/7)"], [])


def test_members_are_added_edited_and_retired_and_their_text_stays_text(site, listener, office):
    odd = "=1+1, <b>Jr"
    office.do("member.save", new=True, id="007", last_name=odd, qualifications="Swift Water; EMT")
    with pytest.raises(Refused, match="already"):
        office.do("member.save", new=True, id="101", last_name="Twice")
    office.do("member.save", new=False, id="101", last_name="Edited", first_name="Ada")
    office.do("member.retire", member="MBL/102")
    assert names(office) == {"MBL/101": "Edited", "MBL/103": "Placeholder", "MBL/007": odd}
    assert office.do("people")["members"][-1]["qualifications"] == ["Swift Water", "EMT"]
    assert ',"=""=1+1' in (site.folder / "members.csv").read_text()
    site.readers["1"].place(Ntag(ADA))
    site.readers["2"].place(Ntag(BEN))
    listener.until(lambda: listener.crew("solo:MBL/101") and "unknown_tag" in listener.alerts())
    assert listener.crew("solo:MBL/101")["members"][0]["name"] == "Ada Edited"


def test_a_function_card_is_written_without_acting_and_labels_are_printed(site, listener, office):
    office.write_tag(site.readers["1"], card := Ntag("04C00000000001"), function="mayday")
    assert listener.last("state")["incident"] is None
    assert office.request("files/labels?member=MBL/101&paper=a4").startswith(b"%PDF")
    site.readers["1"].place(card)
    listener.until(lambda: listener.last("state")["maydays"])


def test_the_daily_check_names_a_dead_reader_and_the_round_tries_the_rest(site, listener, office):
    site.readers["2"].unplug()
    listener.until(lambda: listener.last("state")["slots"][1]["reader"] == "fault")
    found = {each["check"]: each for each in json.loads(office.request("files/check"))["findings"]}
    assert (found["reader 1"]["status"], found["reader 2"]["status"]) == ("pass", "fail")
    office.do("readers.try")
    office.job_says("the slot that flashes")
    site.readers["1"].place(passport())
    for words, pin in (("its button", BUTTON), ("silence", SILENCE)):
        office.job_says(words)
        site.pins.hold(pin, True)
        time.sleep(0.3)
        site.pins.hold(pin, False)
    office.job_says("Take every tag off")
    site.readers["1"].lift()
    assert office.job_says("Faults found: 1")["findings"][0]["check"] == "reader 2"
    assert listener.last("state")["incident"] is None


def incidents(office):
    return json.loads(office.request("files/incidents"))


def test_a_restore_keeps_what_it_replaces_and_takes_only_known_names(site, listener, office):
    def have_a_fire():
        listener.online()
        until(lambda: listener.send("crew.assign", crew="solo:MBL/101", assignment="Rehab")["ok"])
        listener.send("incident.end", force=True, reason="a test")

    have_a_fire()
    backup = office.request("files/backup")
    have_a_fire()
    office.do("member.retire", member="MBL/102")
    for content, refusal in (
        (b"not a zip file", "not a station's backup"),
        (backup[:-200], "not a station's backup"),
        (with_part(backup, "../pin", b"000000"), "it holds '../pin'"),
        (with_part(backup, "backup.json", b'{"format": 2}'), "newer release"),
        (with_part(backup, "station.toml", b"[station"), "backup's station.toml"),
    ):
        office.upload("backup", content)
        with pytest.raises(Refused, match=refusal):
            office.do("backup.examine")
    office.upload("backup", backup)
    held = office.do("backup.examine")
    assert (held["station"], held["members"], held["incidents"]) == ("board-1", 3, 1)
    office.do("backup.restore", upload=held["upload"])
    ben = office.do("people")["members"][1]
    assert (ben["full_id"], ben["tags"], len(incidents(office))) == ("MBL/102", [], 2)
    attendance = json.loads(office.request("files/attendance?format=json"))
    assert attendance["people"][0]["incidents"] == 2
    (replaced,) = office.do("backup.list")["replaced"]
    office.upload("backup", office.request(f"files/backup?replaced={replaced}"))
    assert office.do("backup.examine")["members"] == 2


def test_a_later_backup_restored_over_an_earlier_one_counts_each_incident_once(
    tmp_path, listener, office
):
    backups = []
    for _ in range(2):
        listener.send("crew.assign", crew="solo:MBL/101", assignment="Rehab")
        listener.send("incident.end", force=True, reason="a test")
        backups.append(office.request("files/backup"))
    with NewStation(tmp_path / "new", 0) as new:
        client = OfficeClient(new.address)
        client.post("claim", code=new.code, password=PASSWORD)
        for count, backup in enumerate(backups, 1):
            client.upload("backup", backup)
            client.do("backup.restore", upload=client.do("backup.examine")["upload"])
            assert len(incidents(client)) == count


def started(new, department="MBL"):
    client = OfficeClient(new.address)
    client.post("claim", code=new.code, password=PASSWORD)
    client.do("first_run.begin", department=department, build="board", pin=PIN)
    client.do("first_run.start")
    return client


def accounts_of(new):
    """Return the stations that have either rights or a password on this one's broker."""
    pi = Machine(new.root, dry_run=False)
    found = {line.partition(":")[0] for line in pi.read(layout.PASSWORDS).splitlines()}
    found |= {line[5:] for line in pi.read(layout.ACL).splitlines() if line.startswith("user ")}
    return found - {"viewer", "commander"}


def pair(office, station, department="MBL"):
    code = office.do("stations.code")["code"]
    OfficeClient(office.address).post("pair", code=code, station=station, department=department)


def test_the_installer_tells_the_offices_own_account_from_a_paired_stations(tmp_path):
    with NewStation(tmp_path, 0) as new:
        pair(started(new), "rig-1")
        accounts.set_up(Machine(new.root, dry_run=False), "board-new", [])
        assert accounts_of(new) == {"board-new", "rig-1"}


def test_a_wrong_set_up_is_done_again_or_restored_over_and_keeps_people_and_records(tmp_path):
    with NewStation(tmp_path, 0) as new:
        office = started(new)
        first_id, backup = office.status["station"], office.request("files/backup")
        office.do("member.save", new=True, id="1", last_name="Example")
        for command in ("incident.start", "incident.end"):
            body = json.dumps({"id": command, "do": command}).encode()
            office.request("../api/command", body, Authorization=f"Bearer {PIN}")
        office.do("first_run.again")
        office.do("first_run.begin", department="OAK", build="one-reader", pin=PIN)
        office.do("first_run.start")
        assert (names(office), len(incidents(office))) == ({"OAK/1": "Example"}, 1)
        assert first_id not in (new.root / "etc/mosquitto/station.passwd").read_text()

        pair(office, "rig-1", "OAK")
        manifest = json.loads(zipfile.ZipFile(io.BytesIO(backup)).read("backup.json"))
        no_pin = json.dumps(manifest | {"pin": None}).encode()
        office.upload("backup", with_part(backup, "backup.json", no_pin))
        office.do("backup.restore", upload=office.do("backup.examine")["upload"])
        assert (office.status["station"], len(incidents(office))) == (first_id, 1)
        assert "choose the commander's PIN" in office.status["notice"]
        until(lambda: accounts_of(new) == {first_id, "rig-1"}, lambda: accounts_of(new))
        accounts.set_up(Machine(new.root, dry_run=False), "board-new", [])
        assert accounts_of(new) == {"board-new", "rig-1"}


def test_a_restore_that_is_undone_leaves_the_station_its_account_and_its_journal(tmp_path):
    with NewStation(tmp_path, 0) as new:
        office = started(new)
        own_id, journal = office.status["station"], load_config(new.config).station.journal
        with open_journal(journal) as before:
            journal_id = before.id
        # The backup's station runs a broker of its own, on a port that is taken here.
        settings = tomlkit.parse(new.config.read_text().replace(own_id, "board-other"))
        settings["mqtt"] = {"embedded": True, "port": settings["mqtt"]["port"]}
        backup = office.request("files/backup")
        manifest = json.loads(zipfile.ZipFile(io.BytesIO(backup)).read("backup.json"))
        backup = with_part(backup, "backup.json", json.dumps(manifest | {"broker_password": None}))
        office.upload("backup", with_part(backup, "station.toml", tomlkit.dumps(settings)))
        office.post("do/backup.restore", upload=office.do("backup.examine")["upload"])
        until(lambda: "Undone" in new.log, lambda: new.log)
        assert (own_id in new.config.read_text(), own_id in accounts_of(new)) == (True, True)
        office.wait_until_ready()
        with open_journal(journal) as after:
            assert (after.id, list(after.breaks())) == (journal_id, [])


def test_a_damaged_roster_is_replaced_by_uploading_it_again(site, office):
    (site.folder / "roster.csv").write_bytes(b"\0\0")
    assert len(names(office)) == 3
    office.upload("roster", b"id,name\n101,Ada Example\n")
    office.request("files/roster")
    office.do("roster.accept", reading=office.do("roster.compare")["reading"])
    assert office.do("people")["members"][0]["tags"] == [ADA]


def test_pairing_needs_a_fresh_code_and_hands_over_the_wifi(tmp_path):
    with NewStation(tmp_path / "main", 0) as first, NewStation(tmp_path / "other", 0) as second:
        main, other = started(first), started(second)
        with pytest.raises(Refused, match="Only a Raspberry Pi"):
            main.do("wifi.set", offer=True, country="US")
        for pi in map(FakePi, (first.root, second.root)):
            pi.write("boot/firmware/config.txt", "")
            pi.write("boot/firmware/cmdline.txt", "cfg80211.ieee80211_regdom=US")
        planned = main.do("wifi.plan")
        main.do("wifi.set", offer=True, country="us")
        code = main.do("stations.code")["code"]
        stranger = OfficeClient(first.address)
        for fields, refusal in (
            ({"code": "AAAA"}, "401"),
            ({"station": "commander"}, "taken by another account"),
            ({"station": "a\ntopic #"}, "409 Station"),
            ({"department": "OAK"}, "Only its own"),
        ):
            with pytest.raises(Refused, match=refusal):
                stranger.post(
                    "pair", **{"code": code, "station": "x", "department": "MBL"} | fields
                )
        welcome = stranger.post("pair", code=code, station="rig-1", department="MBL")
        assert welcome["wifi"] == {"name": planned["name"], "key": planned["key"], "country": "US"}
        backup = main.request("files/backup")
        with pytest.raises(Refused, match="wrong, used or too old"):
            other.do("stations.join", address=first.address, code=code)
        main.do("stations.remove", station="rig-1")
        main.upload("backup", backup)  # An earlier backup does not let it in again.
        main.do("backup.restore", upload=main.do("backup.examine")["upload"])
        assert "rig-1" not in (first.root / "etc/mosquitto/station.passwd").read_text()
        main.do("wifi.set", offer=False)
        other.do("stations.join", address=first.address, code=main.do("stations.code")["code"])
        main.do("member.save", new=True, id="1", last_name="Example")
        until(lambda: names(other) == {"MBL/1": "Example"})
        with pytest.raises(Refused, match="Change them there"):
            other.do("member.retire", member="MBL/1")
        other.do("stations.leave")
        other.do("member.retire", member="MBL/1")
