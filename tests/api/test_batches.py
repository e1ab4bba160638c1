"""Benchmarks, profiles, basin maps and the papers' experiments, over REST."""

import csv
import io

import pytest
from plotly.graph_objects import Figure

from tests.support.jobs import BOWL, PATIENT, events, get, post, refusal, strict

# On x² + y² a fixed step of ¼ halves x, and ‖g‖ = 10/2ᵏ first falls below 1e-6 at k = 24.
HALVING = {"id": "sd-fixed", "options": {"step": 0.25}, "label": "halving"}


@pytest.fixture(scope="module")
def benchmark(service):
    problems = [{**BOWL, "name": "bowl"}, {"residuals": ["x", "y"], "x0": [3, 4], "name": "=squares"}]
    return post(service, "/benchmarks?wait=120", problems=problems, methods=["newton", "gauss-newton", HALVING])


def test_a_benchmark_runs_every_method_on_every_problem(service, benchmark):
    assert (benchmark["state"], benchmark["total"], benchmark["finished"]) == ("done", 6, 6)
    assert (benchmark["problems"], benchmark["methods"]) == (
        ["bowl", "=squares"],
        ["newton", "gauss-newton", "halving"],
    )
    assert [run["summary"]["iterations"] for run in benchmark["runs"]] == [1, 0, 24, 1, 1, 24]
    assert benchmark["id"] in [item["id"] for item in get(service, "/benchmarks", search="halving")["items"]]


def test_a_method_that_cannot_take_a_problem_fails_on_it_and_says_why(service, benchmark):
    result = get(service, f"/runs/{benchmark['runs'][1]['id']}")["result"]
    assert result["status"] == "refused"
    assert "needs residuals" in result["message"]


def test_the_profile_follows_from_the_runs(service, benchmark):
    assert get(service, f"/benchmarks/{benchmark['id']}/profile", metric="iterations")["curves"] == [
        {"method": "newton", "tau": [1, 24], "rho": [1, 1]},
        {"method": "gauss-newton", "tau": [1, 24], "rho": [0.5, 0.5]},
        {"method": "halving", "tau": [1, 24], "rho": [0, 1]},
    ]


def test_the_profile_takes_another_meaning_of_solved_and_hides(service, benchmark):
    how = {"solved": "value", "tolerance": 1e-3, "hide_method": "gauss-newton", "hide_problem": "bowl"}
    # f = 25/4ᵏ has fallen a thousandfold at k = 5.
    assert get(service, f"/benchmarks/{benchmark['id']}/profile", **how)["costs"] == {"newton": [1], "halving": [5]}


@pytest.mark.parametrize("ending", ["profile", "profile?kind=data&metric=f", "profile?metric=time", "heat-map"])
def test_a_benchmark_is_drawn(service, benchmark, ending):
    assert Figure(get(service, f"/benchmarks/{benchmark['id']}/figures/{ending}")).data


def test_with_everything_hidden_there_is_nothing_to_draw(service, benchmark):
    reply = service.api.get(
        f"/benchmarks/{benchmark['id']}/figures/profile", params={"hide_problem": benchmark["problems"]}
    )
    assert "nothing to draw" in refusal(reply, 409)


def test_a_benchmark_is_exported_in_each_format(service, benchmark):
    def export(kind):
        return service.api.get(f"/benchmarks/{benchmark['id']}/export", params={"format": kind})

    last = list(csv.DictReader(io.StringIO(export("csv").text)))[-1]
    assert (last["problem"], last["method"], last["iterations"]) == ("'=squares", "halving", "24")
    assert strict(export("json"))[-1]["problem"] == "=squares"
    assert "bowl & newton & converged" in export("latex").text
    assert "<td>halving</td>" in export("html").text
    assert export("html").headers["content-disposition"].startswith("attachment")


def test_saved_problems_and_fits_can_be_benchmarked(service):
    saved = post(service, "/saved-problems", name="Kept bowl", problem=BOWL)
    dataset = strict(service.api.post("/datasets", content="x,y\n0,0\n1,2\n2,0\n"), 201)
    problems = [{"saved": saved["id"]}, {"model": "y = a + b*x", "dataset": dataset["id"], "name": "line"}]
    done = post(service, "/benchmarks?wait=120", problems=problems, methods=["newton"])
    assert done["problems"] == ["Kept bowl", "line"]
    assert [run["summary"]["f"] for run in done["runs"]] == pytest.approx([0, 8 / 3])


