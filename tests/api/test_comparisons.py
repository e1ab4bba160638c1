"""Runs posted together."""

import pytest

from tests.support.jobs import BOWL, PATIENT, get, post, refusal, starts, strict
from tests.support.server import until


def runs(name, *methods):
    return [{"problem": {**BOWL, "name": name}, **(m if isinstance(m, dict) else {"method": m})} for m in methods]


def descent(step):
    return {"method": "sd-fixed", "options": {"step": step}, "label": f"Step {step}"}


def test_one_request_brings_results_traces_and_figures(service):
    query = "wait=60&figure=contour&figure=f&figure=fit&trace_rows=10&theme=dark"
    found = post(service, f"/comparisons?{query}", runs=runs("Together", "newton", descent(0.25)))
    assert (found["state"], found["name"]) == ("done", "Together")
    assert [run["result"]["x"] for run in found["runs"]] == [pytest.approx([0, 0], abs=1e-6)] * 2
    assert found["traces"][1]["x"][:2] == [[3, 4], [1.5, 2]]
    first, second = (run["id"] for run in found["runs"])
    alone = {kind: get(service, f"/runs/{first}/figures/{kind}?with={second}&theme=dark") for kind in ("contour", "f")}
    assert found["figures"] == alone
    assert get(service, f"/comparisons/{found['id']}?{query}") == found


def test_history_has_one_entry_for_a_comparison_and_one_for_a_lone_run(service):
    together = post(service, "/comparisons?wait=60", runs=runs("Listed", "newton", "bfgs"))["id"]
    alone = service.solve({**BOWL, "name": "Listed"}, "bfgs")["id"]
    listed = get(service, "/comparisons", search="listed")
    assert [(entry["id"], len(entry["runs"])) for entry in listed["items"]] == [(alone, 1), (together, 2)]
    assert get(service, "/comparisons", search="listed newton bfgs")["total"] == 1
    assert get(service, "/runs", search="listed")["total"] == 3
    assert service.api.delete(f"/comparisons/{together}").status_code == 204
    assert service.api.get(f"/comparisons/{together}").status_code == 404
    assert get(service, "/runs", search="listed")["total"] == 1


def test_a_drag_replaces_its_entry_and_repeats_only_the_run_that_changed(service):
    moves = [
        post(service, "/comparisons?wait=60", id="drag", runs=runs("Dragged", descent(step), "newton"))["runs"]
        for step in (0.1, 0.2, 0.3)
    ]
    assert [len({run["id"] for run in column}) for column in zip(*moves, strict=True)] == [3, 1]
    (entry,) = get(service, "/comparisons", search="dragged")["items"]
    assert [run["label"] for run in entry["runs"]] == ["Step 0.3", None]
    swapped = post(service, "/comparisons", id="drag", runs=runs("Dragged", "newton", descent(0.3)))["runs"]
    assert swapped == moves[-1][::-1]


def test_a_faulty_run_is_named_and_the_earlier_comparison_is_kept(service):
    kept = post(service, "/comparisons?wait=60", id="kept", runs=runs("Kept", "newton"))
    reply = service.api.post("/comparisons", json={"id": "kept", "runs": runs("Kept", "bfgs", descent(-1))})
    assert strict(reply, 422)["field"] == "runs.1.options.step"
    assert get(service, "/comparisons/kept") == kept


def test_an_idempotency_key_returns_the_first_comparison(service):
    def posted(method):
        return service.api.post("/comparisons", json={"runs": runs("Once", method)}, headers={"Idempotency-Key": "c"})

    assert posted("bfgs").json()["runs"][0]["id"] == posted("bfgs").json()["runs"][0]["id"]
    assert "different request" in refusal(posted("newton"), 409)


def test_a_running_job_shows_its_path_so_far_and_the_most_time_left(service):
    slow = {"method": "endless", "stop": PATIENT}
    path = "/comparisons/" + post(service, "/comparisons", runs=runs("Live", slow, "newton"))["id"]

    def under_way():
        found = get(service, path, trace_rows=1000, figure=["contour", "gradient-norm"])
        return all(found["traces"]) and len(found["traces"][0]["x"]) > 2 and found

    found = until(under_way, every=0.1)
    run = found["runs"][0]
    assert (found["state"], run["result"], len(found["figures"]["gradient-norm"]["data"])) == ("running", None, 2)
    assert found["traces"][0]["x"][:2] == [[3, 4], [-2, -3]]
    assert run["summary"]["most_seconds_left"] == pytest.approx(600 - run["summary"]["seconds"])
    assert "not stored yet" in refusal(service.api.get(f"/runs/{run['id']}/trace"), 409)
    assert get(service, f"/runs/{run['id']}/trace", partial=True)["f"][:2] == [25, 13]
    service.api.post(f"{path}/cancel")
    assert [run["state"] for run in get(service, path, wait=60)["runs"]] == ["cancelled", "done"]


def test_three_runs_go_on_at_once_on_two_workers(service, tmp_path):
    gated = {"method": "gated", "options": {"gate": str(gate := tmp_path / "gate")}, "stop": PATIENT}
    until(lambda: not get(service, "/runs", state="running")["total"])
    path = "/comparisons/" + post(service, "/comparisons", runs=runs("Trio", gated, gated, gated))["id"]
    until(lambda: len(set(starts(gate))) == 3)
    gate.touch()
    assert get(service, path, wait=60)["state"] == "done"
