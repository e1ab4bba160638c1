"""A program written against a release keeps working, and a database that it wrote opens whole."""

import gzip
import json
from pathlib import Path

import pytest

from tests.released.record import answer
from tests.released.surface import broken, surface
from tests.support.server import Server

RELEASES = sorted(file.parent for file in Path(__file__).parent.glob("*/surface.txt"))


@pytest.fixture(scope="module", params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture(scope="module")
def answers(release):
    return json.loads(gzip.decompress((release / "answers.json.gz").read_bytes()))


@pytest.fixture(scope="module")
def server(release, tmp_path_factory):
    """Today's server, on a copy of the release's database."""
    folder = tmp_path_factory.mktemp("released")
    (folder / "thalweg.db").write_bytes(gzip.decompress((release / "database.sqlite.gz").read_bytes()))
    with Server(folder, workers=1) as server:
        yield server


def losses(then, now, where):
    """Where `now` lacks or has changed something of `then`. An object may have gained fields."""
    if isinstance(then, dict) and isinstance(now, dict):
        for name, value in then.items():
            yield from losses(value, now[name], f"{where}.{name}") if name in now else [f"{where}.{name} is gone"]
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for place, pair in enumerate(zip(then, now, strict=True)):
            yield from losses(*pair, f"{where}[{place}]")
    elif now != (pytest.approx(then, rel=1e-12, abs=0) if isinstance(then, float) else then):
        yield f"{where} was {then!r:.200}, and is {now!r:.200}"


def test_todays_surface_contains_the_released_one(release, server):
    released = set((release / "surface.txt").read_text(encoding="utf-8").splitlines())
    assert broken(released, surface(server.api)) == []


def test_a_loss_or_a_new_demand_is_a_break_and_an_addition_is_not():
    released = {"f: callable", "f takes a by name", "f.a is required"}
    assert broken(released, released - {"f.a is required"} | {"g: callable", "g.b is required"}) == []
    assert broken(released, {"f: callable", "f.b is required"}) == ["f takes a by name", "f.b is required"]
    assert list(losses({"a": [1.0], "b": 2}, {"a": [1.1], "c": 2}, "")) == [".a[0] was 1.0, and is 1.1", ".b is gone"]


def test_the_database_opens_whole(server, answers):
    assert [loss for path, then in answers.items() for loss in losses(then, answer(server.api, path), path)] == []


def test_stored_requests_datasets_and_problems_can_be_run_again(server, answers):
    runs = [run for run in answers.values() if isinstance(run, dict) and run.get("result") and run["state"] == "done"]
    assert any(run["result"]["fit"] for run in runs)
    for run in runs:
        again = server.api.post("/runs?wait=120", json=run["request"]).json()
        server.api.delete(f"/runs/{again['id']}")
        then, now = run["result"], again["result"]
        assert now["x"] == pytest.approx(then["x"], abs=1e-3), run["request"]
        if then["fit"]:
            assert now["fit"]["standard_errors"] == pytest.approx(then["fit"]["standard_errors"], rel=1e-4)
    for saved in answers["/saved-problems"]:
        assert server.api.post("/evaluate", json={"problem": {"saved": saved["name"]}}).is_success
