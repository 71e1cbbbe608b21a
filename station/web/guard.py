"""Who may look and who may command, and the checks that keep other sites out."""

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

COOKIE = "station-session"
KEY_FILE = "page-key"
WINDOW, TRIES_EACH, TRIES_IN_ALL = 60, 5, 30  # wrong PINs in that many seconds
POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; frame-src 'self'; "
    "connect-src 'self' ws://{host}; base-uri 'none'; form-action 'none'; frame-ancestors 'self'"
)


class Guard:
    def __init__(
        self,
        section: WebSection,
        pin: str | None,
        data_dir: Path,
        seconds: Callable[[], float] = time.monotonic,
    ) -> None:
        self._section = section
        self._pin = pin
        self._seconds = seconds
        self._failures: deque[tuple[float, str]] = deque()
        self._cookie = f"{COOKIE}-{section.port}"  # cookies know hosts but not ports
        # It outlives a restart, so nobody types a PIN in mid-fire, and ends with a change of PIN.
        self._session = pin and hmac.new(_key(data_dir), pin.encode(), "sha256").hexdigest()
        own = socket.gethostname().lower()
        self._names = {"localhost", *map(str.lower, section.hosts)}
        self._names |= set() if section.loopback else {own, f"{own}.local"}

    @web.middleware
    async def middleware(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        if not self._known_host(request.headers.get("Host", "")):
            raise web.HTTPForbidden(text="This host name is not listed under [web] hosts.")
        origin = request.headers.get("Origin")
        if origin is not None and origin not in (
            f"http://{request.host}",
            f"https://{request.host}",
        ):
            raise web.HTTPForbidden(text="Requests from other sites are refused.")
        # No other site can send this type without asking first.
        if request.method == "POST" and request.content_type != "application/json":
            raise web.HTTPUnsupportedMediaType(text="Send application/json.")
        return await handler(request)

    async def add_headers(self, request: web.Request, response: web.StreamResponse) -> None:
        host = request.headers.get("Host", "")
        response.headers.update(
            {
                "Content-Security-Policy": POLICY.format(
                    host=host if self._known_host(host) else "localhost"
                ),
                "X-Content-Type-Options": "nosniff",
                "Referrer-Policy": "same-origin",
                "Cache-Control": "no-store",
            }
        )

    def may_command(self, request: web.Request) -> bool:
        if self._session is None:
            return True
        scheme, _, token = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() == "bearer":
            return self._attempt(request, token)
        return _same(request.cookies.get(self._cookie, ""), self._session)

    def check_command(self, request: web.Request) -> None:
        if not self.may_command(request):
            raise web.HTTPUnauthorized(text="This needs the PIN.")

    def check_view(self, request: web.Request) -> None:
        if not self._section.open_view:
            self.check_command(request)

    def sign_in(self, request: web.Request, pin: str, response: web.StreamResponse) -> None:
        if self._session is None:
            return
        if not self._attempt(request, pin):
            raise web.HTTPUnauthorized(text="That is not the PIN.")
        year = 365 * 24 * 3600
        response.set_cookie(
            self._cookie, self._session, max_age=year, httponly=True, samesite="Strict"
        )

    def sign_out(self, response: web.StreamResponse) -> None:
        response.del_cookie(self._cookie)

    def _attempt(self, request: web.Request, given: str) -> bool:
        now, client = self._seconds(), request.remote or ""
        while self._failures and now - self._failures[0][0] >= WINDOW:
            self._failures.popleft()
        own = sum(address == client for _, address in self._failures)
        if own >= TRIES_EACH or len(self._failures) >= TRIES_IN_ALL:
            raise web.HTTPTooManyRequests(
                text="Too many wrong PINs. Wait a minute.", headers={"Retry-After": str(WINDOW)}
            )
        if _same(given, self._pin or ""):
            return True
        self._failures.append((now, client))
        return False

    def _known_host(self, host: str) -> bool:
        """A name that is not ours is another site's, pointed at this address."""
        name, _, port = host.lower().rpartition(":")
        name = name if name and port.isdigit() else host.lower()
        with suppress(ValueError):
            address = ipaddress.ip_address(name.removeprefix("[").removesuffix("]"))
            return "%" not in name and (address.is_loopback or not self._section.loopback)
        return name in self._names


def _same(given: str, wanted: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), wanted.encode())


def _key(data_dir: Path) -> bytes:
    path, key = data_dir / KEY_FILE, secrets.token_bytes(32)
    with suppress(OSError):  # with no disk, the PIN is asked for again after a restart
        if path.exists() and len(kept := path.read_bytes()) == len(key):
            return kept
        path.touch(0o600)
        path.write_bytes(key)
    return key
