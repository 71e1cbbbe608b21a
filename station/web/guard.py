"""This module decides who may view the web page and who may send commands, and refuses requests
that come from other web sites.
"""

import hmac
import ipaddress
import secrets
import socket
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from aiohttp import web
from aiohttp.typedefs import Handler

from station.settings.schema import WebSection

COOKIE_PREFIX = "station-session"
KEY_FILE = "page-key"  # holds the secret from which the session cookie is derived
WRONG_PIN_WINDOW_S = 60
MAX_WRONG_PINS_PER_CLIENT, MAX_WRONG_PINS_IN_TOTAL = 5, 30  # within that window
CONTENT_SECURITY_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; frame-src 'self'; "
    "connect-src 'self' ws://{host}; base-uri 'none'; form-action 'none'; frame-ancestors 'self'"
)


class WrongTries:
    """This counts recent wrong guesses at a secret, so that it cannot be found by trying.

    `what` is the word for the guesses in the refusal, such as "PINs".
    """

    def __init__(self, what: str, clock: Callable[[], float] = time.monotonic) -> None:
        self._what, self._clock = what, clock
        self._tries: deque[tuple[float, str]] = deque()  # time and client address

    def check(self, request: web.Request) -> None:
        """Raise 429 if this client, or all clients together, have guessed wrong too often."""
        while self._tries and self._clock() - self._tries[0][0] >= WRONG_PIN_WINDOW_S:
            self._tries.popleft()
        from_client = sum(address == (request.remote or "") for _, address in self._tries)
        if from_client >= MAX_WRONG_PINS_PER_CLIENT or len(self._tries) >= MAX_WRONG_PINS_IN_TOTAL:
            raise web.HTTPTooManyRequests(
                text=f"Too many wrong {self._what}. Wait a minute.",
                headers={"Retry-After": str(WRONG_PIN_WINDOW_S)},
            )

    def add(self, request: web.Request) -> Callable[[], None]:
        """Count a guess as wrong, and return a function that takes that back."""
        self._tries.append(entry := (self._clock(), request.remote or ""))
        return lambda: self._tries.remove(entry) if entry in self._tries else None


class AccessControl:
    """The page's access control: the PIN, the session cookie, and the Host and Origin checks.

    With no PIN configured, everyone may view and command.
    """

    def __init__(
        self,
        web_config: WebSection,
        pin: str | None,
        data_dir: Path,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._web_config = web_config
        self._pin = pin
        self._wrong_pins = WrongTries(what="PINs", clock=clock)
        # Browsers share cookies between the ports of a host, so the name includes the port.
        self._cookie_name = f"{COOKIE_PREFIX}-{web_config.port}"
        # A session survives a restart, so that nobody has to type the PIN during a fire.
        # Changing the PIN ends every session.
        self._session_token = (
            pin and hmac.new(_load_or_create_key(data_dir), pin.encode(), "sha256").hexdigest()
        )
        hostname = socket.gethostname().lower()
        # `hosts` has further names for this machine. `loopback` means that it serves only itself.
        self._host_names = {"localhost", *map(str.lower, web_config.hosts)}
        self._host_names |= set() if web_config.loopback else {hostname, f"{hostname}.local"}

    @web.middleware
    async def middleware(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        """Refuse a request for an unknown host name, from another site, or that posts anything but
        JSON.
        """
        if not self._is_known_host(request.headers.get("Host", "")):
            raise web.HTTPForbidden(text="This host name is not listed under [web] hosts.")
        origin = request.headers.get("Origin")
        if origin is not None and origin not in (
            f"http://{request.host}",
            f"https://{request.host}",
        ):
            raise web.HTTPForbidden(text="Requests from other sites are refused.")
        # A browser lets no other site post JSON without a CORS preflight request.
        if request.method == "POST" and request.content_type != "application/json":
            raise web.HTTPUnsupportedMediaType(text="Send application/json.")
        return await handler(request)

    async def add_headers(self, request: web.Request, response: web.StreamResponse) -> None:
        """Add the security and no-caching headers to a response."""
        host = request.headers.get("Host", "")
        response.headers.update(
            {
                "Content-Security-Policy": CONTENT_SECURITY_POLICY.format(
                    host=host if self._is_known_host(host) else "localhost"
                ),
                "X-Content-Type-Options": "nosniff",
                "Referrer-Policy": "same-origin",
                "Cache-Control": "no-store",
            }
        )

    def may_command(self, request: web.Request) -> bool:
        """Return whether the request has the PIN as a bearer token, or a valid session cookie."""
        if self._session_token is None:
            return True
        scheme, _, token = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() == "bearer":
            return self._try_pin(request, token)
        return _constant_time_equal(request.cookies.get(self._cookie_name, ""), self._session_token)

    def check_command(self, request: web.Request) -> None:
        """Raise 401 unless the request may send commands."""
        if not self.may_command(request):
            raise web.HTTPUnauthorized(text="This needs the PIN.")

    def check_view(self, request: web.Request) -> None:
        """Raise 401 unless the request may view the page."""
        # The `open_view` setting lets anyone look without the PIN.
        if not self._web_config.open_view:
            self.check_command(request)

    def sign_in(self, request: web.Request, pin: str, response: web.StreamResponse) -> None:
        """Set the session cookie on the response if the PIN is right, and otherwise raise 401."""
        if self._session_token is None:
            return
        if not self._try_pin(request, pin):
            raise web.HTTPUnauthorized(text="That is not the PIN.")
        year_s = 365 * 24 * 3600
        response.set_cookie(
            self._cookie_name, self._session_token, max_age=year_s, httponly=True, samesite="Strict"
        )

    def sign_out(self, response: web.StreamResponse) -> None:
        response.del_cookie(self._cookie_name)

    def _try_pin(self, request: web.Request, given: str) -> bool:
        """Return whether `given` is the PIN. Raise 429 after too many recent wrong PINs."""
        self._wrong_pins.check(request)
        if _constant_time_equal(given, self._pin or ""):
            return True
        self._wrong_pins.add(request)
        return False

    def _is_known_host(self, host: str) -> bool:
        """Return whether a Host header names this station.

        Any other name belongs to another site that was pointed at this address (DNS rebinding).
        """
        name, _, port = host.lower().rpartition(":")
        name = name if name and port.isdigit() else host.lower()
        with suppress(ValueError):
            address = ipaddress.ip_address(name.removeprefix("[").removesuffix("]"))
            return "%" not in name and (address.is_loopback or not self._web_config.loopback)
        return name in self._host_names


def _constant_time_equal(given: str, expected: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), expected.encode())


def _load_or_create_key(data_dir: Path) -> bytes:
    """Return the secret key from which the session cookie is derived, creating it if need be."""
    path, key = data_dir / KEY_FILE, secrets.token_bytes(32)
    with suppress(OSError):  # with no disk, the PIN is asked for again after a restart
        if path.exists() and len(stored := path.read_bytes()) == len(key):
            return stored
        path.touch(0o600)
        path.write_bytes(key)
    return key
