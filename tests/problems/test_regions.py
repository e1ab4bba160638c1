from contextlib import suppress
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from thalweg.errors import InputError
from thalweg.problems.catalogue.entry import Choice
from thalweg.problems.catalogue.written import Written
from thalweg.problems.formula.regions import confined, region_of
from thalweg.runs.building import build_problem
from thalweg.runs.specs import ProblemSpec
from thalweg.schema import parsed
from thalweg.tables import read_table

INF = np.inf


def built(**fields):
    return build_problem(parsed(ProblemSpec, fields), lambda _: read_table(b"t,y\n0,5\n1,3\n2,2\n3,1\n"))


def rows(constraints, *x):
    return list(zip(constraints.lower, constraints.values(np.array(x, dtype=float)), constraints.upper, strict=True))


@pytest.mark.parametrize(
    ("text", "expected", "sign"),
    [
        ("x^2 + y^2 <= 1", [(-INF, 13, 1)], 1),
        ("x + y = 1", [(1, 5, 1)], 1),
        ("x + y == 2pi", [(2 * np.pi, 5, 2 * np.pi)], 1),
        ("0 ≤ x y ≤ 2", [(0, 6, 2)], 1),
        ("2 > x y > 0", [(0, 6, 2)], 1),
        ("1 <= x + y", [(1, 5, INF)], -1),
        ("y >= x^2", [(0, -1, INF)], 1),
        ("0 <= x <= y", [(0, 2, INF), (-INF, -1, 0)], 1),
        ("x <= y <= 7", [(0, 1, INF), (-INF, 3, 7)], 1),
        ("-inf < x < 4", [(-INF, 2, 4)], 1),
        ("x, y >= 0", [(0, 2, INF), (0, 3, INF)], 1),
        ("x >= 1; max(x, y) <= 4 and y = 1", [(1, 2, INF), (-INF, 3, 4), (1, 3, 1)], 1),
        ("x +\n y <= 1\nx >= 0", [(-INF, 5, 1), (0, 2, INF)], 1),
    ],
)
def test_a_constant_side_is_the_limit(text, expected, sign):
    for constraints in (
        region_of("xy", None, [text]).constraints,
        built(formula=f"x y s.t. {text}").region.constraints,
    ):
        assert rows(constraints, 2, 3) == expected
        assert constraints.relations[0].sign == sign


def test_relations_keep_the_order_and_texts_of_the_request():
    texts = ["x[i+1] - x[i] >= i/2 for i = 1..n-1", "x1 <= 5", "x[i] <= 9, i = 2..n"]
    constraints = built(formula="sum(i=1..n, x[i]^2) subject to x3 = 1", n=3, constraints=texts).region.constraints
    assert [(r.text, r.rows, r.is_family) for r in constraints.relations] == [
        ("x3 = 1", range(1), False),
        (texts[0], range(1, 3), True),
        (texts[1], range(3, 4), False),
        (texts[2], range(4, 6), True),
    ]
    assert rows(constraints, 1, 2, 4)[1:3] == [(0.5, 1, INF), (1, 2, INF)]


def test_a_variable_may_appear_in_constraints_alone():
    problem = built(formula="-x", constraints=["y >= x^2"])
    assert (problem.variables, problem.gradient(problem.x0).tolist()) == (["x", "y"], [-1, 0])
    assert "y appears in one constraint" in problem.warnings[0]
    assert not built(formula="-x", constraints=["y >= x^2", "y <= 4"]).warnings


@pytest.mark.parametrize(
    ("bounds", "lower", "upper"),
    [
        ([0, None], [0, 0, 0], [INF] * 3),
        ((-INF, 2.0), [-INF] * 3, [2, 2, 2]),
        ([[0, 1], [None, None], [2, 2]], [0, -INF, 2], [1, INF, 2]),
        ({"x[2]": [3, 4], "x": [0, 1]}, [-INF, 0, 3], [INF, 1, 4]),
        ({"a": [None, -1], "x_1": [0, 1]}, [-INF, 0, -INF], [-1, 1, INF]),
    ],
)
def test_forms_of_bounds(bounds, lower, upper):
    problem = built(formula="a + x[1] x[2]", bounds=bounds)
    assert (problem.region.lower.tolist(), problem.region.upper.tolist()) == (lower, upper)
    assert problem.region.violation(problem.x0) == 0


@pytest.mark.parametrize(
    ("fields", "field", "position", "hint"),
    [
        ({"bounds": {"x": [2, 1]}}, "bounds.x", None, "crossed"),
        ({"bounds": [[0, 1], [2, 1]]}, "bounds.1", None, "crossed"),
        ({"bounds": [[0, 1]]}, "bounds", None, "2 pairs"),
        ({"bounds": {"z": [0, 1]}}, "bounds.z", None, "no variable"),
        ({"constraints": ["x >= 0", " x + y"]}, "constraints.1", 1, "needs <="),
        ({"constraints": ["x >= 0, 2 <= y <= 1"]}, "constraints.0", 8, "crossed"),
        ({"constraints": ["x <= 0,5"]}, "constraints.0", 7, "point"),
        ({"constraints": ["1 <= 2"]}, "constraints.0", 0, "no variable"),
        ({"constraints": ["x != 2"]}, "constraints.0", 0, "not equal"),
        ({"constraints": ["0 <= x >= y"]}, "constraints.0", 0, "alike"),
        ({"constraints": ["x <= log(-1)"]}, "constraints.0", 5, "undefined"),
        ({"formula": "x s.t. x + "}, "formula", 9, "stops short"),
        ({"formula": "x subject to"}, "formula", 11, "missing"),
        ({"formula": "f(x) = x", "constraints": ["x + z <= 1"]}, "constraints.0", 4, "not among"),
        ({"formula": "x[1]", "n": 2, "constraints": ["1 <= x[3]"]}, "constraints.0", 5, "outside"),
        ({"formula": None, "id": "wood", "constraints": ["x1 + z <= 1"]}, "constraints.0", 5, "no variable 'z'"),
        ({"formula": None, "id": "wood", "constraints": ["x[0] <= 1"]}, "constraints.0", 0, "outside 1 to 4"),
        ({"parameters": {"k": 1}}, "parameters.k", None, "no name"),
    ],
)
def test_errors_are_at_their_place(fields, field, position, hint):
    with pytest.raises(InputError) as caught:
        built(**{"formula": "x + y"} | fields)
    assert (caught.value.field, caught.value.position) == (f"problem.{field}", position)
    assert hint in caught.value.message


