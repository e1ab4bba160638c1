"""Imports point one way."""

import ast
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "backend" / "thalweg"
DOORS = ("__main__", "cli", "__init__", "python")
SHARED = ("settings", "schema", "limits", "errors", "arrays", "version")
ENGINE = ("studies", "runs", "fits", "solvers", "problems", "tables", "linalg")
LAYERS = (*DOORS, "api", "jobs", "store", "figures", *ENGINE, *SHARED)
HTTP = {"fastapi", "fastapi_offline", "starlette", "uvicorn", "httpx", "requests", "http"}
SQL = {"sqlalchemy", "alembic", "sqlite3", "psycopg"}


def imports(layer):
    """The full name of everything that the layer imports, inside functions too."""
    files = [*PACKAGE.glob(f"{layer}.py"), *PACKAGE.glob(f"{layer}/**/*.py")]
    assert files
    for node in (node for file in files for node in ast.walk(ast.parse(file.read_bytes()))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "A relative import would escape this test."
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_every_module_belongs_to_a_layer():
    assert {file.relative_to(PACKAGE).parts[0].removesuffix(".py") for file in PACKAGE.rglob("*.py")} == set(LAYERS)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_down(layer):
    ours = (f"{name}.".split(".")[1] for name in imports(layer) if name.partition(".")[0] == "thalweg")
    assert {name if name in LAYERS else "__init__" for name in ours} <= set(LAYERS[LAYERS.index(layer) :])


@pytest.mark.parametrize(
    ("layer", "barred"),
    [
        *((layer, HTTP | SQL | {"plotly"}) for layer in ENGINE),
        *((layer, HTTP | SQL) for layer in ("figures", "jobs")),
        ("store", HTTP),
        ("api", SQL),
    ],
)
def test_libraries_stay_in_their_layer(layer, barred):
    assert not {name.partition(".")[0] for name in imports(layer)} & barred
