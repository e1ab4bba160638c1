"""The same fit through REST and the command."""

import csv
import json

import pytest
from pytest import approx
from typer.testing import CliRunner

from thalweg.cli import app

FILE = "t,y,g\n0,10.1,A\n1,6,A\n2,3.7,A\n3,2.2,A\n9,9,A\n0,4,B\n1,2.5,B\n2,1.4,B\n3,0.9,B\n"
FIELDS = {"predictor": "t", "group": "g", "exclude": [6]}
ANSWER = [10.07671, 4.027812, 0.5073358]


@pytest.fixture(scope="module")
def problem(service):
    dataset = service.api.post("/datasets?name=two rigs.csv", content=FILE).json()["id"]
    return {"model": "y = a*exp(-k*x)", "dataset": dataset, "shared": ["k"], **FIELDS}


def test_a_fit_is_read_previewed_run_and_exported(service, problem):
    assert service.api.post("/fits/model", json=problem).json()["parameters"] == ["a", "k"]
    drawn = service.api.post("/fits/preview", json={"problem": problem, "x0": {"a": 7, "k": 0}}).json()["data"]
    assert [trace["name"] for trace in drawn] == ["A", "B", "Left out", "Start", "Start"]
    assert set(drawn[-1]["y"]) == {7}

    run = service.solve(problem)
    assert run["result"]["x"] == approx(ANSWER, rel=1e-6)
    get = lambda path: service.api.get(f"/fits/{run['id']}/{path}")  # noqa: E731
    assert [row["fitted"] for row in get("curve?points=2").json()][::2] == approx(ANSWER[:2], rel=1e-6)
    assert [row["row"] for row in get("residuals").json()] == [2, 3, 4, 5, 7, 8, 9, 10]
    assert "Fit of two rigs.csv" in get("report?format=latex").text
    assert get("figures/profile?parameters=k").json()["data"][-1]["name"] == "Profile"
    assert get("figures/profile?parameters=q").json()["field"] == "parameters"


def test_a_run_that_is_no_fit_has_no_report(service):
    assert service.api.get(f"/fits/{service.solve('rosenbrock')['id']}/report").status_code == 422


def test_the_command_takes_every_field_and_writes_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "rigs.csv").write_text(FILE + "5,-999,B\n")
    flags = "--predictor t --group g --shared k --exclude 6 --missing -999 --predict 0 --invert 2 --derived h=ln(2)/k"
    files = "--report fit.tex --curve curve.csv --json"
    done = CliRunner().invoke(app, ["fit", "rigs.csv", "y = a*exp(-k*x)", *flags.split(), *files.split()])
    result = json.loads(done.stdout)
    assert (result["x"], result["fit"]["left_out"]) == (approx(ANSWER, rel=1e-6), [11])
    assert [each["value"] for each in result["fit"]["predictions"]] == approx(ANSWER[:2], rel=1e-6)
    assert "Fit of rigs.csv" in (tmp_path / "fit.tex").read_text()
    assert float(next(csv.DictReader((tmp_path / "curve.csv").open()))["fitted"]) == approx(ANSWER[0], rel=1e-6)


def test_the_command_ranks_shapes_when_given_no_model(tmp_path):
    (tmp_path / "line.csv").write_text("u,v\n1,2.1\n2,3.9\n3,6.1\n4,7.9\n5,10.1\n")
    assert "v = a + b*u" in CliRunner().invoke(app, ["fit", str(tmp_path / "line.csv")]).stdout
