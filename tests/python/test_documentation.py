"""The examples in docs/python.md work."""

import re
import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

from thalweg.cli import app

PAGE = (Path(__file__).parents[2] / "docs" / "python.md").read_text(encoding="utf-8")


def examples(language):
    return "".join(re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL))


@pytest.mark.filterwarnings("error:The supplied")
def test_the_python_examples(capsys):
    names = {}
    exec(examples("python"), names)
    assert capsys.readouterr().out.startswith("converged: ")
    assert names["solution"].constraints[0].multiplier == pytest.approx(-0.5, abs=1e-5)
    assert names["result"].verdict == "minimum"


@pytest.mark.parametrize("line", examples("console").splitlines())
def test_the_commands(line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("THALWEG_PLUGINS", "")
    (tmp_path / "data.csv").write_text("t,y\n0,5.1\n1,2.9\n2,1.9\n3,1.1\n")
    done = CliRunner().invoke(app, shlex.split(line)[1:], catch_exceptions=False)
    assert (done.exit_code, bool(done.stdout)) == (0, True), done.output
