import weakref

from thalweg.runs import building
from thalweg.runs.specs import ProblemSpec


def test_a_problem_is_built_once():
    assert building.build_problem(ProblemSpec(id="wood")) is building.build_problem(ProblemSpec(id="wood", name="W"))


def test_a_long_sum_in_one_variable_does_not_stay_in_the_cache(monkeypatch):
    monkeypatch.setattr(building, "CACHED_SIZE", 1000)
    long = weakref.ref(building.build_problem(ProblemSpec(formula="sum(i = 1..2000, (x - i)^2)")))
    assert long()
    building.build_problem(ProblemSpec(formula="(another - 1)^2"))
    assert not long()
