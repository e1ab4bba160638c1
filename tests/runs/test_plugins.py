"""The documented example, loaded as a user would load it."""

import json
import os
import subprocess
import sys

import pytest

import thalweg
from tests.support.jobs import BOWL, ROOT, get, post
from tests.support.server import Server

EXAMPLE = ROOT / "docs" / "examples" / "plugin.py"


def command(*arguments, **environment):
    words = [sys.executable, "-m", "thalweg", *map(str, arguments), "--json"]
    return json.loads(subprocess.check_output(words, env=os.environ | environment))


def test_a_plugin_file_appears_in_lists_runs_figures_and_benchmarks(tmp_path):
    with Server(tmp_path, "--plugin", EXAMPLE, workers=1) as server:
        methods = {method["id"]: method for method in get(server, "/methods")}
        assert methods["polyak"]["options"]["properties"]["least"]["default"] == 0
        assert methods["polyak"]["reference"]["fails"] == "It needs that least value."
        assert "line_search" in methods["sign-descent"]["options"]["properties"]
        assert "log-cosh" in [problem["id"] for problem in get(server, "/problems")]

        # On x² + y², f/gᵀg is ¼, so Polyak's step halves x.
        assert server.solve(BOWL, "polyak", stop={"max_iterations": 2})["result"]["x"] == [0.75, 1]
        run = server.solve("log-cosh", "sign-descent")
        assert run["result"]["x"] == pytest.approx([1, -2], abs=1e-5)
        assert get(server, f"/runs/{run['id']}/figures/contour")["data"]

        benchmark = post(server, "/benchmarks?wait=120", suite="plugins", methods=["polyak", "sign-descent", "bfgs"])
        ranking = get(server, f"/benchmarks/{benchmark['id']}/profile")["ranking"]
        assert [standing["solved"] for standing in ranking] == [1, 1, 1]


def test_a_plugin_file_works_on_the_command_line():
    result = command("solve", "log-cosh", "--method", "polyak", "--plugin", EXAMPLE)
    assert result["x"] == pytest.approx([1, -2], abs=1e-5)


def test_an_installed_package_registers_itself_by_entry_point(tmp_path):
    (tmp_path / "my_methods.py").write_bytes(EXAMPLE.read_bytes())
    (metadata := tmp_path / "my_methods-1.0.dist-info").mkdir()
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: my-methods\nVersion: 1.0\n")
    (metadata / "entry_points.txt").write_text("[thalweg.plugins]\nmine = my_methods\n")
    (run,) = command("bench", "polyak", "--suite", "plugins", PYTHONPATH=str(tmp_path))["runs"]
    assert (run["problem"], run["method"], run["status"]) == ("log-cosh", "polyak", "converged")


def test_a_plugin_cannot_replace_what_is_built_in():
    with pytest.raises(thalweg.InputError, match="already registered"):
        thalweg.register_method("bfgs")(lambda objective, point: ())
    with pytest.raises(thalweg.InputError, match="already registered"):
        thalweg.register_problem("beale", "x^2", [1])


def test_a_formula_must_match_its_start():
    with pytest.raises(thalweg.InputError):
        thalweg.register_problem("mismatched", "x^2 + y^2", [1, 2, 3])
