"""The package outside its checkout, and the files that deploy it."""

import ast
import os
import re
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions
from unittest.mock import Mock

import pytest
import typer
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.support.jobs import ROOT, post
from tests.support.server import Server, until
from thalweg.cli import serving
from thalweg.errors import InputError
from thalweg.limits import Limits
from thalweg.settings import Settings

PIP = [sys.executable, "-m", "pip", "--quiet"]


def wheel(folder):
    subprocess.run([*PIP, "wheel", "--no-deps", "--wheel-dir", folder, ROOT], check=True)
    return next(folder.glob("*.whl"))


def git_url(_):
    if not (ROOT / ".git").exists():
        pytest.skip("This is no git checkout.")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_the_installed_package_serves_the_page_and_solves(tmp_path, monkeypatch, source):
    site = tmp_path / "site"
    subprocess.run([*PIP, "install", "--no-deps", "--no-compile", "--target", site, source(tmp_path)], check=True)
    monkeypatch.setenv("PYTHONPATH", os.fspath(site))
    page = site / "thalweg" / "frontend" / "index.html"
    page.write_text(page.read_text(encoding="utf-8") + "<!-- installed -->", encoding="utf-8")
    with Server(tmp_path, command=[site / "bin" / "thalweg"], workers=1) as server:
        html = server.api.get(f"{server.url}/").text
        assert html.endswith("<!-- installed -->")
        for file in [
            "plotly.min.js",
            "js/main.js",
            *re.findall(r'<(?:script|link)[^>]* (?:src|href)="/?([^"]+)"', html),
        ]:
            assert server.api.get(f"{server.url}/{file}").is_success, file
        assert server.solve("rosenbrock", "bfgs")["result"]["x"] == pytest.approx([1, 1], abs=1e-5)
        assert post(server, "/papers/step-control/experiments/table-1")["table"]["rows"]


def test_every_dependency_has_a_plain_pin_that_it_allows():
    lines = (ROOT / "backend" / "constraints.txt").read_text().splitlines()[1:]
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+", line) for line in lines)
    pins = {canonicalize_name(name): version for name, version in (line.split("==") for line in lines)}
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    for group in (project["dependencies"], *project["optional-dependencies"].values()):
        for needed in map(Requirement, group):
            assert needed.name == "thalweg" or pins[canonicalize_name(needed.name)] in needed.specifier


def test_every_library_that_is_imported_is_declared():
    files = (ROOT / "backend" / "thalweg").rglob("*.py")
    nodes = [node for file in files for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))]
    modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    modules += [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    libraries = {module.partition(".")[0] for module in modules} - {"thalweg", *sys.stdlib_module_names}
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    declared = {Requirement(line).name for line in (*project["dependencies"], *extras["cluster"], *extras["cutest"])}
    homes = packages_distributions()
    undeclared = {name for name in libraries if declared.isdisjoint(map(canonicalize_name, homes[name]))}
    assert undeclared == {"starlette", "distributed"}  # They come with FastAPI and with dask[distributed].


@pytest.fixture(scope="module")
def services():
    return yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]


def test_by_default_compose_runs_one_container_that_keeps_its_data(services):
    (alone,) = (service for service in services.values() if "profiles" not in service)
    assert (alone["ports"], alone["volumes"]) == (["127.0.0.1:8000:8000"], ["data:/data"])
    assert "sqlite:////data/" in (ROOT / "Dockerfile").read_text()


def test_compose_publishes_only_servers_with_the_token_on_distinct_loopback_ports(services):
    published = [service for service in services.values() if "ports" in service]
    ports = [port for service in published for port in service["ports"]]
    assert len(set(ports)) == len(ports)
    assert all(port.startswith("127.0.0.1:") for port in ports)
    assert all(service["environment"]["THALWEG_TOKEN"] == "${THALWEG_TOKEN:-}" for service in published)


def test_the_clusters_servers_share_one_database_and_one_scheduler(services):
    one, other = (services[name]["environment"] for name in ("server-1", "server-2"))
    assert one == other
    assert re.fullmatch(r"postgresql://thalweg@(\w+)/thalweg", one["THALWEG_DATABASE_URL"])[1] in services
    assert one["PGPASSWORD"] == services["postgres"]["environment"]["POSTGRES_PASSWORD"]
    assert one["THALWEG_DASK_SCHEDULER"] in services["worker"]["command"].split()


def test_compose_passes_on_every_setting(services):
    limits, settings = ({f"THALWEG_{name.upper()}" for name in kind.model_fields} for kind in (Limits, Settings))
    assert limits <= set(services["worker"]["environment"])
    assert limits | settings <= set(services["server-1"]["environment"])
    assert limits | settings <= {*services["thalweg"]["environment"], "THALWEG_DATABASE_URL", "THALWEG_DASK_SCHEDULER"}


def test_without_posix_the_server_says_what_to_use(monkeypatch, capsys):
    monkeypatch.delattr(os, "fork")
    with pytest.raises(typer.Exit):
        serving.serve()
    assert "use WSL or Docker" in capsys.readouterr().err


def test_on_macos_the_server_says_that_it_is_untested(monkeypatch, capsys):
    monkeypatch.setattr(serving, "sys", Mock(platform="darwin"))
    monkeypatch.setattr(serving, "Nursery", Mock())
    monkeypatch.setattr(serving, "_serve", Mock())
    monkeypatch.setattr(os, "environ", dict(os.environ))
    serving.serve()
    assert "untested on macOS" in capsys.readouterr().err


def test_a_faulty_setting_is_named(monkeypatch):
    monkeypatch.setenv("THALWEG_WORKERS", "many")
    with pytest.raises(InputError, match="THALWEG_WORKERS: This must be a whole number"):
        Settings.read()


def test_the_server_says_where_it_listens(service):
    until(lambda: f"Thalweg is at {service.url}" in service.log.read_text())
