"""Finding and deleting datasets, and searching in any alphabet."""

import pytest

from tests.support.jobs import BOWL, get, post, refusal, strict


def upload(server, slope, name):
    content = "x,y\n" + "".join(f"{x},{slope * x}\n" for x in range(4))
    return strict(server.api.post("/datasets", params={"name": name}, content=content), 201)["id"]


def test_a_dataset_and_its_fits_are_found_by_the_files_name(service):
    dataset = upload(service, 71, "Übung 7.csv")
    run = service.solve({"model": "y = a*x", "dataset": dataset})
    assert run["file"] == "Übung 7.csv"
    for path, key in (("/datasets", dataset), ("/runs", run["id"]), ("/comparisons", run["id"])):
        assert [item["id"] for item in get(service, path, search="übung .CSV")["items"]] == [key]


def test_a_dataset_in_use_says_by_what_and_is_deleted_only_by_force(service):
    fit = {"model": "y = a*x", "dataset": (dataset := upload(service, 72, "used.csv"))}
    run, path = service.solve({**fit, "name": "Line"})["id"], f"/datasets/{dataset}"
    saved = post(service, "/saved-problems", name="Kept line", problem=fit)["id"]
    benchmark = post(service, "/benchmarks?wait=60", problems=[fit], methods=["bfgs", "newton"])["id"]
    users = {user["kind"]: user["id"] for user in get(service, path)["used_by"]}
    assert users == {"run": run, "saved problem": saved, "benchmark": benchmark}
    assert "the saved problem “Kept line”" in refusal(service.api.delete(path), 409)
    assert service.api.delete(path, params={"force": True}).status_code == 204
    assert get(service, f"/runs/{run}")["result"]["x"] == pytest.approx([72])
    assert refusal(service.api.post("/runs", json={"problem": fit})).startswith("problem.dataset: There is no dataset")


def test_an_unused_dataset_is_deleted(service):
    path = f"/datasets/{upload(service, 73, 'unused.csv')}"
    assert [service.api.delete(path).status_code for _ in range(2)] == [204, 404]


@pytest.mark.parametrize(
    ("name", "search"), [("Équation", "équation"), ("Élan", "elan"), ("ЗАДАЧА", "задача"), ("Straße", "STRASSE")]
)
def test_a_search_ignores_case_and_accents(service, name, search):
    service.solve({**BOWL, "name": name}, "newton")
    post(service, "/benchmarks", name=name, problems=[BOWL], methods=["newton"])
    for path in ("/runs", "/benchmarks"):
        assert [item["name"] for item in get(service, path, search=search)["items"]] == [name]
