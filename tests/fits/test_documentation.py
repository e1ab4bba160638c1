"""The examples in docs/fits.md work."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import curve_fit
from typer.testing import CliRunner

from thalweg.cli import app

PAGE = (Path(__file__).parents[2] / "docs" / "fits.md").read_text(encoding="utf-8")
PYTHON, COMMANDS = ("".join(re.findall(rf"```{kind}\n(.*?)```", PAGE, re.DOTALL)) for kind in ("python", "console"))


def test_the_examples_in_python_and_at_the_command_line(tmp_path, monkeypatch):
    exec(PYTHON, names := {})
    t, y, dy = names["data"].values()
    (_, k, _), _ = curve_fit(lambda t, a, k, c: a * np.exp(-k * t) + c, t, y, [8, 1, 1], dy)
    assert names["half_life"].value == pytest.approx(np.log(2) / k, rel=1e-6)

    monkeypatch.chdir(tmp_path)
    np.savetxt("data.csv", np.c_[t, y, dy], "%g", ",", header="t,y,dy", comments="")
    for line in COMMANDS.splitlines():
        done = CliRunner().invoke(app, shlex.split(line)[1:], catch_exceptions=False)
        assert (done.exit_code, bool(done.stdout)) == (0, True), done.output
    assert {path.name for path in tmp_path.iterdir()} == {"data.csv", "fit.tex", "curve.csv"}
