"""What a result says when printed, and in a notebook."""

import thalweg
from thalweg.python.layout import as_html, as_text
from thalweg.python.report import report
from thalweg.runs.results import Result


def rows(text):
    return [line.split() for line in text.splitlines()]


def test_a_solution_prints_its_verdict_and_point():
    solution = thalweg.minimize("(a-3)^2 + (b+1)^2 + 5")
    assert str(solution).startswith("converged: ")
    assert ["b", "-1"] in rows(str(solution))
    assert "<tr><td>b</td><td>-1</td></tr>" in solution._repr_html_()


def test_a_long_point_is_cut_short():
    text = str(thalweg.minimize("sum(i=1..n, (x[i] - 1)^2)", n=500))
    assert ("480 more" in text, len(text.splitlines()) < 35) == (True, True)


def test_warnings_constraints_minima_and_the_bound_are_shown_as_text():
    result = Result(
        status="converged",
        message="Done.",
        variables=["x"],
        x=[1],
        f=2,
        violation=1e-9,
        warnings=["<script>"],
        constraints=[{"text": "x<=1", "value": 1, "active": True, "multiplier": -0.5}],
        minima=[{"x": [1], "f": 2}, {"x": [-4], "f": 3}],
        proven_bound=1.75,
    )
    text, html = as_text(report(result)), as_html(report(result))
    assert all(row in rows(text) for row in (["Warning:", "<script>"], ["x<=1", "1", "yes", "-0.5"], ["3", "-4"]))
    assert ("violation = 1e-09" in text, "not pass 1.75" in text) == (True, True)
    assert ("<script>" in html, "<td>x&lt;=1</td>" in html) == (False, True)
