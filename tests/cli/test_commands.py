"""The command line."""

import json
import os
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from thalweg.cli import app


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("THALWEG_PLUGINS", "")
    (tmp_path / "line.csv").write_text("t;U\n0,5;1,25\n1,5;3,25\n2,5;5,25\n")


def run(*arguments, code=0):
    done = CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert done.exit_code == code, done.output
    return done.stderr if code else done.stdout


def as_json(*arguments):
    return json.loads(run(*arguments, "--json"))


def rows(text):
    return [line.split() for line in text.splitlines()]


def test_solve_prints_the_verdict_and_the_point():
    text = run("solve", "(a-3)^2 + (b+1)^2")
    assert text.startswith("converged: ")
    assert "minimum" in text
    assert ["a", "3"] in rows(text)
    assert ["b", "-1"] in rows(text)


@pytest.mark.parametrize(
    ("arguments", "x"),
    [
        (["rosenbrock", "--method", "bfgs", "--x0", "-1,2"], [1, 1]),
        (["extended-rosenbrock", "--n", "4"], [1] * 4),
        (["-exp(-(x-5)^2)", "--x0", "x=4"], [5]),
        (["-(x-2)^2", "--maximize"], [2]),
        (["x^2", "--x0", "8", "--method", "sd-fixed", "--option", "step=0.25", "--max-iterations", "2"], [2]),
    ],
)
def test_solve_prints_json(arguments, x):
    assert as_json("solve", *arguments)["x"] == pytest.approx(x, abs=1e-5)


def test_a_diverging_method_is_an_ordinary_result():
    arguments = ("solve", "x^4", "--x0", "10", "--method", "sd-fixed", "--option", "step=1")
    assert as_json(*arguments)["status"] == "diverged"
    assert run(*arguments).startswith("diverged: ")


def test_fit_prints_parameters():
    assert as_json("fit", "line.csv", "U = a + b*t")["x"] == pytest.approx([0.25, 2])
    assert ["b", "2"] in [row[:2] for row in rows(run("fit", "line.csv", "U = a + b*t", "--hold", "a=0.25"))]


def test_bench_ranks_methods():
    arguments = ("bench", "newton,gauss-newton", "--problem", "(x-7)^2")
    assert as_json(*arguments)["costs"] == {"newton": [1], "gauss-newton": [None]}
    assert ["newton", "100%", "100%"] in rows(run(*arguments))


@pytest.mark.parametrize(("file", "beginning"), [("a.csv", "problem,"), ("a.tex", r"\begin"), ("a.html", "<!doctype")])
def test_bench_writes_the_format_that_the_name_asks_for(tmp_path, file, beginning):
    run("bench", "bfgs", "--problem", "beale", "--output", file)
    assert (tmp_path / file).read_text(encoding="utf-8").startswith(beginning)


def test_papers_lists_explains_and_reruns():
    assert len({entry["paper"] for entry in as_json("papers")}) == 5
    assert "Armijo" in run("papers", "classic")
    assert as_json("papers", "step-control", "table-1")[0]["table"]["tally"]["match"]
    assert "50 = 50" in run("papers", "step-control", "table-1")


@pytest.mark.parametrize(("what", "member"), [("methods", "bfgs"), ("problems", "watson"), ("suites", "mgh")])
def test_list_gives_ids(what, member):
    assert member in [entry["id"] for entry in as_json("list", what)]
    assert [member] in [row[:1] for row in rows(run("list", what))]


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["solve", "rosenbrok"], "Did you mean rosenbrock"),
        (["solve", "beale", "--x0", "1"], "x0: Expected 2"),
        (["solve", "beale", "--x0", "a,b"], "x0: Give numbers"),
        (["solve", "beale", "--option", "step"], "option: Write name=value"),
        (["solve", "x + ?"], "\n  x + ?\n      ^"),
        (["fit", "absent.csv", "y = a*x"], "absent.csv"),
        (["fit", "line.csv", "U = a*t", "--sigma", "sd"], "no column 'sd'"),
        (["bench", "bgfs"], "no method 'bgfs'"),
        (["bench", "bfgs", "--metric", "money"], "metric: "),
        (["bench", "bfgs", "--output", "a.pdf"], "output: "),
        (["bench", "bfgs", "--output", "absent/a.csv"], "output: "),
        (["papers", "clasic"], "Did you mean classic"),
    ],
)
def test_bad_input_is_explained_on_standard_error(arguments, complaint):
    assert complaint in run(*arguments, code=2).partition("Error: ")[2]


@pytest.mark.parametrize(
    ("setting", "value"), [("THALWEG_WORKERS", "0"), ("THALWEG_MAX_N", "many"), ("THALWEG_DATABASE_URL", "thalweg.db")]
)
def test_serve_names_a_faulty_setting(setting, value):
    command, environment = [sys.executable, "-m", "thalweg", "serve", "--port", "0"], os.environ | {setting: value}
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120, check=False)
    assert done.returncode == 2
    assert done.stderr.startswith(f"Error: {setting}")
    assert "Traceback" not in done.stderr
