"""Two servers that share a PostgreSQL queue and a Dask cluster. One scenario, since starting them is the cost."""

from contextlib import ExitStack, closing
from functools import partial

import psutil
import pytest
from distributed import LocalCluster

from tests.support.cluster import dask, postgresql
from tests.support.jobs import BOWL, PATIENT, TROUBLE, begin, events, get, numbers, post, starts
from tests.support.server import Server, free_port, until
from thalweg.jobs.cluster import DaskExecutor


@pytest.fixture
def cluster(tmp_path):
    with ExitStack() as stack:
        url = stack.enter_context(postgresql(tmp_path / "postgresql.log"))
        nodes = stack.enter_context(dask(tmp_path, TROUBLE))
        settings = {"database_url": url, "dask_scheduler": nodes.address}
        servers = [stack.enter_context(Server(tmp_path, "--plugin", TROUBLE, **settings)) for _ in range(2)]
        until(lambda: all(get(server, "/health")["workers"] == 2 for server in servers), every=0.1)
        yield *servers, nodes
    for server in servers:
        assert "Traceback" not in (log := server.log.read_text()), log


def shares_what_is_stored(one, other):
    dataset = one.api.post("/datasets", content="x,y\n0,1\n1,3\n2,5\n").json()["id"]
    assert other.api.post("/datasets", content="x,y\n0,1\n1,3\n2,5\n").json()["id"] == dataset
    post(one, "/saved-problems", name="Line", problem={"model": "y = a + b*x", "dataset": dataset})
    request = {"json": {"problem": {"saved": "Line"}}, "headers": {"Idempotency-Key": "once"}}
    first, second = (server.api.post("/runs?wait=120", **request).json() for server in (one, other))
    assert first == second
    assert first["result"]["x"] == pytest.approx([1, 2])
    assert get(other, "/runs", search="LINE")["total"] == 1


def reports_progress_and_cancels(one, other):
    for method, iterations in (("endless", 5), ("hang", 0)):
        path = begin(one, method, iterations)
        other.api.post(f"{path}/cancel")
        assert get(other, path, wait=60)["state"] == "cancelled"
        assert get(other, f"{path}/trace")["x"][0] == [3, 4]
    path = "/benchmarks/" + post(one, "/benchmarks", problems=[BOWL], methods=["endless"] * 20, stop=PATIENT)["id"]
    until(lambda: any(run["summary"] for run in get(other, path)["runs"]))
    other.api.post(f"{path}/cancel")
    assert get(one, path, wait=60)["counts"] == {"cancelled": 20}
    assert other.api.delete(path).status_code == 204


def survives_a_killed_worker(one, other, workers, local, gate):
    methods = ["bfgs", "trust-region", "cg-pr"]
    problems = ["rosenbrock", "beale", "wood", "bard", "box-3d", "helical-valley"]
    request = {"problems": problems, "methods": [*methods, {"id": "gated", "options": {"gate": str(gate)}}]}
    path = "/benchmarks/" + post(one, "/benchmarks", **request, stop=PATIENT)["id"]
    progress = events(other, path)
    assert next(event for event in progress if event["finished"])["state"] == "running"
    busy = psutil.Process(until(lambda: starts(gate))[0]).parent().ppid()
    next(worker for worker in workers if worker.pid == busy).kill()
    until(lambda: get(one, "/health")["workers"] == 1)
    gate.touch()
    assert list(progress)[-1]["counts"] == {"done": 24}
    expected = post(local, "/benchmarks?wait=120", **request, stop=PATIENT)
    assert numbers(get(other, path)) == numbers(expected)
    assert get(one, f"{path}/profile") == get(local, f"/benchmarks/{expected['id']}/profile")


def takes_over_from_a_killed_server(one, other, gate):
    other.stop()  # So that the first must be the one to take the run.
    path = begin(one, "gated", gate=str(gate))
    one.process.kill()
    other.start()
    until(lambda: len(starts(gate)) == 2)  # On the only worker, which has dropped the dead server's copy.
    gate.touch()
    assert get(other, path, wait=120)["result"]["x"] == [0, 0]


def survives_a_restart_of_the_scheduler(server, nodes):
    nodes.scheduler.kill()
    until(lambda: "scheduler is out of reach" in get(server, "/health")["status"], every=0.1)
    assert server.api.post("/evaluate", json={"problem": BOWL}).json()["f"] == 25
    nodes.start(1)
    path = begin(server, "endless", 5)
    assert get(server, "/health")["status"] == "ok"
    until(lambda: server.api.get(f"{path}/trace?partial=true").is_success)
    server.api.post(f"{path}/cancel")


def test_a_cluster_does_what_one_machine_does(cluster, service, tmp_path):
    one, other, nodes = cluster
    shares_what_is_stored(one, other)
    reports_progress_and_cancels(one, other)
    survives_a_killed_worker(one, other, nodes.workers, service, tmp_path / "gate")
    takes_over_from_a_killed_server(one, other, tmp_path / "second gate")
    survives_a_restart_of_the_scheduler(other, nodes)


def test_progress_is_heard_again_when_the_client_finds_a_restarted_scheduler_by_itself():
    port, heard = free_port(), []
    executor = DaskExecutor(f"tcp://127.0.0.1:{port}")
    alone = {"n_workers": 0, "host": "127.0.0.1", "scheduler_port": port, "dashboard_address": None}

    def is_heard(cluster, work_id):
        cluster.loop.add_callback(cluster.scheduler.log_event, executor._topic, (work_id, {}, None))
        return work_id in heard

    with closing(executor):
        executor.start(lambda work_id, _: heard.append(work_id), print)
        for work_id in ("before", "after"):
            with LocalCluster(**alone) as cluster:
                until(partial(is_heard, cluster, work_id), 30, 0.1)
                until(lambda: "has no workers" in executor.trouble())
