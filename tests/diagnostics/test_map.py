"""These tests run `station map`, which finds each slot's reader, on simulated hardware."""

import random

import pytest

from station.settings.config import load_config
from station.sim.pn532 import VirtualPN532
from station.sim.tags import Ntag
from tests.support.site import ADA, CHAINED, RIG, Site, passport
from tests.support.waiting import until


def make_ports(site, names, seed=0):
    """Put a reader for each name on a shuffled port, and add a port that does not answer.

    Return the readers by name, and a glob pattern that matches all the ports.
    """
    folder = site.folder / "by-path"
    folder.mkdir()
    sockets = random.Random(seed).sample(range(len(names) + 1), len(names) + 1)
    readers = [site.enter_context(VirtualPN532(folder / f"usb-0:1.{n}-port0")) for n in sockets]
    readers[-1].faults.silent = True
    (folder / "a-usbv2-0:1.0-port0").symlink_to(readers[0].path)
    return dict(zip(names, readers, strict=False)), f"{folder}/*"


def addresses(site):
    return {reader.id: reader.address for reader in load_config(site.config).readers}


@pytest.mark.parametrize("seed", [1, 2])
def test_it_follows_the_lights_through_mistakes_and_changes_only_the_readers(tmp_path, seed):
    with Site(tmp_path, CHAINED, readers=()) as site:
        readers, pattern = make_ports(site, "123", seed)
        site.config.chmod(0o640)
        readers["3"].place(passport())  # left lying there
        readers["2"].faults.damage_rate = 0.02
        tag, mapper = Ntag(ADA), site.tool("map", "--ports", pattern)

        def touch(*names, expect):
            """Tap the tag on these readers, and check the next line that the command prints."""
            for name in names:
                readers[name].place(tag)
            assert expect in mapper.stdout.readline()
            for name in names:
                readers[name].lift(tag)
                until(
                    lambda name=name, polls_before=readers[name].chip.polls: (
                        readers[name].chip.polls > polls_before + 5 or mapper.poll() == 0
                    )
                )

        def flashing():
            return until(
                lambda: [n + 1 for n, colour in dict(site.pins.pixels).items() if min(colour) > 0]
            )

        assert "slot 1 (Division A), which is flashing" in mapper.stdout.readline()
        assert flashing() == [1]
        touch("1", expect="slot 2")
        until(lambda: flashing() == [2])
        touch("1", expect="That is the reader of slot 1")
        touch("2", "3", expect="Two readers")
        touch("2", expect="slot 3")
        touch("3", expect="Wrote 3 readers")
        assert mapper.wait(30) == 0
        expected = CHAINED
        for name, reader in readers.items():
            expected = expected.replace(f"pn532:reader {name}", f"pn532:{reader.path}")
        assert (site.config.read_text(), site.config.stat().st_mode & 0o777) == (expected, 0o640)


def test_one_reader_of_a_rig_can_be_mapped_by_itself(tmp_path):
    with Site(tmp_path, RIG + 'docks = ["pn532:gone"]', ["rig"]) as site:
        readers, pattern = make_ports(site, ["dock"])
        before, mapper = addresses(site), site.tool("map", "--ports", pattern, "--slot", "dock-1")
        assert "dock-1" in mapper.stdout.readline()
        readers["dock"].place(passport())
        assert mapper.wait(30) == 0
        assert addresses(site) == before | {"dock-1": f"pn532:{readers['dock'].path}"}


def test_whatever_goes_wrong_the_file_stays_as_it_was(tmp_path):
    def run_map(*arguments):
        """Run the command, and return its error output and exit code."""
        mapper = site.tool("map", "--ports", tmp_path / "none", *arguments)
        return mapper.communicate(timeout=60)[1], mapper.returncode

    with Site(tmp_path, CHAINED, "12") as site:
        assert [
            ("3 readers are needed, and 2 answer" in text, code) for text, code in [run_map()]
        ] == [(True, 2)]
        assert run_map("--slot", "1", "--timeout", "1") == (
            f"error: no tap came for slot 1 (Division A), so {site.config} is unchanged.\n",
            1,
        )
        mapper = site.tool("map", "--ports", tmp_path / "none", "--slot", "1")
        mapper.stdout.readline()
        site.readers["2"].place(passport())
        assert "is used twice" in mapper.communicate(timeout=60)[1]
        site.start()
        until(lambda: "connected" in site.log)
        assert "systemctl stop" in run_map()[0]
        assert (site.config.read_text(), list(tmp_path.glob(".*"))) == (CHAINED, [])
