import pytest

from station.sim.tags import Ntag
from tests.support.faults import LONG
from tests.support.site import ADA, passport


def pytest_collection_modifyitems(items):
    for item in items if LONG else ():
        item.add_marker(pytest.mark.timeout(3600))


@pytest.fixture
def crew_inside(site, listener):
    """Start the station in some way, put E91 in Division A, and give its entry of the picture."""

    def start(*command, **options):
        site.start(*command, **options)
        site.readers["1"].place(passport(), Ntag(ADA))
        listener.until(lambda: listener.crew("MBL/E91").get("members"))
        return listener.crew("MBL/E91")

    return start
