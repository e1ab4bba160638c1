"""A basin map through the server, asked for as the page asks."""

import statistics
import tempfile
from pathlib import Path
from time import perf_counter, process_time

import psutil

from tests.support.server import Server
from thalweg.runs.solving import problem_of
from thalweg.studies.basins import UNTRIED, BasinSpec, solve_tile

REQUEST = {"problem": "himmelblau", "method": "bfgs", "size": 200, "x_range": [-6, 6], "y_range": [-6, 6]}
REQUEST["order"] = "coarse-first"
REDRAW_SECONDS = 0.4
REPEATS = 3


def cpu_seconds(server):
    return sum(sum(process.cpu_times()[:2]) for process in [psutil.Process(server.process.pid), *server.descendants()])


def mapped(server):
    """Seconds to the first picture and to the last, and the server's CPU seconds."""
    began, spent, pictures = perf_counter(), cpu_seconds(server), []
    path = f"/basins/{server.api.post('/basins', json=REQUEST).json()['id']}"
    with server.api.stream("GET", f"{path}/events") as events:
        for line in filter(None, events.iter_lines()):
            is_due = not pictures or perf_counter() - began > pictures[-1] + REDRAW_SECONDS
            if '"done"' in line or (is_due and '"finished":0' not in line.replace(" ", "")):
                server.api.get(f"{path}/figure").raise_for_status()
                pictures.append(perf_counter() - began)
    spent = cpu_seconds(server) - spent
    assert all(UNTRIED not in row for row in server.api.get(path).json()["reached"])
    return pictures[0], pictures[-1], spent


def against_the_driver():
    """A limit on evaluations, though never met, leaves each start to the driver."""
    specs = BasinSpec(**REQUEST), BasinSpec(**REQUEST, stop={"max_evaluations": 10**9})
    problem, seconds, same = problem_of(specs[0].run()), [0.0, 0.0], True
    for number in range(len(specs[0].tiles())):
        tiles = []
        for k, spec in enumerate(specs):
            began = process_time()
            tiles.append(solve_tile(spec, number, problem, lambda: True))
            seconds[k] += process_time() - began
        same &= tiles[0] == tiles[1]
    return seconds[0] / seconds[1], same


def measure():
    with tempfile.TemporaryDirectory() as folder, Server(Path(folder)) as server:
        server.solve("himmelblau", "bfgs")  # The page has drawn a path before it offers a map.
        first, last, cpu = map(statistics.median, zip(*(mapped(server) for _ in range(REPEATS)), strict=True))
    name = "200 × 200 basin map, BFGS on Himmelblau"
    yield f"{name}: a coarse picture of the whole window", "0.4 s", f"{first:.2f} s", first <= 0.4
    yield f"{name}: every start solved", "3 s", f"{last:.1f} s ({cpu:.1f} s of CPU)", last <= 3
    ratio, same = against_the_driver()
    found = f"{'the same' if same else 'other'} ends and counts, in {ratio:.2f} of the time"
    yield "That map against one run of the driver for each start", "the same", found, same
