"""Named lists of problems."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from thalweg.errors import unknown
from thalweg.problems.catalogue import CATALOGUE, Entry
from thalweg.runs.plugins import PLUGIN_GROUP
from thalweg.runs.specs import ProblemSpec
from thalweg.studies.papers import PAPERS


@dataclass(frozen=True)
class Suite:
    id: str
    name: str
    problems: Sequence[ProblemSpec]


def _entries(belongs: Callable[[Entry], bool]) -> list[ProblemSpec]:
    return [ProblemSpec(id=entry.id) for entry in CATALOGUE.values() if belongs(entry)]


def suites() -> dict[str, Suite]:
    """Those that have problems: CUTEst and plug-ins may not be installed."""
    found = [
        Suite("mgh", "Moré-Garbow-Hillstrom", _entries(lambda entry: entry.group == "Moré-Garbow-Hillstrom")),
        Suite("surfaces", "Teaching surfaces", _entries(lambda entry: entry.group == "Teaching surfaces")),
        *(Suite(paper.id, f"Paper: {paper.name}", paper.suite) for paper in PAPERS.values()),
        Suite("cutest-small", "CUTEst, n ≤ 50", _entries(lambda e: e.group == "CUTEst" and e.choose().n <= 50)),
        Suite("cutest", "CUTEst", _entries(lambda entry: entry.group == "CUTEst")),
        Suite("plugins", PLUGIN_GROUP, _entries(lambda entry: entry.group == PLUGIN_GROUP)),
    ]
    return {suite.id: suite for suite in found if suite.problems}


def find_suite(suite_id: str) -> Suite:
    known = suites()
    if suite_id not in known:
        error = unknown("suite", "suite", suite_id, known)
        error.message += " CUTEst needs the extra: pip install '.[cutest]' in Thalweg's folder." * suite_id.startswith(
            "cutest"
        )
        raise error
    return known[suite_id]
