"""Hosts, origins, the token and the limits."""

import asyncio
import io
import zipfile
from types import SimpleNamespace

import httpx
import openpyxl
import pytest

from tests.support.jobs import BOWL, PATIENT, TROUBLE, get, post, refusal
from tests.support.server import Server
from thalweg.api.page import FORM_BYTES, _opening
from thalweg.limits import Limits

TOKEN = "open sesame"
SMALL = {
    "max_body_bytes": 5_000,
    "max_upload_bytes": 20_000,
    "max_unpacked_bytes": 50_000,
    "max_table_cells": 1_000,
    "max_table_columns": 5,
    "max_formula_length": 200,
    "max_formula_depth": 10,
    "max_formula_terms": 5_000,
    "max_n": 100,
    "max_dense_n": 10,
    "max_run_seconds": 700,
    "max_benchmark_runs": 40,
}


def swollen_workbook():
    openpyxl.Workbook().save(stream := io.BytesIO())
    with zipfile.ZipFile(stream, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", " " * 100_000)
    return stream.getvalue()


TOO_MUCH = [
    ("max_body_bytes", "/runs", {"problem": {"formula": "x" + " " * 5_000}}),
    ("max_upload_bytes", "/datasets", b"1,2\n" * 6_000),
    ("max_unpacked_bytes", "/datasets", swollen_workbook()),
    ("max_unpacked_bytes", "/benchmarks", {"problems": [{"residuals": ["x"] * 400}], "methods": ["bfgs"] * 40}),
    ("max_table_cells", "/datasets", b"x,y\n" + b"1,2\n" * 600),
    ("max_table_columns", "/datasets", b"a,b,c,d,e,f\n1,2,3,4,5,6\n"),
    ("max_formula_length", "/evaluate", {"problem": {"formula": "x" + "+x" * 100}}),
    ("max_formula_depth", "/evaluate", {"problem": {"formula": "sin(" * 12 + "x" + ")" * 12}}),
    ("max_formula_terms", "/evaluate", {"problem": {"formula": "sum(x*i, i=1..6000)"}}),
    ("max_n", "/runs", {"problem": {"id": "extended-rosenbrock", "n": 102}}),
    ("max_dense_n", "/runs", {"problem": {"id": "extended-rosenbrock", "n": 12}, "method": "bfgs"}),
    ("max_run_seconds", "/runs", {"problem": BOWL, "stop": {"max_seconds": 701}}),
    ("max_benchmark_runs", "/benchmarks", {"suite": "mgh", "methods": ["bfgs", "newton"]}),
]


@pytest.fixture(scope="module")
def strict_server(tmp_path_factory):
    others = {"max_queue_depth": 30, "max_trace_rows": 100, "max_trace_values": 40}
    server = Server(tmp_path_factory.mktemp("strict"), "--plugin", TROUBLE, workers=1, token=TOKEN, **SMALL, **others)
    server.api.headers["Authorization"] = f"Bearer {TOKEN}"
    with server:
        yield server


@pytest.fixture
def stranger(strict_server):
    with httpx.Client(base_url=strict_server.url, trust_env=False, timeout=60) as client:
        yield client


@pytest.mark.parametrize(
    ("host", "status"),
    [("localhost:8000", 200), ("[::1]:8000", 200), ("evil.example", 403), ("localhost.evil.example", 403), ("[", 403)],
)
def test_only_this_machines_names_are_served(service, host, status):
    assert service.api.get("/runs", headers={"Host": host}).status_code == status


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://evil.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Sec-Fetch-Site": "cross-site"},
    ],
)
def test_another_website_cannot_post(service, strict_server, headers):
    for server in (service, strict_server):
        assert refusal(server.api.post("/datasets", content="x\n1\n", headers=headers), 403).startswith("Origin: ")


def test_our_own_page_can_post_and_any_site_can_link_to_it(service):
    own = {"Origin": service.url, "Sec-Fetch-Site": "same-origin"}
    assert service.api.post("/runs", json={"problem": BOWL}, headers=own).status_code == 201
    page = service.api.get(f"{service.url}/", headers={"Sec-Fetch-Site": "cross-site"})
    assert (page.status_code, page.headers["x-frame-options"]) == (200, "DENY")
    assert "default-src 'self'" in page.headers["content-security-policy"]


