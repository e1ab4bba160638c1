"""Restarts, kills, crowds and a full disk."""

import random
import resource
import socket
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import httpx
import psutil
import pytest

from tests.support.jobs import BOWL, TROUBLE, begin, events, get, numbers, post, query, refusal, starts
from tests.support.server import Server, until


def kill(server):
    server.process.kill()
    server.process.wait()


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_restart_keeps_what_is_stored_and_takes_up_what_was_running(tmp_path):
    gate = tmp_path / "gate"
    with Server(tmp_path, "--plugin", TROUBLE, workers=1) as server:
        run = server.solve("rosenbrock", "bfgs")["id"]
        benchmark = post(server, "/benchmarks?wait=60", problems=["beale"], methods=["bfgs", "newton"])["id"]
        dataset = server.api.post("/datasets", content="x,y\n1,2\n3,4\n").json()["id"]
        post(server, "/saved-problems", name="Bowl", problem=BOWL)
        paths = [f"/runs/{run}", f"/runs/{run}/trace", f"/benchmarks/{benchmark}/profile", f"/datasets/{dataset}"]
        before = [get(server, path) for path in [*paths, "/saved-problems"]]
        unfinished = begin(server, "gated", gate=str(gate))
        with ThreadPoolExecutor() as pool, socket.create_connection(("127.0.0.1", server.port)) as waiter:
            waiter.sendall(f"GET /api{unfinished}?wait=600 HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
            next(stream := events(server, unfinished))
            followed = pool.submit(list, stream)
            server.stop()
            assert (waiter.recv(12), followed.exception()) == (b"HTTP/1.1 200", None)
        assert query(server, "SELECT state FROM jobs WHERE method = 'gated'") == [("queued",)]
        gate.touch()
        server.start()
        assert [get(server, path) for path in [*paths, "/saved-problems"]] == before
        assert get(server, unfinished, wait=60)["result"]["x"] == [0, 0]


def test_after_a_kill_a_benchmark_resumes_from_its_finished_cells_and_no_worker_is_left(tmp_path):
    early, late = tmp_path / "early", tmp_path / "late"
    early.touch()
    with Server(tmp_path, "--plugin", TROUBLE, workers=1) as server:
        methods = [{"id": "gated", "options": {"gate": str(gate)}} for gate in (early, early, late, early)]
        path = "/benchmarks/" + post(server, "/benchmarks", problems=[BOWL], methods=methods)["id"]
        until(lambda: get(server, path)["finished"] == 2 and starts(late))
        hung = begin(server, "hang") if sys.platform == "linux" else None
        workers = server.descendants()
        kill(server)
        until(lambda: all(map(has_ended, workers)))
        late.touch()
        server.start()
        if hung:
            server.api.delete(hung)
        assert get(server, path, wait=120)["counts"] == {"done": 4}
        assert (len(starts(early)), len(starts(late))) == (3, 2)


@pytest.mark.parametrize("kills", [3, pytest.param(20, marks=pytest.mark.long)])
def test_kills_at_random_moments_lose_and_duplicate_nothing(tmp_path, service, kills):
    chance, calm, accepted = random.Random(kills), threading.Event(), []
    request = {"problems": [BOWL], "methods": ["slow", "bfgs"], "repeats": 12, "spread": 1}

    def keep_posting():
        """As a careful client does: the same key until there is an answer."""
        while not calm.wait(0.05):
            run, key = {"problem": {"formula": f"(x - {len(accepted)})^2"}}, {"Idempotency-Key": f"{len(accepted)}"}
            while True:
                with suppress(httpx.TransportError):
                    accepted.append(server.api.post("/runs", json=run, headers=key).raise_for_status().json()["id"])
                    break
                assert server.process.poll() is None or not calm.wait(0.05)

    with Server(tmp_path, "--plugin", TROUBLE) as server, ThreadPoolExecutor() as pool:
        benchmarks, client = [], pool.submit(keep_posting)
        try:
            for number in range(kills):
                # Each kill finds work under way, and comes after some has been stored.
                benchmarks.append(f"/benchmarks/{post(server, '/benchmarks', **request)['id']}")
                until(lambda: get(server, benchmarks[-1])["finished"])
                time.sleep(chance.uniform(0, 0.3))
                if number % 2:
                    kill(server)
                    server.start()
                else:
                    for worker in chance.sample(server.descendants(), 4):
                        with suppress(psutil.NoSuchProcess):
                            worker.kill()
        finally:
            calm.set()
        client.result()
        undisturbed = numbers(post(service, "/benchmarks?wait=120", **request))
        assert all(numbers(get(server, path, wait=200)) == undisturbed for path in benchmarks)
        ends = [get(server, f"/runs/{key}", wait=200)["result"]["x"][0] for key in accepted]
        assert ends == pytest.approx(list(range(len(accepted))), abs=1e-6)
        jobs = len(accepted) + 24 * kills
        assert query(server, "SELECT count(*) FROM jobs UNION ALL SELECT count(*) FROM outputs") == [(jobs,)] * 2
        assert query(server, "PRAGMA integrity_check") == [("ok",)]


@pytest.mark.parametrize("runs", [160, pytest.param(2000, marks=pytest.mark.long)])
def test_sixteen_clients_post_while_others_poll(service, runs):
    name, posted = f"crowd-of-{runs}.", threading.Event()

    def poll():
        while not posted.wait(0.02):
            for run in get(service, "/runs", search=name, limit=3)["items"]:
                get(service, f"/runs/{run['id']}")

    def submit(number):
        return post(service, "/runs", problem={**BOWL, "name": name}, x0=[number, 1], method="bfgs")["id"]

    with ThreadPoolExecutor(4) as pollers, ThreadPoolExecutor(16) as clients:
        polls = [pollers.submit(poll) for _ in range(4)]
        try:
            keys = set(clients.map(submit, range(runs)))
            until(lambda: get(service, "/runs", search=name, state="done")["total"] == runs, 300, 0.2)
        finally:
            posted.set()
    assert [poll.exception() for poll in polls] == [None] * 4
    assert len(keys) == get(service, "/runs", search=name)["total"] == runs


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="Only Linux can limit a running process.")
def test_a_full_disk_is_a_clear_error_and_corrupts_nothing(tmp_path):
    def leave_room(size):
        for process in (server.process, *server.descendants()):
            resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))

    gate = tmp_path / "gate"
    with Server(tmp_path, "--plugin", TROUBLE, workers=1) as server:
        kept = server.solve("rosenbrock", "bfgs")
        leave_room(2**21)
        large = "x,y\n" + "1,2\n" * 200_000
        assert "disk is full" in refusal(server.api.post("/datasets", content=large), 507)
        bulky = server.solve({"id": "extended-rosenbrock", "n": 20_000}, "l-bfgs")
        assert bulky["state"] == "failed"
        assert "disk is full" in bulky["error"]

        waiting = begin(server, "gated", gate=str(gate))
        leave_room(10_000)  # Now not even a failure can be recorded.
        assert "disk is full" in refusal(server.api.post("/runs", json={"problem": "beale"}), 507)
        until(lambda: "disk is full" in get(server, "/health")["status"])
        gate.touch()
        assert get(server, f"/runs/{kept['id']}") == kept

        leave_room(resource.RLIM_INFINITY)
        assert get(server, waiting, wait=60)["state"] == "done"
        assert server.api.post("/datasets", content=large).status_code == 201
        assert get(server, "/runs")["total"] == 3
        assert query(server, "PRAGMA integrity_check") == [("ok",)]


NOTE_FLUSHES = """
import os, pathlib

def note(file):
    with open("flushes", "ab") as notes:
        notes.write(pathlib.Path(file.name).read_bytes())

os.fsync = note
"""


def test_a_job_is_in_the_flushed_log_before_its_201(tmp_path):
    (plugin := tmp_path / "plugin.py").write_text(NOTE_FLUSHES)
    run = {"problem": "beale"}
    requests = {"/runs": run, "/comparisons": {"runs": [run]}, "/benchmarks": {"problems": [BOWL], "methods": ["bfgs"]}}
    with Server(tmp_path, "--plugin", plugin, workers=1) as server:
        for path, request in requests.items():
            assert post(server, path, **request)["id"].encode() in (tmp_path / "flushes").read_bytes()
