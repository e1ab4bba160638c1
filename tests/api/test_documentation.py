"""The documentation's examples work, and its limits are the code's."""

import re
import shutil
import subprocess

import pytest

from tests.support.jobs import ROOT
from thalweg.api.answering import RESOURCES
from thalweg.limits import MEGABYTE, Limits
from thalweg.settings import Settings


def examples(language):
    pages = (ROOT / page for page in ("README.md", "docs/rest.md", "docs/benchmarks.md"))
    found = re.findall(rf"```{language}\n(.*?)```", "".join(p.read_text(encoding="utf-8") for p in pages), re.DOTALL)
    assert found
    return "\n".join(found)


@pytest.mark.skipif(not shutil.which("curl"), reason="curl is not installed.")
def test_the_curl_examples_work(service, tmp_path):
    failing = 'curl() { command curl --silent --show-error --fail --noproxy "*" "$@"; }\n'
    script = failing + examples("sh").replace("localhost:8000", service.url).replace("wait=10", "wait=120")
    output = subprocess.check_output(["bash", "-eo", "pipefail", "-c", script], cwd=tmp_path, text=True)
    assert ('"standard_errors"' in output, output.count('"curves":[{')) == (True, 2)


def test_the_python_examples_work(capsys):
    exec(examples("python"), {})
    assert capsys.readouterr().out.startswith("converged saddle")


def test_the_table_of_limits_has_every_default():
    rows = re.findall(
        r"\| `(MAX_\w+)` \| ([\d,]+)( MiB)? \|", (ROOT / "docs" / "deployment.md").read_text(encoding="utf-8")
    )
    documented = {name.lower(): int(size.replace(",", "")) * (MEGABYTE if unit else 1) for name, size, unit in rows}
    assert documented == {name: field.default for name, field in Limits.model_fields.items()}


def test_every_route_and_setting_is_named():
    rest, deployment = ((ROOT / "docs" / page).read_text(encoding="utf-8") for page in ("rest.md", "deployment.md"))
    paths = "".join(route.path for resource in RESOURCES for route in resource.router.routes)
    assert set(re.findall(r"/[a-z-]+", paths)) <= set(re.findall(r"/[a-z-]+", rest))
    assert [name for name in Settings.model_fields if f"`THALWEG_{name.upper()}`" not in deployment] == []