@pytest.mark.parametrize(
    ("request_", "field"),
    [
        ({"methods": ["bfgs"]}, "Give problems, or a suite"),
        ({"suite": "mgh", "methods": []}, "methods: "),
        ({"suite": "mhg", "methods": ["bfgs"]}, "suite: "),
        ({"suite": "mgh", "methods": ["bfgs", "bgfs"]}, "methods.1: "),
        ({"problems": ["beale", {"saved": "gone"}], "methods": ["bfgs"]}, "problems.1.saved: "),
    ],
)
def test_a_bad_benchmark_names_the_field(service, request_, field):
    assert refusal(service.api.post("/benchmarks", json=request_)).startswith(field)


def test_a_benchmark_is_followed_cancelled_and_deleted(service):
    methods = ["newton", *["endless"] * 9]
    path = "/benchmarks/" + post(service, "/benchmarks", problems=[BOWL], methods=methods, stop=PATIENT)["id"]
    for event in events(service, path):
        if event["finished"] == 1:
            service.api.post(f"{path}/cancel")
    assert (event["state"], event["counts"]) == ("cancelled", {"done": 1, "cancelled": 9})
    assert get(service, f"{path}/profile")["curves"] == []
    cell = "/runs/" + get(service, path)["runs"][0]["id"]
    assert "belongs to" in refusal(service.api.delete(cell), 409)
    assert service.api.delete(path).status_code == 204
    assert [service.api.get(gone).status_code for gone in (path, f"{path}/events", cell)] == [404] * 3


def test_costs_from_elsewhere_are_profiled_as_json_or_as_a_file(service):
    request = {"costs": {"A": [10, None, 30, None], "B": [20, 5, 10, None]}}
    file = "problem,A,B\np1,10,20\np2,fail,5\np3,30,10\np4,fail,fail\n"
    for reply in (service.api.post("/profiles", json=request), service.api.post("/profiles/table", content=file)):
        assert strict(reply)["curves"] == [
            {"method": "A", "tau": [1, 3], "rho": [0.25, 0.5]},
            {"method": "B", "tau": [1, 2, 3], "rho": [0.5, 0.75, 0.75]},
        ]
    assert len(Figure(strict(service.api.post("/profiles/figure", json=request))).data) == 2


def test_any_table_is_exported(service):
    reply = service.api.post("/export", json={"columns": ["τ", "n"], "rows": [["@x", -1]]})
    assert reply.content.decode("utf-8-sig") == "τ,n\r\n'@x,-1\r\n"


def test_a_basin_map_is_computed_in_tiles_and_drawn(service):
    request = {"problem": {"formula": "(x^2-1)^2 + y^2"}, "x_range": [-1.3, 1.3], "y_range": [-1, 1], "size": 26}
    basin = post(service, "/basins?wait=120", **request, method="sd-fixed", options={"step": 0.1})
    sides = [[round(basin["ends"][end]["x"][0]) for end in row] for row in basin["reached"]]
    assert (basin["total"], sides) == (2, [[-1] * 13 + [1] * 13] * 26)
    assert Figure(get(service, f"/basins/{basin['id']}/figure")).data
    assert "two variables" in refusal(service.api.post("/basins", json=request | {"problem": "wood"}))


def test_an_experiment_is_rerun_beside_its_published_table(service):
    rerun = post(service, "/papers/step-control/experiments/table-1?wait=120")
    assert rerun["state"] == "done"
    assert rerun["table"]["tally"]["match"] > len(rerun["runs"]) / 2
    assert get(service, f"/runs/{rerun['runs'][0]}")["batch"] == rerun["id"]
    assert refusal(service.api.get(f"/experiments/{rerun['id']}/figures/99"), 404).startswith("number")
    assert service.api.post("/papers/step-control/experiments/table-99").is_client_error
