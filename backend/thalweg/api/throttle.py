"""Slows the guessing of the token, for each client's address."""

from collections import deque
from dataclasses import dataclass, field
from ipaddress import ip_network
from math import ceil
from time import monotonic

FREE_GUESSES = 10  # Slips of the hand.
SECONDS_PER_GUESS = 3.0
MOST_CLIENTS = 10_000


@dataclass
class _Debt:
    paid_at: float = 0.0
    # A page with a stale cookie sends the same wrong guess many times, and learns nothing by it.
    guesses: deque[int] = field(default_factory=lambda: deque(maxlen=4))


class Throttle:
    def __init__(self) -> None:
        self._debts: dict[str, _Debt] = {}

    def wait(self, address: str) -> int:
        """The seconds until this client may try a token again. Trying the right one sooner would still be a guess."""
        debt = self._debts.get(_client(address)) if self._debts else None
        return max(ceil(debt.paid_at - (FREE_GUESSES - 1) * SECONDS_PER_GUESS - monotonic()), 0) if debt else 0

    def note_wrong(self, address: str, guess: str) -> None:
        client = _client(address)
        debt = self._debts.pop(client, _Debt())
        self._debts[client] = debt  # The oldest come first, and are forgotten first.
        if hash(guess) not in debt.guesses:
            debt.guesses.append(hash(guess))
            debt.paid_at = max(debt.paid_at, monotonic()) + SECONDS_PER_GUESS
        if len(self._debts) > MOST_CLIENTS:
            del self._debts[next(iter(self._debts))]


def _client(address: str) -> str:
    """One IPv6 user has a whole /64."""
    try:
        return str(ip_network(f"{address}/64", strict=False)) if ":" in address and "." not in address else address
    except ValueError:
        return address
