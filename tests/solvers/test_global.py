"""`global` finds the lowest valley, lists the others, and claims no more than it has proved."""

import numpy as np
import pytest

from tests.problems.test_intervals import formula, typed
from tests.support.solving import run, traced
from thalweg.errors import InputError
from thalweg.runs.building import build_problem
from thalweg.runs.specs import ProblemSpec

CAMEL = "(4 - 2.1x^2 + x^4/3)x^2 + x y + (4y^2 - 4)y^2"
CAMEL_LEAST = -1.031628453489877
PROVED, UNPROVED = "This is proved to be the global", "is not proved to be the global"


def searched(text, bounds, options=None, stop=None, **more):
    return run(typed(text, bounds=bounds, **more), None, "global", options, **stop or {})


def assert_proved(result, least, gap=1e-6):
    assert (result.status, result.f) == ("converged", pytest.approx(least, abs=gap))
    assert result.f - gap <= result.proven_bound <= min(result.f, least + 1e-3 * gap)
    assert PROVED in result.message
    assert "may lie elsewhere" not in result.message + result.diagnosis.sentence


def test_himmelblau_has_four_minima_of_zero():
    result = searched("(x^2+y-11)^2 + (x+y^2-7)^2", [-6, 6])
    assert_proved(result, 0)
    known = [[-3.779310, -3.283186], [-2.805118, 3.131313], [3, 2], [3.584428, -1.848127]]
    assert np.array(sorted(minimum.x for minimum in result.minima)) == pytest.approx(np.array(known), abs=1e-6)
    assert [minimum.f for minimum in result.minima] == pytest.approx([0] * 4, abs=1e-20)


@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (1e-12, 0), (1e4, 1e6)])
def test_the_camel_has_six_minima_in_any_unit(scale, offset):
    result = searched(f"{offset} + {scale} ({CAMEL})", [-3, 3])
    assert_proved(result, offset + scale * CAMEL_LEAST, 1e-5 * scale)
    levels = [(minimum.f - offset) / scale for minimum in result.minima]
    assert levels == pytest.approx(np.repeat([CAMEL_LEAST, -0.215463824, 2.104250310], 2), abs=1e-8)
    assert result.x == result.minima[0].x


def test_intervals_find_a_well_that_sampling_misses():
    result = searched("x^2 - 5exp(-1e8(x-1.234)^2)", [-10, 10])
    assert_proved(result, 1.234**2 - 5 - 1.234**2 / 5e8)
    assert [minimum.x[0] for minimum in result.minima] == pytest.approx([1.234, 0], abs=1e-7)


def test_a_shifted_egg_box_in_ten_variables():
    assert_proved(searched("sum(i=1..n, (x[i]-0.9)^2 + 10 - 10cos(2pi(x[i]-0.9)))", [-5, 5], n=10), 0)


@pytest.mark.parametrize(("text", "bounds"), [("1/x", [-1, 1]), ("log(x)", [0, 1]), ("tan(x)", [0, 3])])
def test_a_pole_has_no_bound(text, bounds):
    result = searched(text, bounds)
    assert (result.status, result.verdict, result.proven_bound) == ("unbounded", "unbounded", None)
    assert "global" not in result.message


@pytest.mark.parametrize(
    ("text", "bounds", "least"),
    [
        ("x log(x)", [0, 1], -1 / np.e),
        ("x log2(x/3) + y^2 ln(y)", [0, 2], -3 / np.e / np.log(2) - 0.5 / np.e),
        ("abs(sin(x)) + 0.1x", [1, 10], 0.1 * np.pi),
        ("sqrt(x - 9.9) + (y - 1)^2", [-10, 10], 0),  # Undefined at the start, and in most of the box.
        ("floor(x) + floor(y)^2", [-2.5, 2], -3),
        ("x + y", {"x": [1, 1], "y": [2, 2]}, 3),
        ("x^2 + y^2 subject to -1 <= x <= 2, 1 <= y <= 3", None, 1),
        ("x y subject to x^2 + y^2 = 1", [-2, 2], -0.5),
        ("x subject to 1e-10 x^3 >= 8e-10", [-5, 5], 2),
        ("x + y subject to 1e9 x^2 + 3e9 y^2 = 7e9", [-5, 5], -np.sqrt(28 / 3)),
        ("x subject to sin(5x) >= 0.99", [0.5, 10], (2 * np.pi + np.arcsin(0.99)) / 5),  # On islands.
    ],
)
def test_awkward_problems_are_proved(text, bounds, least):
    assert_proved(searched(text, bounds), least)


def test_constraints_added_to_a_problems_own_are_part_of_the_proof():
    problem = build_problem(ProblemSpec(id="linear-programme", bounds=(0, 10), constraints=["x + y <= 7"]))
    assert_proved(run(problem, None, "global"), -33)


def test_maxima_are_listed_highest_first_under_an_upper_bound():
    result = searched("x sin(x)", [0, 20], maximize=True)
    levels = [minimum.f for minimum in result.minima]
    assert levels == pytest.approx([20 * np.sin(20), 14.172374, 7.916727, 1.819706], abs=1e-6)
    assert result.f <= result.proven_bound <= result.f + 1e-6
    assert f"{PROVED} maximum: nowhere in the region is f above" in result.message