def test_the_default_start_is_sought_within_the_bounds_alone(monkeypatch):
    problem, seen = built(formula="log(x - 30.7) + log(y)"), []
    evaluate = problem.value_and_gradient
    monkeypatch.setattr(problem, "value_and_gradient", lambda x: seen.append(x) or evaluate(x))
    start = confined(problem, {"x": [30, 31], "y": [0, 1]}, {}).x0
    assert np.isfinite(problem.value(start))
    assert all(30 <= x <= 31 and 0 <= y <= 1 for x, y in seen)


def test_a_region_on_a_catalogue_problem_drops_the_minima_it_cuts_off():
    cut, kept = built(id="wood", constraints=["sum(i=1..n, x[i]) <= 3"]), built(id="wood", bounds=[0, 2])
    assert (cut.minima, cut.f_min, kept.f_min, len(kept.minima)) == ([], None, 0, 1)
    assert kept.region.violation(kept.x0) == 0
    assert not built(id="wood").region.parts


def test_a_region_adds_to_the_problems_own():
    written = Written(formula="x1 + x2", start=1, bounds=[0, 3], constraints=["x1^2 + x2^2 <= 4"])
    region = confined(written(Choice(2, None, {})), {"x2": [1, 5]}, {"constraints.0": "x1 x2 = 1"}).region
    x, constraints = np.array([2.0, 3.0]), region.constraints
    assert (region.lower.tolist(), region.upper.tolist()) == ([0, 1], [3, 3])
    assert rows(constraints, *x) == [(-INF, 13, 4), (1, 6, 1)]
    assert [relation.rows for relation in constraints.relations] == [range(1), range(1, 2)]
    assert constraints.jacobian(x).tolist() == [[4, 6], [3, 2]]
    assert constraints.hessian(x, np.array([1.0, 10.0])).tolist() == [[2, 10], [10, 2]]


def test_quadratics_and_fits_take_a_region():
    quadratic = built(quadratic={"H": [[2, 0], [0, 2]]}, constraints=["x1 + x[2] = 1"])
    assert rows(quadratic.region.constraints, 1, 2) == [(1, 3, 1)]
    fit = built(model="y = a exp(-k t) + c s.t. a + c <= 5", dataset="d", hold={"c": 1}, bounds={"k": [0, None]})
    assert (fit.region.lower.tolist(), rows(fit.region.constraints, 3, 1)) == ([-INF, 0], [(-INF, 4, 5)])


def test_a_bare_name_stands_for_the_variable_of_each_group():
    region = region_of(["a[A]", "a[2]", "k[A]", "k[2]", "c"], {"k": [0, 1]}, ["a + c >= k", "a[A] <= `a[2]` + k[2]"])
    assert region.upper.tolist() == [INF, INF, 1, 1, INF]
    assert rows(region.constraints, 1, 2, 10, 20, 100) == [(0, 91, INF), (0, 82, INF), (-INF, -21, 0)]
    assert [relation.is_family for relation in region.constraints.relations] == [True, False]


def test_named_constants_reach_the_formula_and_its_constraints():
    problem = built(formula="(x - a)^2", constraints=["x <= 2r"], parameters={"a": 3, "r": 0.25})
    assert (problem.variables, problem.value(np.zeros(1))) == (["x"], 9)
    assert rows(problem.region.constraints, 1) == [(-INF, 1, 0.5)]
    assert built(residuals=["x - a"], parameters={"a": 3}).residuals(np.zeros(1)) == [-3]


def test_the_echo_shows_the_region():
    shown = built(formula="x + y s.t. x y < 2", bounds=[0, None]).mathml
    assert ["".join(line.itertext()) for line in ElementTree.fromstring(f"<all>{shown}</all>")][1:] == [
        "subject toxy≤2",
        "x,y≥0",
    ]


PIECES = "x y x[i] x1 n 0 1 inf - + / <= >= = < != , ; ( ) for i=1..n i=2..1 and s.t."


@settings(derandomize=True, deadline=None, database=None, max_examples=200)
@given(st.lists(st.sampled_from(PIECES.split()), min_size=1, max_size=7).map(" ".join))
def test_any_text_is_a_constraint_or_an_error_of_ours(text):
    for fields in ({"formula": "x[1]", "n": 2}, {"id": "wood"}):
        with suppress(InputError):
            problem = built(**fields, constraints=[text])
            constraints = problem.region.constraints
            assert constraints.jacobian(problem.x0).shape == (constraints.m, problem.n)
