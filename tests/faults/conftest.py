"""This file holds fixtures for the fault tests, which break things around a real station."""

import pytest

from station.sim.tags import Ntag
from tests.support.faults import LONG
from tests.support.site import ADA, passport


def pytest_collection_modifyitems(items):
    """Allow each test an hour when FAULTS=long is set."""
    for item in items if LONG else ():
        item.add_marker(pytest.mark.timeout(3600))


@pytest.fixture
def crew_inside(site, listener):
    """Give a function that starts the station, puts E91 in Division A and returns its view."""

    def start(*command, **options):
        site.start(*command, **options)
        site.readers["1"].place(passport(), Ntag(ADA))
        listener.until(lambda: listener.crew("MBL/E91").get("members"))
        return listener.crew("MBL/E91")

    return start
