"""Runs that will not end, kill their worker or eat its memory."""

import os
import signal

import psutil
import pytest

from tests.support.jobs import BOWL, PATIENT, begin, get, post, starts, strict
from tests.support.server import until


def test_a_cancelled_run_keeps_its_trace(service):
    path = begin(service, "endless", 5)
    service.api.post(f"{path}/cancel")
    run, trace = get(service, path, wait=60), get(service, f"{path}/trace")
    assert (run["state"], run["result"]["status"]) == ("cancelled", "cancelled")
    assert trace["x"][:3] == [[3, 4], [-2, -3], [3, 4]]
    assert trace["iteration"][-1] == run["result"]["iterations"] >= 5


def test_a_cancel_bites_in_native_code_that_hangs_at_once(service):
    path = begin(service, "hang")
    service.api.post(f"{path}/cancel")
    run, trace = get(service, path, wait=60), get(service, f"{path}/trace")
    assert (run["state"], run["result"]["x"], run["result"]["f"]) == ("cancelled", [3, 4], 25)
    assert (trace["iteration"], trace["gradient_norm"]) == ([0], [10])
    assert get(service, f"{path}/figures/contour")["data"]


def test_a_killed_run_keeps_the_iterates_it_had_reported(service, tmp_path):
    path = begin(service, "hang", 3, after=3, gate=str(tmp_path / "gate"))
    (tmp_path / "gate").touch()
    service.api.post(f"{path}/cancel")
    assert get(service, path, wait=60)["result"]["x"] == [3 / 8, 4 / 8]
    assert get(service, f"{path}/trace")["f"] == [25, 25 / 4, 25 / 16, 25 / 64]


@pytest.mark.parametrize("method", ["endless", "hang"])
def test_a_time_limit_ends_a_run_with_its_trace(service, method):
    ready_made = {"quadratic": {"H": [[2, 0], [0, 2]]}, "x0": [3, 4]}  # A formula's parsing would count too.
    run = service.solve(ready_made, method, stop={"max_seconds": 1})
    assert (run["state"], run["result"]["status"]) == ("done", "max-seconds")
    assert "time limit of 1 s" in run["result"]["message"]
    assert get(service, f"/runs/{run['id']}/trace")["x"][0] == [3, 4]


def test_deleting_a_hung_run_ends_its_process(service, tmp_path):
    path = begin(service, "gated", gate=str(tmp_path / "gate"))
    (worker,) = until(lambda: starts(tmp_path / "gate"))
    assert service.api.delete(path).status_code == 204
    until(lambda: not psutil.pid_exists(worker))


def test_a_run_whose_worker_is_killed_starts_again(service, tmp_path):
    gate = tmp_path / "gate"
    path = begin(service, "gated", gate=str(gate))
    os.kill(until(lambda: starts(gate))[0], signal.SIGKILL)
    until(lambda: len(starts(gate)) == 2)
    gate.touch()
    run = get(service, path, wait=60)
    assert (run["state"], run["result"]["x"], run["error"]) == ("done", [0, 0], None)


def test_a_run_that_keeps_killing_its_worker_fails_and_the_rest_go_on(service):
    benchmark = post(service, "/benchmarks?wait=200", problems=[BOWL], methods=["crash", "newton", "bfgs"])
    assert [run["state"] for run in benchmark["runs"]] == ["failed", "done", "done"]
    assert "worker died" in benchmark["runs"][0]["error"]
    assert get(service, f"/benchmarks/{benchmark['id']}/profile")["costs"]["crash"] == [None]


def test_an_exception_in_a_method_fails_only_its_run(service):
    run = service.solve(BOWL, "faulty")
    assert (run["state"], run["result"]) == ("failed", None)
    assert "a slip of the pen" in run["error"]
    assert "left no trace" in strict(service.api.get(f"/runs/{run['id']}/trace"), 409)["detail"]


def test_a_worker_has_a_memory_cap(service):
    over, under = (service.solve(BOWL, "glutton", options={"megabytes": size}) for size in (2100, 100))
    assert (over["state"], under["state"]) == ("failed", "done")
    assert "2,000 MB (THALWEG_MAX_WORKER_MEGABYTES)" in over["error"]


def test_a_lone_run_does_not_wait_behind_a_benchmark_that_fills_every_worker(service):
    benchmark = post(service, "/benchmarks", problems=[BOWL], methods=["endless"], repeats=2000, stop=PATIENT)
    path = f"/benchmarks/{benchmark['id']}"
    until(lambda: sum(run["summary"] is not None for run in get(service, path)["runs"]) == 2, every=0.2)
    assert service.solve("rosenbrock", "bfgs")["state"] == "done"
    assert get(service, path)["finished"] == 0
    service.api.post(f"{path}/cancel")
    assert get(service, path, wait=60)["counts"] == {"cancelled": 2000}
