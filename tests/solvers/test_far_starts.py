from collections import Counter

import pytest

from benchmarks import far_starts, mgh


@pytest.mark.long
def test_auto_solves_119_of_140_randomly_moved_far_starts_and_108_before_any_restart():
    solved = Counter()
    for problem in mgh.problems():
        for x0 in far_starts.moved_starts(problem):
            solved.update(name for name, f in far_starts.autos(problem, x0).items() if mgh.is_solved(problem, f))
    assert solved["`auto`"] >= 119
    assert solved[far_starts.UNRESTARTED] >= 108
