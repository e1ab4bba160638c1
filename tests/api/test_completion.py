"""Results that an earlier version stored."""

import json

from thalweg.api.runs import _completed
from thalweg.runs.results import Result


def test_an_old_result_gains_the_newer_fields_and_keeps_its_own():
    old = {"status": "converged", "message": "", "f": 2.0, "fit": {"standard_errors": [0.1], "warnings": ["Few rows."]}}
    result = _completed(json.dumps(old).encode())
    assert set(result) == set(Result.model_fields)
    assert (result["f"], result["constraints"], result["proven_bound"]) == (2, [], None)
    assert (result["fit"]["warnings"], result["fit"]["profile_intervals"]) == (["Few rows."], [])
