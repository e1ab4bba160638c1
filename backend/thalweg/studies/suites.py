"""Named lists of problems."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from thalweg.errors import unknown
from thalweg.problems.catalogue import CATALOGUE, Entry, cutest, valleys, with_constraints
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


def _group(name: str) -> list[ProblemSpec]:
    return _entries(lambda entry: entry.group == name)


def _moved_valleys() -> list[ProblemSpec]:
    """Each in two variables, and in five and ten where it can be."""
    entries = [entry for entry in CATALOGUE.values() if entry.group == valleys.MOVED]
    larger = [ProblemSpec(id=entry.id, n=n) for n in (5, 10) for entry in entries if not isinstance(entry.n, int)]
    return _group(valleys.MOVED) + larger


def _is_small_and_restricted(entry: Entry) -> bool:
    is_restricted = entry.group in (cutest.BOUNDED, cutest.CONSTRAINED)
    return is_restricted and entry.choose().n <= 20 and entry.restrictions.constraints <= 40


def suites() -> dict[str, Suite]:
    """Those that have problems: CUTEst and plug-ins may not be installed."""
    found = [
        Suite("mgh", "Moré-Garbow-Hillstrom", _group("Moré-Garbow-Hillstrom")),
        Suite("surfaces", "Teaching surfaces", _group("Teaching surfaces")),
        Suite("constrained", with_constraints.GROUP, _group(with_constraints.GROUP)),
        Suite("valleys", valleys.MOVED, _moved_valleys()),
        Suite("valleys-classic", valleys.CLASSIC, _group(valleys.CLASSIC)),
        Suite("large", "Large problems", _group("Large problems")),
        *(Suite(paper.id, f"Paper: {paper.name}", paper.suite) for paper in PAPERS.values()),
        Suite("cutest-small", "CUTEst, n ≤ 50", _entries(lambda e: e.group == "CUTEst" and e.choose().n <= 50)),
        Suite("cutest", "CUTEst", _group("CUTEst")),
        Suite("cutest-bounded", cutest.BOUNDED, _group(cutest.BOUNDED)),
        Suite("cutest-constrained", cutest.CONSTRAINED, _group(cutest.CONSTRAINED)),
        Suite(
            "cutest-constrained-small",
            "CUTEst with bounds or constraints, n ≤ 20 and m ≤ 40",
            _entries(_is_small_and_restricted),
        ),
        Suite("cutest-feasibility", cutest.FEASIBILITY, _group(cutest.FEASIBILITY)),
        Suite("plugins", PLUGIN_GROUP, _group(PLUGIN_GROUP)),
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
