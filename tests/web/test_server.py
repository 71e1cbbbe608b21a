"""These tests check the web server's access control and limits, using plain HTTP requests."""

import json
import socket
from contextlib import closing
from http.client import HTTPConnection

import pytest

from station.errors import UserError
from station.settings.config import load_config
from station.settings.secrets import page_pin
from station.web.guard import MAX_WRONG_PINS_PER_CLIENT
from tests.support.broker import free_port, listening
from tests.support.site import BOARD, passport, write_files
from tests.support.waiting import until

START_COMMAND = json.dumps({"id": "1", "do": "incident.start"})
WEBSOCKET_HEADERS = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


def send_request(address, path, body=None, **headers):
    """Send a GET, or a POST if there is a body, and return the response with its `text`."""
    headers = {"Content-Type": "application/json"} | {
        k.replace("_", "-"): v for k, v in headers.items()
    }
    with closing(HTTPConnection(address.removeprefix("http://"), timeout=30)) as connection:
        connection.request("GET" if body is None else "POST", path, body, headers)
        response = connection.getresponse()
        response.text = response.read().decode() if response.status != 101 else ""
        return response


def test_other_sites_big_requests_and_the_demos_controls_are_refused(serve, listener):
    address = serve('hosts = ["board.example"]')
    assert send_request(address, "/api/state", Host="board.example").status == 200
    assert [
        send_request(address, "/api/state", Host="other.example").status,
        send_request(address, "/api/command", START_COMMAND, Origin="http://other.example").status,
        send_request(address, "/api/command", START_COMMAND, Origin="null").status,
        send_request(
            address, "/api/live", Origin="http://other.example", **WEBSOCKET_HEADERS
        ).status,
        send_request(address, "/api/command", START_COMMAND, Content_Type="text/plain").status,
        send_request(address, "/api/command", " " * 10_000 + START_COMMAND).status,
        send_request(address, "/static/../guard.py").status,
        send_request(address, "/demo/").status,
        send_request(address, "/demo/act", "{}").status,
    ] == [403, 403, 403, 403, 415, 413, 404, 404, 404]
    assert "not valid JSON" in send_request(address, "/api/command", "{").text
    assert "script-src 'self';" in send_request(address, "/").getheader("Content-Security-Policy")
    assert json.loads(send_request(address, "/api/state").text)["incident"] is None
    assert json.loads(send_request(address, "/api/command", START_COMMAND, Origin=address).text)[
        "ok"
    ]


@pytest.mark.parametrize("open_view", [False, True])
def test_without_the_pin_nothing_is_ordered_and_guesses_are_rationed(serve, site, open_view):
    (site.folder / "pin").write_text("246810")
    address = serve(f'pin_file = "pin"\nopen_view = {str(open_view).lower()}')
    views = {
        send_request(address, f"/api/{name}").status for name in ("state", "setup", "timeline")
    }
    assert views == {200 if open_view else 401}
    assert send_request(address, "/api/live", **WEBSOCKET_HEADERS).status == (
        101 if open_view else 401
    )
    assert (
        send_request(address, "/api/command", START_COMMAND).status,
        send_request(address, "/api/people").status,
    ) == (
        401,
        401,
    )
    assert (
        "Ben Sample"
        in send_request(address, "/api/people?q=ben", Authorization="Bearer 246810").text
    )
    cookie = send_request(address, "/api/login", '{"pin": "246810"}').getheader("Set-Cookie")
    assert ("HttpOnly" in cookie, "246810" in cookie) == (True, False)
    guesses = [
        send_request(address, "/api/login", '{"pin": "0"}').status
        for _ in range(MAX_WRONG_PINS_PER_CLIENT - 1)
    ]
    guesses += [
        send_request(address, "/api/command", START_COMMAND, Authorization=f"Bearer {p}").status
        for p in (0, 246810)
    ]
    assert guesses == [401] * MAX_WRONG_PINS_PER_CLIENT + [429]
    assert (
        send_request(address, "/api/command", START_COMMAND, Cookie=cookie.partition(";")[0]).status
        == 200
    )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ('host = "0.0.0.0"', "Add pin_file or pin_env"),
        ('host = "0.0.0.0"\nopen_view = true', "Add pin_file or pin_env"),
        ('pin = "246810"', "Use pin_file or pin_env"),
        ('pin_file = "short"', "too easy to guess"),
        ('host = "board.example"', "write an IP address"),
    ],
)
def test_an_unsafe_page_is_refused_before_it_listens(tmp_path, keys, message):
    (tmp_path / "short").write_text("1234")
    with pytest.raises(UserError, match=message):
        page_pin(load_config(write_files(tmp_path, f"{BOARD}[web]\n{keys}")).web)


def test_a_browser_that_stops_reading_holds_up_nothing(serve, site, listener):
    address = serve()
    host = address.removeprefix("http://")
    with socket.socket() as stuck:
        stuck.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1)
        stuck.connect(("127.0.0.1", int(host.partition(":")[2])))
        headers = "".join(f"{key}: {value}\r\n" for key, value in WEBSOCKET_HEADERS.items())
        stuck.sendall(f"GET /api/live HTTP/1.1\r\nHost: {host}\r\n{headers}\r\n".encode())
        for n in range(40):
            names = [f"Guest {n} {m} {'x' * 80}" for m in range(30)]
            assert listener.send("crew.add", crew=f"T{n}", assignment="Rehab", names=names)["ok"]
        site.readers["1"].place(passport())
        listener.until(lambda: listener.crew("MBL/E91"))
        assert "MBL/E91" in send_request(address, "/api/state").text
        assert site.stop() == 0


def test_rule_6_with_its_port_taken_the_board_works_and_the_page_comes_later(site, listener):
    port = free_port()
    site.configure(f"[web]\nport = {port}")
    with socket.create_server(("127.0.0.1", port)):
        site.start()
        site.readers["1"].place(passport())
        listener.until(lambda: listener.crew("MBL/E91") and "page_fault" in listener.alerts())
    listener.until(lambda: "page_fault" not in listener.alerts())
    until(lambda: listening(port))
