"""Each paper's rules: when it stops, what it counts, and the constants it gives each method."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from thalweg.errors import unknown
from thalweg.solvers.registry import Method

Settings = Mapping[str, Any]


@dataclass(frozen=True)
class Penalties:
    """The iterations that a performance profile charges for a run that does not converge."""

    failure: float
    near_miss: float
    near_gradient: float
    limit: int

    def is_near_miss(self, iterations: float, gradient_norm: float | None) -> bool:
        """Whether a run that ended so met the iteration limit with its gradient nearly small enough."""
        return iterations >= self.limit and gradient_norm is not None and gradient_norm < self.near_gradient


@dataclass(frozen=True)
class Protocol:
    stop: Settings
    options: Mapping[str, Settings] = field(default_factory=dict)  # By method id.
    counts_start: bool = True
    unguarded: bool = False  # Two-point methods open with x − g, and no step is shortened for being undefined.
    expmod: tuple[str, ...] = ()  # The problems whose exponential is replaced.
    penalties: Penalties | None = None

    def options_for(self, method: Method) -> dict[str, Any]:
        options: dict[str, Any] = {}
        if self.unguarded:
            swaps = {
                "first_step": ("cautious", "unit"),
                "line_search": ("unit", "none"),
                "avoid_undefined": (True, False),
            }
            options = {name: new for name, (old, new) in swaps.items() if method.defaults.get(name) == old}
        return options | dict(self.options.get(method.id, {}))


GRADIENT_STOP = {"gtol": 1e-8, "xtol": 1e-16, "max_iterations": 1000}
STEP_CONTROL_PENALTIES = Penalties(failure=1e5, near_miss=1500, near_gradient=1e-6, limit=1000)
# The published runs behave as if Armijo's term had the wrong sign.
CLASSIC_SEARCH = {"line_search": "armijo", "c1": -1e-4, "shrink": 0.9}
CLASSIC_REGION = {"resize": "classic", "accuracy": 1e-12}

PROTOCOLS = {
    "step-control": Protocol(
        GRADIENT_STOP,
        {"trust-region": CLASSIC_REGION},
        counts_start=False,
        unguarded=True,
        expmod=("meyer", "osborne-1", "jennrich-sampson", "box-3d", "gaussian", "gulf", "biggs-exp6", "osborne-2"),
        penalties=STEP_CONTROL_PENALTIES,
    ),
    "two-gradient": Protocol(GRADIENT_STOP, counts_start=False, unguarded=True),
    "classic": Protocol(
        {"gtol": 1e-4, "max_iterations": 200_000, "max_seconds": 3600},
        {
            "sd-armijo": CLASSIC_SEARCH,
            "newton": CLASSIC_SEARCH,
            "bfgs": CLASSIC_SEARCH | {"cautious": False},
            "cg-fr": CLASSIC_SEARCH | {"restart": False},
            "trust-region": CLASSIC_REGION,
        },
    ),
    "truncated-newton": Protocol({"gtol": 1e-6, "max_iterations": 99}),
    "cg-family": Protocol({"gtol": 1e-6, "max_iterations": 3000}),
}
NO_PROTOCOL = Protocol({})


def find_protocol(name: str | None) -> Protocol:
    if name is not None and name not in PROTOCOLS:
        raise unknown("protocol", "protocol", name, PROTOCOLS)
    return PROTOCOLS[name] if name else NO_PROTOCOL