@pytest.mark.parametrize("authorization", ["", "Bearer", "Bearer open", f"Basic {TOKEN}", "Bearer é".encode()])
def test_the_api_needs_the_token(stranger, authorization):
    for path in ("/api/runs", "/api/methods", "/openapi.json", "/plotly.min.js"):
        assert refusal(stranger.get(path, headers={"Authorization": authorization}), 401).startswith("Authorization: ")
    assert stranger.post("/api/runs", json={"problem": BOWL}).status_code == 401


def test_the_page_asks_for_the_token_once(stranger):
    page = stranger.get("/")
    assert (page.status_code, 'name="token"' in page.text) == (401, True)
    assert [stranger.get(path).status_code for path in ("/css/base.css", "/api/health")] == [200, 200]
    assert stranger.post("/login", data={"token": "guess"}).status_code == 401
    assert stranger.get("/api/runs").status_code == 401
    cookie = stranger.post("/login", data={"token": TOKEN}).headers["set-cookie"]
    assert ("HttpOnly" in cookie, "sesame" in cookie) == (True, False)
    assert [stranger.get(path).status_code for path in ("/", "/api/runs")] == [200, 200]


def test_only_the_opening_of_the_sign_in_form_is_kept():
    async def pieces():
        for piece in (b"token=", b"a" * FORM_BYTES, b"more"):
            yield piece

    assert asyncio.run(_opening(SimpleNamespace(stream=pieces))) == b"token=".ljust(FORM_BYTES, b"a")


def test_listening_elsewhere_without_a_token_warns_and_a_name_can_be_allowed(tmp_path, service):
    # To the server 127.1 is not a known name of loopback, yet nothing outside this machine can reach it.
    with Server(tmp_path, "--host", "127.1", workers=1, allowed_hosts="lab.example, Other.example") as server:
        assert server.api.get("/runs", headers={"Host": "other.example:8000"}).is_success
    assert "without THALWEG_TOKEN" in server.log.read_text()
    assert "without THALWEG_TOKEN" not in service.log.read_text()


@pytest.mark.parametrize(("limit", "path", "body"), TOO_MUCH, ids=[f"{limit}{path}" for limit, path, _ in TOO_MUCH])
def test_a_limit_refuses_and_names_its_setting(strict_server, limit, path, body):
    sent = {"content" if isinstance(body, bytes) else "json": body}
    reply = strict_server.api.post(path, **sent)
    assert reply.status_code in (413, 422)
    assert f"{SMALL[limit]:,} (THALWEG_{limit.upper()})" in reply.json()["detail"]


def test_every_limit_is_tested():
    elsewhere = {"max_queue_depth", "max_trace_rows", "max_trace_values", "max_worker_megabytes"}
    elsewhere |= {"max_request_seconds", "max_upload_seconds"}
    assert {limit for limit, _, _ in TOO_MUCH} | elsewhere == set(Limits.model_fields)


def test_a_body_of_unannounced_length_is_limited_too(strict_server):
    for path in ("/runs", "/datasets"):
        assert "THALWEG_MAX_" in refusal(strict_server.api.post(path, content=iter([b" " * 4_000] * 6)), 413)


def test_a_dense_method_that_refuses_suggests_one_that_works(strict_server):
    problem = {"id": "extended-rosenbrock", "n": 12}
    assert "l-bfgs" in refusal(strict_server.api.post("/runs", json={"problem": problem, "method": "newton"}))
    assert strict_server.solve(problem, "l-bfgs")["result"]["status"] == "converged"


def test_a_long_trace_is_thinned_to_the_limits(strict_server):
    run = strict_server.solve("rosenbrock", "sd-armijo", stop={"max_iterations": 1000})
    trace = get(strict_server, f"/runs/{run['id']}/trace")
    assert (trace["iteration"][0], trace["iteration"][-1], trace["x"][-1]) == (0, 1000, run["result"]["x"])
    assert len(trace["f"]) <= 100
    assert 2 * sum(x is not None for x in trace["x"]) <= 40


def test_a_full_queue_refuses_until_it_has_room(strict_server):
    request = {"problems": [BOWL], "methods": ["endless"], "repeats": 25, "stop": PATIENT}
    first = post(strict_server, "/benchmarks", **request)["id"]
    assert "THALWEG_MAX_QUEUE_DEPTH" in refusal(strict_server.api.post("/benchmarks", json=request), 429)
    strict_server.api.delete(f"/benchmarks/{first}")
    strict_server.api.delete(f"/benchmarks/{post(strict_server, '/benchmarks', **request)['id']}")
