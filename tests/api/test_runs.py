"""The routes of a run."""

import csv
import io
from concurrent.futures import ThreadPoolExecutor
from typing import get_args

import pytest
from plotly.graph_objects import Figure

from tests.support.jobs import BOWL, begin, events, get, post, refusal, strict
from thalweg.figures.kinds import Kind

FIT_KINDS = ("fit", "residuals")
KINDS = [kind for kind in get_args(Kind) if kind not in FIT_KINDS]
DIVERGING = {"problem": {"formula": "x^4"}, "x0": [10], "method": "sd-fixed", "options": {"step": 1}}


@pytest.fixture(scope="module")
def rosenbrock(service):
    return service.solve({"id": "rosenbrock"}, "bfgs")


def test_a_run_has_the_promised_fields(rosenbrock):
    result = rosenbrock["result"]
    assert (rosenbrock["state"], rosenbrock["request"]) == ("done", {"problem": {"id": "rosenbrock"}, "method": "bfgs"})
    assert (result["status"], result["verdict"], len(result["variables"])) == ("converged", "minimum", 2)
    assert result["x"] == pytest.approx([1, 1], abs=1e-5)
    assert result["f"] < 1e-10
    assert result["gradient_norm"] <= 1e-6
    assert result["evaluations"]["f"] >= result["evaluations"]["gradient"] > result["iterations"] > 0
    assert result["evaluations"]["hessian"] == 0
    assert result["seconds"] > 0


def test_only_the_problem_is_required(service):
    run = post(service, "/runs?wait=60", problem={"formula": "2x^2+3(y-1)^2+x(y+1)"})
    assert (run["method"], run["result"]["f"]) == ("auto", pytest.approx(-12 / 23))


@pytest.mark.parametrize(
    ("problem", "x", "f"),
    [
        ({"quadratic": {"H": [[2, 0], [0, 4]], "b": [-2, 8], "c": 1}}, [1, -2], -8),
        ({"residuals": ["x - 1", "x - 3", "y + 2"]}, [2, -2], 2),
        ({"formula": "5 - (x - 2)^2", "maximize": True}, [2], 5),
        ({"id": "linear-full-rank", "n": 3, "m": 7}, [-1, -1, -1], 4),
    ],
)
def test_every_kind_of_problem_is_solved(service, problem, x, f):
    run = service.solve(problem)
    assert (run["result"]["x"], run["result"]["f"]) == (pytest.approx(x), pytest.approx(f))
    assert get(service, f"/runs/{run['id']}/trace")["f"][-1] == pytest.approx(f)


def test_a_start_may_be_given_by_name_and_variables_sort_naturally(service):
    result = service.solve({"formula": "x10^2 + 2 x2^2"}, "bfgs", x0={"x10": 1, "x2": 3}, stop={"max_iterations": 0})
    assert [result["result"][name] for name in ("variables", "x", "f")] == [["x2", "x10"], [3, 1], 19]


def test_a_protocol_sets_the_stop_and_the_request_overrides_it(service):
    stop = service.solve(BOWL, "newton", protocol="classic", stop={"max_iterations": 7})["result"]["stop"]
    assert (stop["gtol"], stop["max_iterations"]) == (1e-4, 7)


@pytest.mark.parametrize(
    ("request_", "field", "cause"),
    [
        ({}, "problem", "required"),
        ({"problem": {"id": "rosenbrok"}}, "problem.id", "Did you mean rosenbrock"),
        ({"problem": {"id": "rosenbrock", "formula": "x"}}, "problem", "exactly one"),
        ({"problem": {"id": "watson", "n": 99}}, "problem.n", "to 31"),
        ({"problem": {"id": "extended-rosenbrock", "n": 3}}, "problem.n", "multiple of 2"),
        ({"problem": {"quadratic": {"H": [[1, 2], [3, 4]]}}}, "problem.quadratic.H", "symmetric"),
        ({"problem": {"model": "y = a*x", "dataset": "gone"}}, "problem.dataset", "no dataset"),
        ({"problem": {"saved": "gone"}}, "problem.saved", "no saved problem"),
        ({"problem": BOWL, "method": "bgfs"}, "method", "bfgs"),
        ({"problem": BOWL, "method": "gauss-newton"}, "method", "needs residuals"),
        ({"problem": BOWL, "method": "bfgs", "options": {"colour": 1}}, "options.colour", "no bfgs option"),
        ({"problem": BOWL, "method": "bfgs", "options": {"c1": [1]}}, "options.c1", "or a number"),
        ({"problem": BOWL, "x0": [1, 2, 3]}, "x0", "Expected 2 numbers"),
        ({"problem": BOWL, "x0": [1, None]}, "x0.1", "number"),
        ({"problem": BOWL, "x0": {"x": 1, "z": 2}}, "x0.z", "no variable"),
        ({"problem": BOWL, "x0_scale": 1e308}, "x0", "overflows"),
        ({"problem": {"formula": "x - log(x)"}, "x0": [-1]}, "x0", "undefined at the start"),
        ({"problem": BOWL, "stop": {"gtol": -1}}, "stop.gtol", "greater than"),
        ({"problem": BOWL, "protocol": "house"}, "protocol", "no protocol"),
        ({"problem": BOWL, "label": "a\0b"}, "label", "NUL"),
        ({"problem": BOWL, "metod": "bfgs"}, "metod", "no such field"),
    ],
)
def test_a_bad_request_names_the_field_and_the_cause(service, request_, field, cause):
    detail = refusal(service.api.post("/runs", json=request_))
    assert detail.startswith(f"{field}: ")
    assert cause in detail


