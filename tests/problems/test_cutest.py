"""Both evaluators against S2MPJ's own."""

import numpy as np
import pytest
from scipy.sparse import csr_array

from tests.support.solving import named
from thalweg.problems.catalogue import CATALOGUE, cutest
from thalweg.problems.catalogue.cutest.compiled import compiled, fastest
from thalweg.problems.catalogue.cutest.groups import Model
from thalweg.problems.catalogue.cutest.interpreted import Interpreted
from thalweg.problems.catalogue.entry import Restrictions
from thalweg.problems.symbolic import SymbolicProblem
from thalweg.studies.suites import find_suite

pytestmark = pytest.mark.skipif(not cutest.FOLDER, reason="the cutest extra is not installed")

# Between them: linear, quadratic and weighted parts, scaled groups, internal variables, ranges and no objective.
SMOOTH = ["ROSENBR", "ALLINITU", "BARD", "DIXMAANA1", "HILBERTA", "SISSER", "TOINTQOR", "HELIX", "HS71", "HS118"]
SMOOTH += ["ALLINITC", "HS100", "BOOTH"]
BRANCHING = ["TOINTGOR", "DJTL", "HUBFIT", "HS87", "HS68"]


def assert_close(ours, theirs):
    ours, theirs = (csr_array(np.atleast_2d(each) if np.ndim(each) < 2 else each).toarray() for each in (ours, theirs))
    assert ours.ravel() == pytest.approx(theirs.ravel(), rel=1e-9, abs=1e-12 * np.abs(theirs).max())


def assert_agrees(problem, native):
    x = problem.x0 + 0.1 * np.sin(1 + np.arange(problem.n))
    if len(native.objgrps) or hasattr(native, "H"):
        f, gradient, hessian = native.fgHx(x.copy())
        assert_close(problem.value(x), f)
        assert_close(problem.gradient(x), gradient)
        assert_close(problem.hessian(x), hessian)
        assert_close(problem.hessian_product(x, x), hessian @ x)
    if (constraints := problem.region.constraints).m:
        values, jacobian, hessians = native.cJHx(x.copy())
        weights = 1.0 + np.arange(constraints.m)
        assert_close(constraints.values(x), values)
        assert_close(constraints.jacobian(x), jacobian)
        assert_close(constraints.hessian(x, weights), sum(w * h for w, h in zip(weights, hessians, strict=True)))
        assert not any(hessians[row].count_nonzero() for row in np.flatnonzero(constraints.is_linear))


@pytest.mark.parametrize("name", SMOOTH)
@pytest.mark.parametrize("evaluator", [compiled, Interpreted])
def test_values_and_derivatives_are_those_of_s2mpj(name, evaluator):
    assert_agrees(evaluator(Model(cutest.native(name))), cutest.native(name))


@pytest.mark.parametrize("name", SMOOTH + BRANCHING)
def test_a_problem_is_compiled_unless_it_branches(name):
    problem = named(f"cutest-{name.lower()}")
    assert isinstance(problem, Interpreted if name in BRANCHING else SymbolicProblem)
    assert CATALOGUE[f"cutest-{name.lower()}"].restrictions == Restrictions.of(problem.region)


@pytest.mark.parametrize("name", BRANCHING)
def test_a_problem_that_branches_agrees_too(name):
    assert_agrees(named(f"cutest-{name.lower()}"), cutest.native(name))


def test_a_graph_with_other_values_is_not_used():
    def tells_symbols_apart(self, terms, argument, number):
        return argument[0, 0] * (1.0 if isinstance(argument[0, 0], float) else 2.0)

    native = cutest.native("ROSENBR")
    setattr(native, native.elftype[0], tells_symbols_apart)
    assert isinstance(fastest(Model(native)), Interpreted)


def test_hock_schittkowski_71_has_its_published_region():
    problem, x = named("cutest-hs71"), np.array([1, 4.7429996, 3.8211500, 1.3794083])
    assert problem.value(x) == pytest.approx(17.0140173)
    assert problem.region.violation(x) < 1e-6
    assert problem.region.violation(problem.x0) == 12  # The squares sum to 52, not 40.
    assert (problem.region.lower.tolist(), problem.region.upper.tolist()) == ([1] * 4, [5] * 4)
    assert [relation.text for relation in problem.region.constraints.relations] == ["C2 = 0", "C1 ≥ 0"]


def test_the_suites_keep_restricted_problems_apart():
    def parts(suite):
        return {CATALOGUE[spec.id].restrictions.parts for spec in find_suite(suite).problems}

    assert parts("cutest") == parts("cutest-small") == {frozenset()}
    assert parts("cutest-bounded") == {frozenset({"bounds"})}
    assert all(each - {"bounds"} for each in parts("cutest-constrained"))
    assert all(parts("cutest-constrained-small"))


@pytest.mark.long
def test_every_small_restricted_problem_has_the_values_of_s2mpj_and_the_limits_of_its_entry():
    for spec in find_suite("cutest-constrained-small").problems:
        entry = CATALOGUE[spec.id]
        problem, native = entry.problem(entry.choose()), cutest.native(entry.name)
        x = problem.region.project(problem.x0 * (1 + 0.01 * np.sin(1 + np.arange(problem.n))))
        assert Restrictions.of(problem.region) == entry.restrictions, entry.name
        if len(native.objgrps) or hasattr(native, "H"):
            assert problem.value(x) == pytest.approx(native.fx(x), rel=1e-8, abs=1e-8), entry.name
        if problem.region.constraints.m:
            ours = problem.region.constraints.values(x)
            assert ours == pytest.approx(native.cx(x).ravel(), rel=1e-8, abs=1e-7), entry.name
