"""Profiles from tables of costs."""

from bisect import bisect_right

import numpy as np
import pytest

from thalweg.errors import InputError
from thalweg.studies.profiles import costs_in, data_profile, performance_profile, ranking
from thalweg.tables import read_table

COSTS = {"A": [10, None, 30, None], "B": [20, 5, 10, None]}


def shares(curves, *taus):
    return {curve.method: [curve.rho[bisect_right(curve.tau, tau) - 1] for tau in taus] for curve in curves}


def test_a_problem_that_all_fail_stays_in_the_count():
    assert shares(performance_profile(COSTS), 1, 2, 3) == {"A": [0.25, 0.25, 0.5], "B": [0.5, 0.75, 0.75]}


def test_costs_of_zero_tie():
    assert shares(performance_profile({"A": [0, 2], "B": [0, 4]}), 1, 1.99, 2) == {"A": [1, 1, 1], "B": [0.5, 0.5, 1]}


@pytest.mark.parametrize("costs", [{"A": [0], "B": [3]}, {"A": [1e-300], "B": [1e300]}])
def test_a_dearer_success_has_a_finite_ratio(costs):
    dearer = performance_profile(costs)[1]
    assert (dearer.rho, np.isfinite(dearer.tau).all()) == ([0, 1], True)


def test_when_all_fail_the_curves_lie_at_zero():
    assert shares(performance_profile({"A": [None], "B": [None]}), 1, 1e9) == {"A": [0, 0], "B": [0, 0]}


def test_random_tables_follow_dolan_and_mores_definition():
    table = np.random.default_rng(0).integers(1, 9, (4, 30)).tolist()
    costs = {f"{method}": [None if cost == 8 else cost for cost in row] for method, row in enumerate(table)}
    best, taus = [min(column) for column in zip(*table, strict=True)], (1, 1.5, 2, 3.5, 7)
    expected = {
        method: [
            sum(cost is not None and cost <= tau * least for cost, least in zip(row, best, strict=True)) / 30
            for tau in taus
        ]
        for method, row in costs.items()
    }
    assert shares(performance_profile(costs), *taus) == expected


def test_a_data_profile_counts_budgets_and_ignores_rivals():
    units = np.array([2.0, 5, 10, 1])
    assert shares(data_profile(COSTS, units), 0, 1, 3, 5, 10)["A"] == [0, 0, 0.25, 0.5, 0.5]
    assert shares(data_profile({"B": COSTS["B"]}, units), 0, 1, 9, 10)["B"] == [0, 0.5, 0.5, 0.75]


def test_the_ranking_gives_the_shares_solved_and_won():
    assert [(s.method, s.solved, s.won) for s in ranking(COSTS)] == [("B", 0.75, 0.5), ("A", 0.5, 0.25)]


@pytest.mark.parametrize(
    ("costs", "complaint"),
    [
        ({}, "at least one"),
        ({"A": []}, "at least one"),
        ({"A": [1], "B": []}, "B has 0"),
        ({"A": [1, -1]}, r"costs\.A\.1"),
    ],
)
def test_an_unusable_table_is_refused(costs, complaint):
    with pytest.raises(InputError, match=complaint):
        performance_profile(costs)


@pytest.mark.parametrize("text", ["A,B\n1,2\n3,fail\n", "no.,A,B\n1,1,2\n2,3,\n", "case,A,B\nx,1,2\ny,3,-\n"])
def test_a_file_has_a_column_for_each_method(text):
    assert costs_in(read_table(text.encode())) == {"A": [1, 3], "B": [2, None]}