@pytest.mark.parametrize(
    ("body", "field"),
    [
        (b'{"problem": "beale", "x0": [NaN, 1]}', "x0.0"),
        (b'{"problem": "beale", "x0": [1, 1e999]}', "x0.1"),
        (b'{"problem": {"formula": "x \\ud800"}}', "problem.formula"),
        (b'{"problem": "beale", "\\ud800": 1}', "body"),
        (b'{"problem": ', "body"),
        (b"[]", "body"),
        (b"", "body"),
        (b'{"problem": "\xff"}', "body"),
        pytest.param(b"[" * 100_000, "body", id="deep"),
    ],
)
def test_a_body_that_is_not_plain_json_is_refused(service, body, field):
    reply = service.api.post("/runs", content=body, headers={"Content-Type": "application/json"})
    assert reply.is_client_error
    assert reply.json()["detail"].startswith(f"{field}: ")


def test_an_error_in_a_formula_gives_its_place(service):
    assert strict(service.api.post("/runs", json={"problem": {"formula": "x + ?"}}), 422)["position"] == 4


def test_an_integer_too_large_for_json_libraries_is_taken_as_a_float(service):
    assert service.solve(BOWL, "sd-fixed", options={"step": 10**30})["result"]["options"]["step"] == 1e30


def test_the_trace_starts_at_iteration_0_and_has_null_for_nan(service, rosenbrock):
    trace = get(service, f"/runs/{rosenbrock['id']}/trace")
    assert trace["iteration"] == list(range(rosenbrock["result"]["iterations"] + 1))
    assert (trace["x"][0], trace["f"][0], trace["radius"][0]) == ([-1.2, 1], pytest.approx(24.2), None)
    assert trace["x"][-1] == rosenbrock["result"]["x"]


def test_a_thinned_trace_keeps_both_ends(service):
    run = service.solve("rosenbrock", "sd-armijo", stop={"max_iterations": 500})
    kept = get(service, f"/runs/{run['id']}/trace", most=50)["iteration"]
    assert (kept[0], kept[-1]) == (0, 500)
    assert len(kept) <= 51


def test_the_trace_downloads_as_a_table(service):
    path = f"/runs/{service.solve(BOWL, 'newton')['id']}/trace"
    first, last = csv.DictReader(io.StringIO(service.api.get(path, params={"format": "csv"}).text))
    assert [float(first[name]) for name in ("x", "y", "f", "gradient_norm")] == [3, 4, 25, 10]
    assert (float(last["f"]), last["radius"]) == (pytest.approx(0), "")
    assert service.api.get(path, params={"format": "latex"}).text.startswith(r"\begin{tabular}")


@pytest.mark.parametrize(
    ("request_", "status"),
    [
        ({"problem": "rosenbrock", "method": "bfgs"}, "converged"),
        ({"problem": "wood", "method": "trust-region"}, "converged"),
        (DIVERGING, "diverged"),
        (DIVERGING | {"problem": {"formula": "x^4 + y^4"}, "x0": [10, 3]}, "diverged"),
        (DIVERGING | {"problem": {"formula": "x^4 + y^4 + z^4"}, "x0": [10, 3, 1]}, "diverged"),
    ],
)
def test_every_figure_is_valid_json_that_plotly_accepts(service, request_, status):
    run = post(service, "/runs?wait=60", **request_)
    assert (run["state"], run["result"]["status"]) == ("done", status)
    assert None not in get(service, f"/runs/{run['id']}/trace")["f"]
    for kind in KINDS:
        figure = get(service, f"/runs/{run['id']}/figures/{kind}")
        assert Figure(figure).data or kind == "multipliers", kind


def test_a_zero_gradient_at_the_start_can_be_drawn(service):
    run = service.solve({"formula": "(x-2)^2"}, x0=[2])
    assert run["result"]["iterations"] == 0
    for kind in ("gradient-norm", "f", "contour"):
        assert get(service, f"/runs/{run['id']}/figures/{kind}")["data"]


