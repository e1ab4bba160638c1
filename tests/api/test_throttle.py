"""Guessing the token, and signing in behind a proxy."""

import httpx
import pytest

from tests.support.server import Server
from thalweg.api import throttle
from thalweg.api.throttle import FREE_GUESSES, SECONDS_PER_GUESS, Throttle


@pytest.fixture(scope="module")
def locked(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("locked"), token="secret", trusted_proxies="127.0.0.2", workers=1) as server:
        yield server


def client(server, source="127.0.0.2", **headers):
    """From the trusted proxy's address, unless told otherwise."""
    transport = httpx.HTTPTransport(local_address=source)
    headers = {name.replace("_", "-"): value for name, value in headers.items()}
    return httpx.Client(base_url=server.url, transport=transport, headers=headers, trust_env=False, timeout=60)


def test_guesses_are_slowed_for_the_client_that_makes_them(locked):
    with client(locked, x_forwarded_for="192.0.2.1") as guesser, client(locked, x_forwarded_for="192.0.2.2") as owner:
        replies = [guesser.get("/api/runs", headers={"Authorization": f"Bearer {guess}"}) for guess in range(40)]
        assert [reply.status_code for reply in replies[:FREE_GUESSES]] == [401] * FREE_GUESSES
        slowed = [reply for reply in replies if reply.status_code == 429]
        assert len(slowed) > 20
        assert 0 < int(slowed[0].headers["Retry-After"]) <= SECONDS_PER_GUESS
        assert 429 in [guesser.post("/login", data={"token": f"{guess}!"}).status_code for guess in range(3)]
        assert owner.get("/api/runs", headers={"Authorization": "Bearer secret"}).status_code == 200
        assert guesser.get("/api/health").status_code == 200


def test_a_stale_cookie_counts_once_and_time_forgives(monkeypatch):
    guard, now = Throttle(), [1000.0]
    monkeypatch.setattr(throttle, "monotonic", lambda: now[0])
    for guess in ["stale"] * 50 + [*"12345678"]:
        guard.note_wrong("2001:db8::1", guess)
    assert guard.wait("2001:db8::1") == 0
    guard.note_wrong("2001:db8::2", "9")
    assert guard.wait("2001:db8::3") == SECONDS_PER_GUESS
    now[0] += SECONDS_PER_GUESS
    assert guard.wait("2001:db8::1") == 0


@pytest.mark.parametrize(
    ("source", "scheme", "secure"),
    [("127.0.0.2", None, True), ("127.0.0.3", None, False), ("127.0.0.3", "https", True)],
)
def test_the_cookie_is_secure_if_a_trusted_proxy_or_the_browser_tells_of_tls(locked, source, scheme, secure):
    origin = {"origin": locked.url.replace("http", scheme)} if scheme else {}
    with client(locked, source, x_forwarded_proto="https", **origin) as browser:
        assert ("Secure" in browser.post("/login", data={"token": "secret"}).headers["set-cookie"]) is secure
