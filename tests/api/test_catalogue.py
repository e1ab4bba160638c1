"""Lists, evaluation, datasets, saved problems and the page's files."""

import re

import pytest

from tests.support.jobs import BOWL, get, post, refusal, strict


def evaluate(service, problem, x):
    return strict(service.api.post("/evaluate", json={"problem": problem, "x": x}))


def test_health_tells_the_number_of_workers(service):
    health = get(service, "/health")
    assert (health["status"], health["workers"]) == ("ok", 2)


@pytest.mark.parametrize(
    ("path", "member"),
    [("/methods", "bfgs"), ("/problems", "watson"), ("/papers", "classic"), ("/suites", "mgh")],
)
def test_lists_hold_ids_and_names(service, path, member):
    names = {entry["id"]: entry["name"] for entry in get(service, path)}
    assert member in names
    assert all(names.values())


def test_presets_are_written_for_the_columns_named(service):
    dataset = strict(service.api.post("/datasets", content="t,U\n" + "".join(f"{k},{k}\n" for k in range(1, 12))), 201)
    for preset in get(service, "/models", x="t", y="U"):
        assert evaluate(service, {"model": preset["model"], "dataset": dataset["id"]}, None)["m"] == 11


def test_evaluate_gives_the_value_the_gradient_and_the_formula(service):
    found = evaluate(service, {"formula": "2x^2+3(y-1)^2+x(y+1)"}, {"y": 2, "x": 1})
    assert (found["variables"], found["f"], found["gradient"]) == (["x", "y"], 8, [7, 7])
    assert found["mathml"].startswith("<math")


def test_evaluate_keeps_the_sign_of_a_function_to_maximize(service):
    found = evaluate(service, {"formula": "-x^2", "maximize": True}, [3])
    assert (found["f"], found["gradient"]) == (-9, [-6])


@pytest.mark.parametrize(("formula", "x"), [("sqrt(x)", -1), ("exp(x)", 1000)])
def test_nan_and_infinity_travel_as_null(service, formula, x):
    found = evaluate(service, {"formula": formula}, [x])
    assert (found["f"], found["gradient"]) == (None, [None])


def test_evaluate_refuses_a_point_of_the_wrong_length(service):
    assert refusal(service.api.post("/evaluate", json={"problem": BOWL, "x": [1]})).startswith("x: Expected 2")


def test_a_dataset_is_described_and_stored_once(service):
    first, again = (strict(service.api.post("/datasets", content="t;U\n0,5;1,25\n1,5;3,25\n"), 201) for _ in range(2))
    assert (first["columns"], first["rows"], first["preview"]) == (["t", "U"], 2, [[0.5, 1.25], [1.5, 3.25]])
    assert first == again == get(service, f"/datasets/{first['id']}")


@pytest.mark.parametrize("content", [b"", b"PK\x03\x04 no workbook"])
def test_a_file_that_is_no_table_is_refused(service, content):
    assert strict(service.api.post("/datasets", content=content), 422)["field"]


def test_a_saved_problem_is_used_by_name_and_outlived_by_its_runs(service):
    post(service, "/saved-problems", name="Dip", problem={"formula": "(x - 1)^2"})
    saved = post(service, "/saved-problems", name="Dip", problem={"formula": "(x - 2)^2"})
    assert [entry for entry in get(service, "/saved-problems") if entry["name"] == "Dip"] == [saved]
    run = service.solve({"saved": "Dip"})
    assert (run["name"], run["result"]["x"]) == ("Dip", pytest.approx([2]))
    assert service.api.delete(f"/saved-problems/{saved['id']}").status_code == 204
    assert service.api.delete(f"/saved-problems/{saved['id']}").status_code == 404
    assert get(service, f"/runs/{run['id']}/figures/contour")["data"]


def test_a_faulty_problem_is_not_saved(service):
    reply = service.api.post("/saved-problems", json={"name": "Broken", "problem": {"formula": "x +"}})
    assert refusal(reply).startswith("problem.formula")


@pytest.mark.parametrize("page", ["/", "/docs"])
def test_pages_load_everything_from_this_server(service, page):
    html = service.api.get(service.url + page).text
    files = re.findall(r'<(?:script|link)[^>]* (?:src|href)="([^"]+)"', html)
    assert files
    for file in files:
        assert "//" not in file
        assert service.api.get(f"{service.url}/{file.lstrip('/')}").is_success, file


def test_the_documented_examples_work(service):
    document = service.api.get(f"{service.url}/openapi.json").json()
    tried = []
    for path, operations in document["paths"].items():
        body = operations.get("post", {}).get("requestBody", {}).get("content", {})
        name = body.get("application/json", {}).get("schema", {}).get("$ref", "").rpartition("/")[2]
        examples = [
            {"json": example} for example in document["components"]["schemas"].get(name, {}).get("examples", [])
        ]
        for example in [*examples, *([{"content": body["text/csv"]["example"]}] if "text/csv" in body else [])]:
            reply = service.api.post(service.url + path, **example)
            assert reply.is_success, reply.text
            tried.append(path)
            if "total" in reply.json():
                service.api.delete(f"{service.url}{path}/{reply.json()['id']}")
    assert {"/api/runs", "/api/benchmarks", "/api/evaluate", "/api/datasets", "/api/profiles"} <= set(tried)


def test_evaluate_tells_the_region_and_the_methods_that_can_keep_to_it(service):
    problem = {"formula": "x + y", "bounds": {"y": [0, None]}, "constraints": ["x^2 + y^2 <= 1"]}
    found, methods = evaluate(service, problem, [2, 0]), get(service, "/methods")
    assert found["region"] == {
        "parts": ["bounds", "inequalities"],
        "bounds": [[None, None], [0, None]],
        "constraints": [{"text": "x^2 + y^2 <= 1", "rows": 1}],
        "violation": 3,
    }
    handles = {method["id"]: method["handles"] for method in methods}
    assert ("auto" in found["methods"], handles["bfgs"]) == (True, [])
    assert all({"bounds", "inequalities"} <= set(handles[method]) for method in found["methods"])
    assert {"bfgs", "gauss-newton"} & set(evaluate(service, BOWL, [1, 1])["methods"]) == {"bfgs"}


@pytest.mark.parametrize(
    ("fields", "detail"),
    [
        ({"methods": []}, "methods: Give at least one."),
        ({"methods": 3}, "methods: This must be a list."),
        ({"name": ""}, "name: This cannot be empty."),
        ({"repeats": 1.5}, "repeats: This must be a whole number."),
        ({"repeats": 10**7}, "repeats: This must be less than or equal to 1,000,000."),
        ({"spread": "wide"}, "spread: This must be a number."),
        ({"sweep": {"option": "step"}}, "sweep.values: This is required."),
        ({"methdos": 1}, "methdos: There is no such field. Check its spelling."),
    ],
)
def test_refusals_are_in_plain_words(service, fields, detail):
    assert refusal(service.api.post("/benchmarks", json={"suite": "mgh", "methods": ["bfgs"]} | fields)) == detail


def test_evaluate_offers_a_formulas_other_reading(service):
    (offer,) = evaluate(service, {"formula": "x^2 + y^2 + xy - 3x"}, [0, 0, 0])["offers"]
    assert (offer["field"], offer["label"], offer["text"]) == ("formula", "x*y", "x^2 + y^2 + x*y - 3x")
