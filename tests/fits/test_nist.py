"""NIST's Statistical Reference Datasets for nonlinear regression. Run with -s to see the digits reached."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

from tests.support.fitting import digits, fit
from thalweg.arrays import Matrix, Vector
from thalweg.tables import Table, read_table

FOLDER = Path(__file__).resolve().parents[3] / "shared" / "reference" / "nist"
pytestmark = pytest.mark.skipif(not FOLDER.is_dir(), reason="NIST's files are not beside the checkout")
each_set = pytest.mark.parametrize("path", sorted(FOLDER.glob("*.dat")), ids=lambda path: path.stem)


@dataclass(frozen=True)
class Certified:
    model: str
    table: Table
    starts: Matrix
    values: Vector
    errors: Vector
    text: str

    @classmethod
    def read(cls, path: Path) -> "Certified":
        text = path.read_text()
        model = re.findall(r"^\s*((?:y|log\[y\])\s*=.*?)\+\s*e\s*$", text[text.index("Model:") :], re.S | re.M)[0]
        numbers = np.array([line.split() for line in re.findall(r"^\s*b\d+ =(.*)", text, re.M)], dtype=float).T
        return cls(model, read_table(path.read_bytes()), numbers[:2], numbers[2], numbers[3], text)

    def stated(self, label: str) -> float:
        return float(re.findall(f"{label}:(.*)", self.text)[0])


@each_set
@pytest.mark.parametrize("start", [0, 1])
def test_default_settings_reach_the_certified_values(path: Path, start: int) -> None:
    nist = Certified.read(path)
    result = fit(nist.model, nist.table, x0=nist.starts[start].tolist())
    reached = digits(result.x, nist.values), digits(result.fit.standard_errors, nist.errors)
    print(f"{path.stem}, start {start + 1}: {reached[0]:.1f} digits in the parameters, {reached[1]:.1f} in the errors")
    assert (result.status, result.verdict) == ("converged", "minimum")
    assert reached[0] >= 8
    assert reached[1] >= 6
    assert result.fit.degrees_of_freedom == nist.stated("Degrees of Freedom")
    assert digits(result.fit.residual_standard_deviation, nist.stated("Residual Standard Deviation")) >= 8


@each_set
def test_the_certified_minimum_is_found_with_no_start(path: Path) -> None:
    nist = Certified.read(path)
    result = fit(nist.model, nist.table)
    assert digits(result.f, nist.stated("Residual Sum of Squares")) >= 8
    # Like terms, such as two exponentials, may come out in either order.
    reached = digits(np.sort(result.x), np.sort(nist.values))
    print(f"{path.stem}, no start: {reached:.1f} digits in the parameters")
    assert reached >= 8
