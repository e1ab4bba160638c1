"""The grid of runs that a benchmark stands for."""

import numpy as np
import pytest

from thalweg.errors import InputError
from thalweg.runs.building import no_tables
from thalweg.runs.solving import solve
from thalweg.runs.specs import RunSpec
from thalweg.schema import parsed
from thalweg.studies.benchmarks import BenchmarkSpec, grid_of


def grid(problems=("rosenbrock",), methods=("bfgs",), **more):
    return grid_of(parsed(BenchmarkSpec, {"problems": problems, "methods": methods, **more}), no_tables)


def starts(**more):
    return [solve(RunSpec(**request))[0].x for _, request in grid(stop={"max_iterations": 0}, **more).requests()]


def test_a_suite_comes_before_the_problems_listed_and_rows_before_columns():
    requests = [request for _, request in grid(["himmelblau"], ["bfgs", "newton"], suite="mgh").requests()]
    assert [request["method"] for request in requests] == ["bfgs", "newton"] * 36
    assert [requests[place]["problem"]["id"] for place in (0, 1, -1)] == ["rosenbrock", "rosenbrock", "himmelblau"]


def test_scales_multiply_the_start():
    assert starts(scales=[1, 10, 100]) == [[-1.2, 1], [-12, 10], [-120, 100]]


def test_a_start_of_zeros_becomes_the_scale():
    assert starts(problems=[{"id": "watson", "n": 2}], scales=[1, 10]) == [[0, 0], [10, 10]]


def test_random_starts_differ_by_seed_and_are_the_same_for_every_method():
    found = np.array(starts(methods=["bfgs", "newton"], spread=0.5, repeats=30, seed=7))
    assert (found[::2] == found[1::2]).all()
    assert len(np.unique(found, axis=0)) == 30
    reach = np.abs(found - [-1.2, 1]).max(axis=0) / [0.6, 0.5]
    assert ((reach > 0.7) & (reach <= 1)).all()
    assert starts(spread=0.5, seed=8) == [found[2].tolist()]


def test_sizes_vary_n_in_the_catalogue_and_in_formulas():
    problems = ["extended-rosenbrock", {"formula": "sum(x[i]^2, i=1..n)"}]
    assert [len(x) for x in starts(problems=problems, sizes=[2, 6])] == [2, 6, 2, 6]


def test_a_sweep_varies_only_the_methods_that_have_the_option():
    columns = grid(methods=["sd-fixed", "nelder-mead"], sweep={"option": "step", "values": [0.1, 0.2]}).columns
    assert columns == {
        "sd-fixed (step=0.1)": {"method": "sd-fixed", "options": {"step": 0.1}},
        "sd-fixed (step=0.2)": {"method": "sd-fixed", "options": {"step": 0.2}},
        "nelder-mead": {"method": "nelder-mead"},
    }


def test_repeated_names_are_told_apart():
    made = grid(["beale", "beale"], ["bfgs", "bfgs", {"id": "bfgs", "options": {"line_search": "armijo"}}])
    assert list(made.rows) == ["Beale", "Beale #2"]
    assert list(made.columns) == ["bfgs", "bfgs #2", "bfgs (line_search=armijo)"]


def test_every_run_gets_the_protocol_and_the_stop():
    ((_, request),) = grid(protocol="classic", stop={"gtol": 0.5}).requests()
    assert (request["protocol"], request["stop"]) == ("classic", {"gtol": 0.5})


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"suite": "mgh", "problems": ["beale", "baele"]}, "problems.1.id"),
        ({"problems": [{"formula": "x +"}]}, "problems.0.formula"),
        ({"problems": [{"id": "beale", "x0": [1]}]}, "problems.0.x0"),
        ({"methods": [{"id": "bfgs", "options": {"c1": "high"}}]}, "methods.0.options.c1"),
        ({"sizes": [3]}, "sizes"),
        ({"sizes": [0]}, "sizes"),
        ({"sizes": [10**30]}, "sizes"),
        ({"sweep": {"option": "colour", "values": [1]}}, "sweep.option"),
        ({"sweep": {"option": "c1", "values": ["high"]}}, "sweep.options.c1"),
        ({"protocol": "house"}, "protocol"),
        ({"repeats": 10**6}, "methods"),
    ],
)
def test_a_faulty_benchmark_is_refused_before_any_run(fields, field):
    with pytest.raises(InputError) as refused:
        grid(**fields)
    assert refused.value.field == field
