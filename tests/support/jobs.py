"""What the tests of the service share."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

from tests.support.server import until

ROOT = Path(__file__).parents[2]
TROUBLE = Path(__file__).with_name("trouble.py")
BOWL = {"formula": "x^2 + y^2", "x0": [3, 4]}
PATIENT = {"max_seconds": 600, "max_iterations": 10**9}


def strict(reply, status=200):
    """The reply's JSON, which may not hold NaN or Infinity."""

    def refuse(word):
        raise AssertionError(f"{word} is not JSON")

    assert reply.status_code == status, reply.text
    return json.loads(reply.text, parse_constant=refuse)


def post(server, path, **request):
    return strict(server.api.post(path, json=request), 201)


def get(server, path, **query):
    return strict(server.api.get(path, params=query or None))


def refusal(reply, status=422):
    return strict(reply, status)["detail"]


def begin(server, method, iterations=0, problem=BOWL, **options):
    """The address of a run on the bowl, once it has reported so many iterations."""
    path = "/runs/" + post(server, "/runs", problem=problem, method=method, options=options, stop=PATIENT)["id"]
    until(lambda: (get(server, path)["summary"] or {}).get("iterations", -1) >= iterations)
    return path


def events(server, path):
    with server.api.stream("GET", f"{path}/events") as stream:
        assert stream.headers["content-type"].startswith("text/event-stream")
        yield from (json.loads(line.removeprefix("data: ")) for line in stream.iter_lines() if line)


def starts(gate):
    """The process id of each run of the method `gated` that has reached this gate."""
    began = Path(f"{gate}.began")
    return [int(line) for line in began.read_text().split()] if began.exists() else []


def numbers(benchmark):
    """What must not depend on where, or after how many mishaps, a benchmark ran."""
    return [(run["name"], run["method"], run["state"], run["summary"] | {"seconds": 0}) for run in benchmark["runs"]]


def query(server, statement):
    with closing(sqlite3.connect(server.folder / "thalweg.db")) as database:
        return database.execute(statement).fetchall()
