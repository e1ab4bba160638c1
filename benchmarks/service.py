"""The server: its start, its speed, and its calm under the heaviest requests that the limits allow."""

import gc
import io
import statistics
import subprocess
import sys
import tarfile
import tempfile
from contextlib import contextmanager
from functools import partial
from itertools import product
from multiprocessing import get_context
from pathlib import Path
from time import perf_counter

import httpx
import numpy as np
import orjson
import psutil

from tests.support.jobs import ROOT
from tests.support.server import Server
from thalweg.limits import LIMITS, MEGABYTE
from thalweg.runs.solving import solve
from thalweg.runs.specs import RunSpec
from thalweg.studies.suites import find_suite

FIRST_RELEASE = "f46d940"
METHODS = (
    *("sd-armijo", "sd-bisection", "bb1", "bb2", "gbb", "abbmin", "cg-fr", "cg-pr", "cg-hager-zhang", "cg-m1"),
    *("newton", "truncated-newton", "bfgs", "l-bfgs", "sr1", "trust-region", "dogleg", "steihaug"),
    *("gauss-newton", "levenberg-marquardt"),
)
ROSENBROCK = {"problem": {"id": "rosenbrock"}, "method": "bfgs"}


def timed(action):
    began = perf_counter()
    action()
    return perf_counter() - began


def first_result():
    """With a new database each time."""
    with tempfile.TemporaryDirectory() as folder:
        server = Server(Path(folder))
        seconds = timed(lambda: server.start().solve(**ROSENBROCK))
        server.stop()
    return seconds


def against_a_loop(server, **more):
    """Each side's better of two passes, so that both have their problems compiled."""
    specs = [RunSpec(problem=p, method=m, **more) for p, m in product(find_suite("mgh").problems, METHODS)]

    def served():
        reply = server.api.post("/benchmarks?wait=280", json={"suite": "mgh", "methods": METHODS, **more}).json()
        assert reply["counts"] == {"done": len(specs)}

    passes = [(timed(served), timed(lambda: [solve(spec)[0] for spec in specs])) for _ in range(2)]
    ours, loop = map(min, zip(*passes, strict=True))
    return f"{ours / loop:.2f} ({ours:.1f} s against {loop:.1f} s)", ours <= 0.7 * loop


@contextmanager
def fresh_server(**settings):
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder), **settings) as server:
        yield server


def against_the_release(server):
    """Median milliseconds, from requests that take turns."""
    archive = subprocess.check_output(["git", "-C", ROOT, "archive", FIRST_RELEASE, "backend", "frontend"])
    with tempfile.TemporaryDirectory() as code:
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(code)
        # The release's formulas need a library that today's do not.
        install = ["install", "--quiet", "--target", f"{code}/backend", "-c", f"{code}/backend/constraints.txt", "lark"]
        subprocess.run([sys.executable, "-m", "pip", *install], check=True)
        with fresh_server(command=["env", f"PYTHONPATH={code}/backend", sys.executable, "-m", "thalweg"]) as old:
            pairs = [[timed(lambda s=s: s.solve(**ROSENBROCK)) for s in (server, old)] for _ in range(300)]
    ours, before = (1000 * statistics.median(side) for side in zip(*pairs, strict=True))
    return f"{ours / before:.2f} ({ours:.1f} ms against {before:.1f} ms)", ours <= before


def slider(server):
    def move(beta):
        methods = {"method": "momentum", "options": {"beta": beta}}, {"method": "bfgs"}, {"method": "newton"}
        runs = [{"problem": "himmelblau", **method} for method in methods]
        reply = server.api.post("/comparisons?wait=10&figure=contour&trace_rows=500", json={"id": "drag", "runs": runs})
        assert reply.json()["figures"], reply.text

    return 1000 * statistics.median(timed(lambda beta=beta: move(beta)) for beta in np.linspace(0.1, 0.6, 100).tolist())


class Client:
    """Keeps only the start of each reply, so that no parsing here delays the probe of the server's health."""

    def __init__(self, server):
        self._api, self.is_refused = server.api, False

    def __call__(self, path, body=None):
        content = body if body is None or isinstance(body, bytes) else orjson.dumps(body)
        method, headers = "GET" if body is None else "POST", {"Content-Type": "application/json"}
        with self._api.stream(method, path, content=content, headers=headers) as reply:
            start, *_ = (piece[:200] for piece in reply.iter_raw())
        # On a slow machine a run may meet its time limit before it has anything to draw.
        assert reply.is_success or b"THALWEG_MAX" in start or reply.status_code == 409, start
        self.is_refused |= not reply.is_success
        return start.split(b'"')[3].decode() if start.startswith(b'{"id"') else None