def test_runs_are_drawn_together_under_their_labels(service, rosenbrock):
    other = service.solve("rosenbrock", "newton", label="<b>Mine</b>")
    figure = get(service, f"/runs/{rosenbrock['id']}/figures/gradient-norm", **{"with": other["id"]})
    assert [series["name"] for series in figure["data"]] == ["bfgs", "&lt;b&gt;Mine&lt;/b&gt;"]


@pytest.mark.parametrize(
    ("ending", "field"),
    [
        ("pie", "kind"),
        ("fit", "kind"),
        ("contour?window=1&window=0&window=0&window=1", "window"),
        ("contour?theme=blue", "theme"),
        ("step?iteration=9999", "iteration"),
    ],
)
def test_a_figure_that_cannot_be_drawn_is_refused(service, rosenbrock, ending, field):
    assert refusal(service.api.get(f"/runs/{rosenbrock['id']}/figures/{ending}")).startswith(field)


def test_runs_of_different_sizes_are_not_drawn_together(service, rosenbrock):
    path = f"/runs/{rosenbrock['id']}/figures/contour?with={service.solve('wood', 'newton')['id']}"
    assert refusal(service.api.get(path)).startswith("with: ")


def test_a_fit_has_errors_and_figures(service):
    dataset = strict(service.api.post("/datasets", content="x,y\n-2,1.1\n-1,0.9\n0,1\n1,0.9\n2,1.1\n"), 201)
    run = service.solve({"model": "y = a + b*x", "dataset": dataset["id"]})
    assert run["result"]["x"] == pytest.approx([1, 0], abs=1e-9)
    assert run["result"]["fit"]["standard_errors"] == pytest.approx([0.0516398, 0.0365148], rel=1e-5)
    for kind in (*FIT_KINDS, "contour"):
        assert Figure(get(service, f"/runs/{run['id']}/figures/{kind}")).data


def test_waiting_gives_up_after_the_time_given(service, tmp_path):
    run = post(service, "/runs?wait=0.05", problem=BOWL, method="gated", options={"gate": str(tmp_path / "gate")})
    assert (run["state"] in ("queued", "running"), run["result"]) == (True, None)
    assert "not stored yet" in refusal(service.api.get(f"/runs/{run['id']}/trace"), 409)
    (tmp_path / "gate").touch()
    assert get(service, f"/runs/{run['id']}", wait=60)["state"] == "done"


def test_events_report_progress_and_end_with_the_run(service):
    path, seen = begin(service, "endless"), []
    for event in events(service, path):
        seen.append(event)
        if len({earlier["summary"]["iterations"] for earlier in seen}) == 3:
            service.api.post(f"{path}/cancel")
    assert (seen[0]["state"], seen[-1]["state"]) == ("running", "cancelled")


def test_cancelling_a_finished_run_changes_nothing(service, rosenbrock):
    assert strict(service.api.post(f"/runs/{rosenbrock['id']}/cancel")) == rosenbrock


def test_history_is_searched_and_paged_newest_first(service):
    keys = [service.solve({**BOWL, "name": f"100%_paged {k}"}, "newton")["id"] for k in range(5)]
    page = get(service, "/runs", search="0%_PAGED newton", limit=2, offset=1)
    assert ([run["id"] for run in page["items"]], page["total"]) == ([keys[3], keys[2]], 5)
    assert get(service, "/runs", search="1%_paged")["total"] == 0
    assert get(service, "/runs", search="_paged", state="failed")["total"] == 0


def test_a_deleted_run_is_gone_from_every_route(service):
    path = f"/runs/{service.solve(BOWL)['id']}"
    assert service.api.delete(path).status_code == 204
    replies = [service.api.get(path + ending) for ending in ("", "/trace", "/events", "/figures/f")]
    for reply in (*replies, service.api.post(f"{path}/cancel"), service.api.delete(path)):
        assert refusal(reply, 404).startswith("id: There is no run")


@pytest.mark.parametrize(
    ("path", "request_"), [("/runs", {"problem": BOWL}), ("/benchmarks", {"problems": [BOWL], "methods": ["bfgs"]})]
)
def test_one_idempotency_key_makes_one_job(service, path, request_):
    def send(seed):
        return service.api.post(path, json=request_ | {"seed": seed}, headers={"Idempotency-Key": f"once{path}"})

    before = get(service, path)["total"]
    with ThreadPoolExecutor(8) as pool:
        assert len({strict(reply, 201)["id"] for reply in pool.map(send, [1] * 8)}) == 1
    assert "different request" in refusal(send(2), 409)
    assert get(service, path)["total"] == before + 1


def test_an_empty_idempotency_key_is_no_key(service):
    replies = [service.api.post("/runs", json={"problem": BOWL}, headers={"Idempotency-Key": ""}) for _ in range(2)]
    assert len({strict(reply, 201)["id"] for reply in replies}) == 2
