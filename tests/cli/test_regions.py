"""Bounds, constraints and constants on the command line."""

import json

import pytest
from typer.testing import CliRunner

from thalweg.cli import app, common


def solve(*arguments):
    return CliRunner().invoke(app, ["solve", *arguments], catch_exceptions=False)


@pytest.mark.parametrize(
    ("texts", "bounds"),
    [
        (["0:1"], [0, 1]),
        (["-1.5,1e3"], [-1.5, 1000]),
        (["0..1"], [0, 1]),
        (["0.5..1.5"], [0.5, 1.5]),
        (["0:"], [0, None]),
        ([":-2", "[3, null]"], [[None, -2], [3, None]]),
        (["0:1,2:"], [[0, 1], [2, None]]),
        (["x=0:1, y=:2"], {"x": [0, 1], "y": [None, 2]}),
        (["x[2]=(0,1)", "k=0,inf"], {"x[2]": [0, 1], "k": [0, float("inf")]}),
        (['{"x": [0, null]}'], {"x": [0, None]}),
        (["[[0, 1], [2, 3]]"], [[0, 1], [2, 3]]),
        (["[0, 1]"], [0, 1]),
    ],
)
def test_the_forms_of_bounds(texts, bounds):
    assert common.bounds(texts) == bounds


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["--bounds", "3"], "Write low:high"),
        (["--bounds", "0:1:2"], "Write low:high"),
        (["--bounds", "a:b"], "'a' is not a number"),
        (["--bounds", "x=0:1,2:3"], "Name every pair"),
        (["--bounds", "z=0:1"], "no variable 'z'"),
        (["--bounds", "0:1", "--method", "bfgs"], "cannot handle bounds"),
        (["--constraint", "x >= 0", "--constraint", "y <= ?"], "\n  y <= ?\n       ^"),
    ],
)
def test_mistakes_are_explained(arguments, complaint):
    done = solve("x^2 + y^2", *arguments)
    assert (done.exit_code, complaint in done.stderr) == (2, True), done.stderr


def test_a_formulas_constants():
    assert json.loads(solve("(x - a)^2", "--parameter", "a=7", "--json").stdout)["x"] == pytest.approx([7])


def test_constraints_are_printed_with_their_prices():
    limits = ["--constraint", "x<=4", "--constraint", "2y<=12", "--constraint", "3x+2y<=18", "--bounds", "0:"]
    lines = [line.split() for line in solve("3x + 5y", "--maximize", *limits).stdout.splitlines()]
    prices = {line[0]: float(line[-1]) for line in lines if len(line) == 4 and "<=" in line[0]}
    assert prices == pytest.approx({"x<=4": 0, "2y<=12": 1.5, "3x+2y<=18": 1}, abs=1e-5)
