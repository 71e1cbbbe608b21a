import pytest
from hypothesis import settings

from tests.support.board import Board
from tests.support.broker import Listener, Mosquitto
from tests.support.site import Site

# Seeded, so that a run can be repeated. `--hypothesis-profile explore` looks further afield.
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.register_profile("explore", derandomize=False, deadline=None, max_examples=2_000)
settings.load_profile("seeded")


@pytest.fixture
def board():
    return Board()


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path) as mosquitto:
        yield mosquitto


@pytest.fixture
def listener(broker):
    with Listener(broker.port) as subscriber:
        yield subscriber


@pytest.fixture
def site(tmp_path, broker):
    """A two-slot board set up for `broker`, not yet started."""
    with Site(tmp_path) as place:
        place.configure(f"[mqtt]\nport = {broker.port}")
        yield place
