"""These tests check the simulated PN532 reader against libnfc, a driver that we did not write."""

import os
import re
import subprocess

import ndef
import pytest

from station.sim.pn532 import VirtualPN532
from station.sim.tags import Card, Ntag
from tests.support.broker import tool


@pytest.fixture
def virtual_reader(tmp_path):
    with VirtualPN532(tmp_path / "reader") as device:
        yield device


def test_nfc_list_finds_every_tag_in_the_field(virtual_reader):
    tags = [Ntag("04B20000000091", "NTAG215"), Ntag("04A10000000101"), Card("A1B2C3D4")]
    virtual_reader.place(*tags)
    device = {"LIBNFC_DEVICE": f"pn532_uart:{virtual_reader.path}", "LIBNFC_AUTO_SCAN": "false"}
    listed = subprocess.run(
        [tool("nfc-list")], env=os.environ | device, capture_output=True, text=True, check=True
    )
    assert "3 ISO14443A passive target(s) found" in listed.stdout, listed.stderr
    uids = re.findall(r"UID \(NFCID1\): (.*)", listed.stdout)
    assert {uid.replace(" ", "").upper() for uid in uids} == {tag.uid for tag in tags}


@pytest.mark.parametrize(("model", "size"), [("NTAG213", 144), ("NTAG215", 496), ("NTAG216", 872)])
def test_nfc_mfultralight_recognises_each_ntag_and_reads_its_memory(
    virtual_reader, tmp_path, model, size
):
    tag = Ntag("04B20000000091", model)
    message = b"".join(ndef.message_encoder([ndef.TextRecord("x" * 100)]))
    tag.memory[16 : 16 + len(message)] = message
    virtual_reader.place(tag)
    device = {"LIBNFC_DEVICE": f"pn532_uart:{virtual_reader.path}", "LIBNFC_AUTO_SCAN": "false"}
    command = [tool("nfc-mfultralight"), "r", tmp_path / "dump"]
    read = subprocess.run(command, env=os.environ | device, capture_output=True, text=True)
    assert model in read.stdout, read.stdout + read.stderr
    assert (tmp_path / "dump").read_bytes()[: 16 + size] == tag.memory[: 16 + size]
    assert tag.memory[14] * 8 == size
