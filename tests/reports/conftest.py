import json
from contextlib import closing, redirect_stdout
from io import BytesIO, TextIOWrapper

import pytest

from station.cli import app
from station.settings.schema import JOURNAL
from tests.support.network import Network


@pytest.fixture
def net(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with closing(Network(tmp_path)) as network:
        yield network


@pytest.fixture
def board(net):
    """Its clock reads 09:23:20 in Detroit."""
    return net.board("board-1", clock_right=True)


@pytest.fixture
def report():
    """The command, on the journal of a station that is still running."""

    def run(node, *options):
        journal = ["--journal", str(node.folder / JOURNAL), "--timezone", "America/Detroit"]
        with redirect_stdout(out := TextIOWrapper(BytesIO())):
            app(["report", *journal, *options], standalone_mode=False)
        out.flush()
        printed = out.buffer.getvalue()
        return json.loads(printed) if printed[:1] in (b"{", b"[") else printed

    return run
