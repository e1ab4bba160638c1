"""The step-control report's runs, under short names for its methods."""

from collections.abc import Iterable
from typing import Any

from thalweg.runs.specs import ProblemSpec, RunSpec

ID = "step-control"
LABELS = {
    "sd-exact": "Exact search",
    "sd-random": "Random step",
    "sd-bisection": "Bisection",
    "bb1": "BB1",
    "bb2": "BB2",
    "cbb": "CBB",
    "bb1-mod": "BB1 mod",
    "bb2-mod": "BB2 mod",
    "dyy-mod": "DYY mod",
    "nd": "ND",
    "nd-descent": "ND descent",
    "nd-nonmonotone": "ND nonmonotone",
    "nd-mod": "ND mod",
    "gauss-newton": "Gauss-Newton",
    "gauss-newton-bisection": "Gauss-Newton, bisection",
    "trust-region": "Trust region",
}


def run(problem: ProblemSpec, method: str, **more: Any) -> RunSpec:
    return RunSpec(problem=problem, method=method, protocol=ID, label=LABELS[method], **more)


def labelled(methods: Iterable[str]) -> dict[str, str]:
    return {method: LABELS[method] for method in methods}
