"""Schemathesis against our own OpenAPI document."""

import json
import subprocess
import sys

import pytest

from tests.support.jobs import BOWL, post
from tests.support.server import Server

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"


def stored_ids(server):
    """One of each resource, so that requests get past the 404."""
    dataset = server.api.post("/datasets", content="x,y\n0,1\n1,3\n2,4\n").json()["id"]
    area = {"x_range": [-1, 1], "y_range": [-1, 1], "size": 3}
    return {
        "runs": server.solve("wood", "bfgs")["id"],
        "benchmarks": post(server, "/benchmarks?wait=60", problems=[BOWL], methods=["bfgs", "gauss-newton"])["id"],
        "basins": post(server, "/basins?wait=60", problem=BOWL, **area)["id"],
        "experiments": post(server, "/papers/two-gradient/experiments/figure-1?wait=60")["id"],
        "datasets": dataset,
        "comparisons": post(server, "/comparisons?wait=60", runs=[{"problem": BOWL}, {"problem": BOWL}])["id"],
        "fits": server.solve({"model": "y = a + b*x", "dataset": dataset})["id"],
    }


def configuration(ids):
    valid = {f"/{resource}/": {"path.id": key} for resource, key in ids.items()}
    valid["/papers/"] = {"path.paper": "two-gradient", "path.experiment": "figure-1"}
    valid["/experiments/"]["path.number"] = 0
    valid["/(runs|basins|evaluate)$"] = {"body.problem": "himmelblau"}
    valid["/fits/(data|shapes)$"] = {"body.dataset": ids["datasets"]}
    valid["/benchmarks$"] = {"body.suite": "surfaces"}
    lines = ["[parameters]", '"query.wait" = 0']
    for path, parameters in valid.items():
        lines += ["[[operations]]", f'include-path-regex = "^/api{path}"', "[operations.parameters]"]
        lines += [f'"{name}" = {json.dumps(value)}' for name, value in (parameters | {"query.wait": 0}).items()]
    return "\n".join(lines)


def fuzz(server, *options):
    command = [sys.executable, "-m", "schemathesis.cli", "run", f"{server.url}/openapi.json", "--checks", CHECKS]
    command += ["--seed", "1", "--request-timeout", "120", "--suppress-health-check", "all", "--no-color", *options]
    done = subprocess.run(command, cwd=server.folder, capture_output=True, text=True, check=False)
    print(done.stdout, done.stderr)
    assert done.returncode == 0
    assert "generated" in done.stdout


@pytest.mark.parametrize("thorough", [False, pytest.param(True, marks=pytest.mark.long)])
def test_no_request_gets_a_server_error_or_an_undocumented_reply(tmp_path, thorough):
    effort = ["--max-examples", "100" if thorough else "3", "--phases", "examples,coverage," * thorough + "fuzzing"]
    with Server(tmp_path, workers=1, max_run_seconds=1, max_benchmark_runs=200, max_n=1000) as server:
        (tmp_path / "schemathesis.toml").write_text(configuration(stored_ids(server)))
        fuzz(server, *effort, "--exclude-method", "DELETE")
        if thorough:  # Deletions come last, so that the stored ids serve the other routes first.
            (tmp_path / "schemathesis.toml").write_text('[parameters]\n"query.wait" = 0')
            fuzz(server, "--max-examples", "20", "--phases", "fuzzing")
    assert "Traceback" not in server.log.read_text()