def heavy_requests():
    """By name, what to do with a client. Bodies are made beforehand."""
    n, rows = LIMITS.max_n, LIMITS.max_table_cells // 4
    lines = b"".join(b"%d,%.6f,%.6f,%d\n" % (k, 1 + k / 997, k / 991, k % 7) for k in range(1000))
    file = b"x,y,z,w\n" + lines * (rows // 1000)
    matrix = orjson.dumps({"problem": {"quadratic": {"H": np.eye(LIMITS.max_dense_n, dtype=int).tolist()}}})
    sheet = orjson.dumps({"columns": ["a"], "rows": [[1]] * (LIMITS.max_body_bytes // 16)})
    wide = {"problem": {"id": "extended-rosenbrock", "n": n}, "method": "l-bfgs"}

    def upload_and_fit(ask):
        problem = {"model": "y = a + b*x", "dataset": ask("/datasets", file), "x0": [0, 0]}
        run = ask("/runs?wait=200", {"problem": problem})
        for part in ("figures/fit", "report", "residuals?format=csv"):
            ask(f"/fits/{run}/{part}")

    def widest_run(ask):
        for stop in ({"max_iterations": 3}, {"max_seconds": 3}):
            run = ask("/runs?wait=200", wide | {"stop": stop})
        for part in ("trace", "figures/contour"):
            ask(f"/runs/{run}/{part}")

    def largest_comparison(ask):
        runs = [{"problem": "rosenbrock", "method": "sd-armijo", "x0": [-1.2, k / 100]} for k in range(100)]
        ask("/comparisons?wait=200&figure=contour&figure=f&trace_rows=10000", {"runs": runs})

    def largest_benchmark(ask):
        request = {"problems": ["beale"], "methods": ["bfgs"], "repeats": LIMITS.max_benchmark_runs}
        benchmark = ask("/benchmarks?wait=2", request)
        ask(f"/benchmarks/{benchmark}/cancel", b"")
        ask(f"/benchmarks/{benchmark}/export")

    return {
        "the OpenAPI document": lambda ask: ask("/../openapi.json"),
        "a sum of 20,000,000 terms": lambda ask: ask(
            "/evaluate", {"problem": {"formula": "sum(i=1..20000000, (x-i)^2)"}}
        ),
        f"a file of {len(file) // MEGABYTE} MB, its fit, figure, report and residuals": upload_and_fit,
        f"a dense quadratic in {LIMITS.max_dense_n:,} variables": lambda ask: ask("/runs?wait=200", matrix),
        f"runs in {n:,} variables, a trace and a figure": widest_run,
        "a comparison of 100 runs, with traces and figures": largest_comparison,
        f"a benchmark of {LIMITS.max_benchmark_runs:,} runs and its export": largest_benchmark,
        f"an export of {LIMITS.max_body_bytes // 16:,} rows": lambda ask: ask("/export", sheet),
    }


def watch(url, pid, line):
    """In a process of its own, so that the client's garbage collection is not taken for the server's delay."""
    gc.disable()
    process, slowest, largest = psutil.Process(pid), 0.0, 0
    with httpx.Client(trust_env=False, timeout=60) as probe:
        line.send(probe.get(f"{url}/api/health").is_success)
        while not line.poll(0.005):
            slowest = max(slowest, timed(lambda: probe.get(f"{url}/api/health").raise_for_status()))
            largest = max(largest, process.memory_info().rss)
    line.send((slowest, largest))


def calm(server, action):
    """The slowest answer about its health in seconds, and its own process's greatest size, while `action` lasts."""
    context = get_context("spawn")
    line, theirs = context.Pipe()
    context.Process(target=watch, args=(server.url, server.process.pid, theirs), daemon=True).start()
    theirs.close()
    assert line.recv()
    action()
    line.send(None)
    return line.recv()


def under_heavy_requests():
    with fresh_server() as server:
        server.solve(**ROSENBROCK)
        idle = psutil.Process(server.process.pid).memory_info().rss
        for name, action in heavy_requests().items():
            seconds, size = calm(server, partial(action, ask := Client(server)))
            more = (size - idle) / MEGABYTE
            result = f"{1000 * seconds:.0f} ms, {more:+.0f} MB" + " (a request met its limit)" * ask.is_refused
            yield (
                f"Slowest health, and memory over idle: {name}",
                "100 ms, 100 MB",
                result,
                seconds <= 0.1 and more <= 100,
            )


def measure():
    start = statistics.median(first_result() for _ in range(3))
    yield "Start of `thalweg serve` to the first result", "3 s", f"{start:.1f} s", start <= 3
    with fresh_server() as server:
        yield (
            "`POST /api/runs?wait`, BFGS on Rosenbrock, over the first release",
            "at most 1",
            *against_the_release(server),
        )
        yield "A slider's move, to three runs with their map and traces, median", "", f"{slider(server):.1f} ms", None
        yield "20 methods × 35 problems, two workers, over a plain loop", "at most 0.7", *against_a_loop(server)
        yield "The same with 1,000 iterations a run", "", against_a_loop(server, stop={"max_iterations": 1000})[0], None
    yield from under_heavy_requests()