def test_a_level_valley_is_one_minimum_and_flat_bottoms_are_several():
    assert len(searched("(x^2 + y^2 - 1)^2", [-2, 2]).minima) == 1
    assert len(searched("(x^2 - 1)^4 + (y^2 - 1)^4", [-2, 2]).minima) == 4


def test_the_brink_of_a_jump_is_not_listed():
    result = searched("x/y + x floor(pi x) y", {"x": [-1.5, 1.5], "y": [0.1, 2.8]}, {"patience": 0.02})
    problem = typed("x/y + x floor(pi x) y")
    for minimum in result.minima:
        assert all(
            problem.value(np.clip(np.add(minimum.x, [step, 0]), -1.5, 2.8)) > minimum.f - 1e-6 for step in (-1e-8, 1e-8)
        )


def test_an_empty_region_is_proved_so():
    result = searched("x subject to sin(x) + sin(y) >= 1.9, x + y <= 1", [0, 3])
    assert (result.status, result.minima, result.proven_bound) == ("infeasible", [], None)
    assert "proved that no point of the box is feasible" in result.message
    assert "may lie elsewhere" not in searched("x subject to x^2 + y^2 <= 1, x y >= 1", [-2, 2]).message


@pytest.mark.parametrize("stop", [{"max_evaluations": 500}, {"max_iterations": 3}])
def test_a_search_cut_short_keeps_its_bound_and_claims_no_proof(stop):
    result = searched("-sum(i=1..n, sin(x[i]) sin(i x[i]^2/pi)^20)", [0, np.pi], stop=stop, n=10)
    assert result.status.startswith("max-")
    assert -10.001 < result.proven_bound < -9.66016 < result.f == result.minima[0].f
    assert UNPROVED in result.message


def test_it_gives_up_early_where_nothing_can_be_proved():
    result = searched("sin(x)/x", [-20, 20])  # Intervals see a pole at 0.
    assert (result.status, result.proven_bound, result.f) == ("converged", None, pytest.approx(-0.217233628))
    assert UNPROVED in result.message


def test_nothing_is_claimed_where_simplifying_gives_f_values_that_the_formula_lacks():
    assert searched("log(x)/log(x) + (x - 0.5)^2", [-1, 1]).proven_bound is None


def test_it_asks_for_a_box():
    with pytest.raises(InputError, match="Give y a lower and an upper bound") as refusal:
        searched("x^2 + y^2", {"x": [0, 1], "y": [0, None]})
    assert refusal.value.field == "problem.bounds"


def test_the_last_scene_numbers_the_minima_as_the_result_does():
    result, trace = traced(typed(CAMEL, bounds=[-3, 3]), None, "global")
    assert trace.scenes[result.iterations]["minima"].tolist() == [minimum.x for minimum in result.minima]
    bounds = [float(scene["bound"]) for scene in trace.scenes.values() if "bound" in scene]
    assert bounds == sorted(bounds)
    assert bounds[-1] == result.proven_bound


@pytest.mark.parametrize("count", [8, pytest.param(150, marks=pytest.mark.long)])
def test_no_sample_of_a_random_problem_beats_the_bound_or_a_listed_minimum(count):
    random, proved = np.random.default_rng(count), 0
    for _ in range(count):
        text, sign = f"{formula(random, 3)} + x*{formula(random, 2)}*y", random.choice([1, -1])
        constraints = [f"x*{formula(random, 1)} + y <= 0.5"] if random.random() < 0.3 else None
        low = np.round(random.uniform(-3, 1, 2), 1)
        problem = typed(text, bounds=np.c_[low, low + 3].tolist(), constraints=constraints, maximize=bool(sign < 0))
        try:
            result = run(problem, None, "global", {"patience": 0.02}, max_evaluations=20_000)
        except InputError:  # It is defined nowhere.
            continue
        case = text, constraints, low, sign

        def is_beaten(value, points, problem=problem, sign=sign):
            with np.errstate(all="ignore"):
                values = sign * problem.values(points)
                below = points[np.isfinite(values) & (values < sign * value - 1e-9 * max(abs(value), 1))]
                return any(problem.region.violation(x + 0.0) == 0 for x in below)

        grid = np.stack(np.meshgrid(*np.linspace(low, low + 3, 101).T), axis=-1).reshape(-1, 2)
        if result.proven_bound is not None:
            assert not is_beaten(result.proven_bound, grid), case
            assert result.violation > 0 or sign * result.proven_bound <= sign * result.f, case
        for minimum in result.minima:
            # A fall must last, since rounding lends f a sliver of domain: x^sec(x) has values just below 0.
            for way in random.standard_normal((30, 1, 2)):
                assert not all(is_beaten(minimum.f, minimum.x + step * way) for step in (1e-7, 2e-6)), case
        proved += PROVED in result.message
    assert proved > count / 3
