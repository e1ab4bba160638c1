"""The papers' iteration counts, through REST with only the protocol set."""

import csv
import json
import re
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.jobs import ROOT, post

REFERENCE = ROOT.parent / "shared" / "reference" / "published.csv"
ELSEWHERE = {("step-control", table) for table in ("2", "3", "12")}  # Iterates, and an outside service's counts.


def request_for(cell):
    request = {"method": cell["method"], "protocol": cell["paper"]}
    if cell["x0"]:
        request["x0"] = [float(value) for value in cell["x0"].split()]
    if cell["problem"] != "quadratic":
        return request | {"problem": {"id": cell["problem"], "n": int(cell["n"]), "m": int(cell["m"])}}
    parts = map(json.loads, re.match(r"H=(.*?);b=(.*?);c=([-\d.]+)", cell["note"]).groups())
    own_stop = {"gtol": 1e-7, "max_iterations": 50}
    return request | {"problem": {"quadratic": dict(zip("Hbc", parts, strict=True))}, "stop": own_stop}


@pytest.mark.skipif(not REFERENCE.exists(), reason="The reference transcription is not here.")
@pytest.mark.parametrize("every", [8, pytest.param(1, marks=pytest.mark.long)])
def test_exact_cells_match(service, every):
    with REFERENCE.open(encoding="utf-8") as file:
        exact = [cell for cell in csv.DictReader(file) if cell["class"] == "exact" and cell["published_iterations"]]
    cells = [cell for cell in exact if (cell["paper"], cell["table"]) not in ELSEWHERE]
    assert len(cells) == 427
    cells = [cell for cell in cells[::every] if every == 1 or int(cell["published_iterations"]) < 2000]
    with ThreadPoolExecutor(2) as pool:
        runs = list(pool.map(lambda cell: post(service, "/runs?wait=280", **request_for(cell)), cells))
    pairs = zip(cells, (run["result"]["iterations"] for run in runs), strict=True)
    misses = [(*list(cell.values())[:8], ours) for cell, ours in pairs if ours != int(cell["published_iterations"])]
    print(f"{len(cells) - len(misses)} of {len(cells)} match.", *misses, sep="\n")
    assert len(cells) - len(misses) >= len(cells) * 410 // 427
