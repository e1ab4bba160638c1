"""What a request must pass before any route sees it: its host, its origin, the token and its size."""

import hashlib
import hmac
from ipaddress import ip_address
from urllib.parse import urlsplit

from fastapi import HTTPException, Request, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from thalweg.api.refusals import refusal
from thalweg.api.routing import UPLOAD_PATHS
from thalweg.api.throttle import Throttle
from thalweg.errors import InputError, LimitError
from thalweg.limits import LIMITS

COOKIE = "thalweg"
PAGES = ("/", "/docs")  # Other websites may link to these.
OPEN_PATHS = ("/api/health", "/login", "/css/base.css", "/icon.svg")
HEADERS = [(b"x-content-type-options", b"nosniff"), (b"x-frame-options", b"DENY"), (b"referrer-policy", b"same-origin")]


def is_same(given: str, expected: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), expected.encode(errors="replace"))


def cookie_for(token: str) -> str:
    """Cookies reach every port of a host, so this one does not hold the token itself."""
    return hmac.new(token.encode(), b"thalweg page", hashlib.sha256).hexdigest()


class Lock:
    """The token, if there is one, and the guesses that have been made at it."""

    def __init__(self, token: str | None) -> None:
        self.token, self.cookie, self._throttle = token, cookie_for(token or ""), Throttle()

    def opens(self, request: Request, token: str, cookie: str = "") -> bool:
        """Raises `ThrottledError` for a client that has made too many wrong guesses."""
        if not self.token or not (token or cookie):
            return not self.token
        address = request.client.host if request.client else ""
        if seconds := self._throttle.wait(address):
            raise ThrottledError(seconds)
        if is_same(token, self.token) or is_same(cookie, self.cookie):
            return True
        self._throttle.note_wrong(address, f"{token} {cookie}")
        return False


class ThrottledError(Exception):
    def __init__(self, seconds: int) -> None:
        super().__init__(f"Too many wrong tokens have come from this address. Try again in {seconds} s.")
        self.headers = {"Retry-After": str(seconds)}


class Guard:
    def __init__(self, app: ASGIApp, lock: Lock, allowed_hosts: str, sign_in: Response) -> None:
        self._app, self._lock, self._sign_in = app, lock, sign_in
        self._names = {"localhost", *(name.strip().lower() for name in allowed_hosts.split(",") if name.strip())}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        limit = "max_upload_bytes" if scope["path"] in UPLOAD_PATHS else "max_body_bytes"
        received = 0

        async def counted() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if too_large := _too_large(limit, received):
                raise HTTPException(413, too_large.message)
            return message

        async def marked(message: Message) -> None:
            await send({**message, "headers": [*message["headers"], *HEADERS]} if "headers" in message else message)

        return await (self._refusal(Request(scope), limit) or self._app)(scope, counted, marked)

    def _refusal(self, request: Request, limit: str) -> Response | None:
        headers, path = request.headers, request.scope["path"]
        host, origin = headers.get("host", ""), headers.get("origin")
        if not self._lock.token and not self._is_ours(host):
            return refusal(InputError("Host", "Not a name of this server. Add it to THALWEG_ALLOWED_HOSTS."), 403)
        foreign = headers.get("sec-fetch-site") in ("cross-site", "same-site") and path not in PAGES
        if foreign or (origin is not None and origin.partition("://")[2].lower() != host.lower()):
            return refusal(InputError("Origin", "Requests from other websites are refused."), 403)
        if path not in OPEN_PATHS and (denied := self._denial(request)):
            return self._sign_in if path in PAGES else denied
        length = headers.get("content-length", "")
        too_large = _too_large(limit, float(length)) if length.isdecimal() else None
        return refusal(too_large, 413) if too_large else None

    def _denial(self, request: Request) -> Response | None:
        scheme, _, given = request.headers.get("authorization", "").partition(" ")
        try:
            if self._lock.opens(request, given.strip() * (scheme.lower() == "bearer"), request.cookies.get(COOKIE, "")):
                return None
            denied = refusal(InputError("Authorization", "Send the server's token as: Bearer TOKEN."), 401)
            denied.headers["WWW-Authenticate"] = "Bearer"
        except ThrottledError as error:
            denied = refusal(InputError("Authorization", str(error)), 429)
            denied.headers.update(error.headers)
        return denied

    def _is_ours(self, host: str) -> bool:
        """A hostile site can point a name of its own at this machine, but it cannot be an address."""
        try:
            name = urlsplit(f"//{host}").hostname or ""
            return name in self._names or bool(ip_address(name))
        except ValueError:
            return False


def _too_large(limit: str, size: float) -> LimitError | None:
    try:
        LIMITS.check(limit, size, "body", "The size in bytes")
    except LimitError as error:
        return error
    return None
