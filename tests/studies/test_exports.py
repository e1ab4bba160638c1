"""Text stays text in every export."""

import csv
import io
import json
import re
import shutil
import subprocess
from html.parser import HTMLParser
from math import inf, nan

import pytest
from typer.testing import CliRunner

import thalweg
from thalweg.cli import app
from thalweg.problems.catalogue import CATALOGUE
from thalweg.solvers.registry import METHODS
from thalweg.studies.exports import Sheet, costs_sheet
from thalweg.studies.scoring import Profile


def csv_cells(*row):
    return list(csv.reader(io.StringIO(Sheet(columns=["c"] * len(row), rows=[row]).to_csv(), newline="")))[1]


def latex_row(*row):
    return Sheet(columns=["c"] * len(row), rows=[row]).to_latex().splitlines()[4].removesuffix(r" \\")


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.texts.append(data)


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1+1", "@SUM(A1)", " =1", "\t=1", "\r=1", "＝1"])
def test_csv_text_that_a_spreadsheet_would_run_is_quoted(text):
    assert csv_cells(text) == [f"'{text}"]
    assert Sheet(columns=[text], rows=[]).to_csv().lstrip('"').startswith("'")


def test_csv_keeps_other_text_and_every_digit():
    assert csv_cells('a,"b"\n=c', -1, -0.1 - 0.2, nan, None) == ['a,"b"\n=c', "-1", "-0.30000000000000004", "", ""]


def test_json_has_null_for_what_is_not_finite():
    assert json.loads(Sheet(columns=["a", "b"], rows=[[nan, inf]]).to_json()) == [{"a": None, "b": None}]


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        (r"\input{secret}", r"\textbackslash{}input\{secret\}"),
        ("^^5cinput", r"\textasciicircum{}\textasciicircum{}5cinput"),
        ("50% & $x_1 #", r"50\% \& \$x\_1 \#"),
        ("[1cm]\n\nnext", "{[}1cm{]}  next"),
        ("a\x0cb\x00", "a b "),
    ],
)
def test_latex_sets_text_as_it_is(text, latex):
    assert latex_row(text) == latex


def test_latex_sets_numbers_as_mathematics():
    assert latex_row(-3, 1.5e-12, nan) == r"$-3$ & $1.5 \times 10^{-12}$ & --"


def test_a_row_longer_than_the_header_is_refused():
    with pytest.raises(ValueError, match="Row 2 has 3 cells"):
        Sheet(columns=["a", "b"], rows=[[1, 2], [1, 2, 3]])


def test_the_report_is_self_contained_and_names_add_no_markup():
    def report(name):
        problems, methods = [{"id": "beale", "name": name}], [{"id": "bfgs", "label": name}]
        return Page(thalweg.benchmark(methods, problems, name=name).report())

    name = '</title></script><!--<script>alert(1)</script><img src="x">'
    page = report(name)
    assert page.tags == report("plain").tags
    assert name in page.texts
    assert [found.get("src") or found.get("href") for _, found in page.tags if {"src", "href"} & set(found)] == [
        "data:,"
    ]
    figures = json.loads(next(text for text in page.texts if text.startswith('{"profile"')))
    assert "<" not in figures["profile"]["data"][0]["name"] + figures["costs"]["data"][0]["y"][0]


def test_latex_sets_greek_accents_and_powers_of_ten_and_names_what_it_cannot():
    assert latex_row("β = 1.5e−12", "Moré", "97%", "水") == (
        r"$\beta$ = $1.5 \times 10^{-12}$ & Mor\'{e} & 97\% & {[}U+6C34{]}"
    )


def costs_table(problem="Beale", label="bfgs (β=0.9)"):
    profile = Profile.of({label: [1200, 7, None], "cg-fr": [30, 7, None]}, [problem, "Wood", "Meyer"])
    endings = [["Meyer", label, "converged"], ["Meyer", "cg-fr", "stalled"]]
    return costs_sheet(profile, Sheet(columns=["problem", "method", "status"], rows=endings), in_seconds=False)


def test_the_table_of_costs_is_problems_by_methods_with_the_best_in_bold():
    lines = [line for line in costs_table().to_latex().splitlines() if line != r"\hline"]
    assert lines[:-1] == [
        r"\begin{tabular}{lrr}",
        r"Problem & BFGS ($\beta$=0.9) & Fletcher-Reeves \\",
        r"Beale & 1,200 & \textbf{\boldmath 30} \\",
        r"Wood & \textbf{\boldmath 7} & \textbf{\boldmath 7} \\",
        r"Meyer & unsolved & stalled \\",
    ]


def test_the_command_writes_the_table_of_costs(tmp_path):
    arguments = ["bench", "newton", "sd-exact", "--problem", "x^2 + 9y^2", "--costs", "--output", tmp_path / "t.tex"]
    assert CliRunner().invoke(app, list(map(str, arguments))).exit_code == 0
    # Newton solves a quadratic in one step.
    assert re.search(r"9y\S+ & \\textbf{\\boldmath 1} & \d+ ", (tmp_path / "t.tex").read_text())


@pytest.mark.long
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdfLaTeX")
def test_latex_compiles_with_no_package_whatever_the_text(tmp_path):
    (tmp_path / "other.tex").write_text("INCLUDED")
    hostile = [
        r"\input{other}",
        "^^5cinput{other}",
        r"}\end{tabular}",
        "%",
        "[1cm]",
        "* $$ & # _ ~",
        "e\u0301\u0328 😀",
    ]
    names = [method.name for method in METHODS.values()] + [entry.name for entry in CATALOGUE.values()]
    signs = [chr(code) for code in [*range(0x530), *range(0x2000, 0x2300)]]
    texts = hostile + names + ["".join(signs[i : i + 20]) for i in range(0, len(signs), 20)]
    sheets = [costs_table(text, text) for text in hostile]
    sheets += [Sheet(columns=[text], rows=[[text]], bold={(0, 0)}) for text in texts]
    body = "\n\n".join(sheet.to_latex() for sheet in sheets)
    (tmp_path / "paper.tex").write_text(rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}")
    done = subprocess.run(["pdflatex", "-halt-on-error", "paper"], cwd=tmp_path, capture_output=True, input=b"")
    log = (tmp_path / "paper.log").read_text(errors="replace")
    assert done.returncode == 0, log[-1000:]
    assert "other.tex" not in log
    assert "Missing character" not in log
    assert not [name for name in names if "U+" in latex_row(name)]
