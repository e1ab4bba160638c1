"""The sample files, from their bytes to their fits."""

import json
from pathlib import Path

import pytest

import thalweg

FILES = Path(__file__).resolve().parents[3] / "shared" / "files"


@pytest.mark.skipif(not FILES.is_dir(), reason="the sample files are not here")
def test_the_sample_files_give_their_fits():
    for case in json.loads((FILES / "index.json").read_text()):
        solution = thalweg.fit(case["model"], FILES / case["file"])
        found = dict(zip(solution.variables, solution.x, strict=True))
        assert {name: found[name] for name in case["expect"]} == pytest.approx(case["expect"]), case["file"]
