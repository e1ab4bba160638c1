"""Requests that hang, crash or eat memory harm only themselves."""

import inspect
import socket
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from tests.support.jobs import BOWL, TROUBLE, begin, get, refusal, starts, strict
from tests.support.server import Server, until
from thalweg.api.answering import RESOURCES


@pytest.fixture(scope="module")
def hasty(tmp_path_factory):
    limits = {"max_request_seconds": 4, "max_upload_seconds": 0.001, "max_worker_megabytes": 1000}
    with Server(tmp_path_factory.mktemp("hasty"), "--plugin", TROUBLE, workers=1, **limits) as server:
        yield server
    assert "Traceback" not in server.log.read_text()


def evaluate(server, problem, x):
    return server.api.post("/evaluate", json={"problem": problem, "x": x})


def test_only_routes_that_follow_or_end_a_job_stay_in_the_server_and_none_of_them_takes_a_body():
    routes = [route for resource in RESOURCES for route in resource.router.routes]
    staying = [route for route in routes if inspect.iscoroutinefunction(inspect.unwrap(route.endpoint))]
    assert {route.path.rpartition("/")[2] for route in staying} == {"health", "{id}", "events", "cancel"}
    assert not any(route.body_field or route.openapi_extra for route in staying)


def test_a_request_that_hangs_holds_up_no_other_and_is_stopped_at_its_limit(hasty):
    with ThreadPoolExecutor() as pool:
        hung = pool.submit(evaluate, hasty, "trap", [1])
        (worker,) = until(lambda: starts(hasty.folder / "trap"))
        assert strict(evaluate(hasty, BOWL, [1, 2]))["f"] == 5
        assert hasty.solve(BOWL, "newton")["result"]["x"] == [0, 0]
        assert psutil.pid_exists(worker)
        assert "more than 4 s (THALWEG_MAX_REQUEST_SECONDS)" in refusal(hung.result())
    until(lambda: not psutil.pid_exists(worker))


def test_an_upload_has_a_time_limit_of_its_own(hasty):
    assert "THALWEG_MAX_UPLOAD_SECONDS" in refusal(hasty.api.post("/datasets", content="x,y\n" + "1,2\n" * 100_000))


@pytest.mark.parametrize(("x", "cause"), [(2, "needed more than a worker's 1,000 MB"), (3, "crashed its worker")])
def test_a_request_that_eats_memory_or_crashes_is_refused(hasty, x, cause):
    assert cause in refusal(evaluate(hasty, "trap", [x]))
    assert strict(evaluate(hasty, "trap", [0]))["f"] == 0


def test_a_request_whose_worker_is_killed_goes_to_another(hasty):
    assert strict(evaluate(hasty, "trap", [4]))["f"] == 16
    assert (hasty.folder / "trap.killed").exists()


def test_an_unforeseen_fault_is_logged_and_answered_in_json(tmp_path):
    with Server(tmp_path, "--plugin", TROUBLE, workers=1) as server:
        assert "log has it" in refusal(evaluate(server, "trap", [5]), 500)
        assert strict(evaluate(server, "trap", [0]))["f"] == 0
    assert "a slip of the pen" in server.log.read_text()


def test_a_request_whose_client_has_gone_is_stopped(service):
    body = '{"problem": "trap", "x": [1]}'
    headers = f"Host: localhost\r\nContent-Type: application/json\r\nContent-Length: {len(body)}"
    with socket.create_connection(("127.0.0.1", service.port)) as client:
        client.sendall(f"POST /api/evaluate HTTP/1.1\r\n{headers}\r\n\r\n{body}".encode())
        (worker,) = until(lambda: starts(service.folder / "trap"))
    until(lambda: not psutil.pid_exists(worker), 20)  # Its time limit is 30 s.


def test_bulky_bodies_results_and_replies_arrive_whole(service):
    n = 120_000
    run = service.solve({"formula": "sum(i=1..n, (x[i] - i)^2)", "n": n}, "l-bfgs", x0=[0.5] * n)
    assert run["request"]["x0"] == [0.5] * n
    assert max(abs(x - i) for i, x in enumerate(run["result"]["x"], 1)) < 1e-6


def test_a_large_run_that_is_killed_keeps_its_start(service):
    problem = {"formula": "sum(i=1..n, x[i]^2)", "n": 100_000, "x0": [2] * 100_000}
    path = begin(service, "hang", problem=problem)
    service.api.post(f"{path}/cancel")
    result = get(service, path, wait=60)["result"]
    assert (result["status"], result["x"], len(result["variables"])) == ("cancelled", problem["x0"], 100_000)


def test_the_server_outlives_the_process_that_its_workers_come_from(hasty):
    for process in hasty.descendants():
        process.kill()
    until(lambda: evaluate(hasty, BOWL, [1, 2]).is_success, every=0.1)  # The libraries must load again.
    assert hasty.solve(BOWL, "newton")["result"]["x"] == [0, 0]
