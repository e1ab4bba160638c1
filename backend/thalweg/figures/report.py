"""A benchmark as one HTML file that needs no server and no network."""

from collections.abc import Mapping
from html import escape
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import orjson

from thalweg.figures.profiles import heat_map, profile_figure
from thalweg.figures.style import THEMES, text
from thalweg.studies.exports import Sheet, named, ranking_sheet
from thalweg.studies.scoring import Profile, Scoring
from thalweg.version import __version__

STYLE = (
    "body{font:15px/1.5 system-ui,sans-serif;color:#1d2830;max-width:70rem;margin:2rem auto;padding:0 1rem}"
    "table{border-collapse:collapse;font-size:13px}td,th{border-bottom:1px solid #e3e8ea;padding:3px 10px;"
    "text-align:left}pre{white-space:pre-wrap;background:#f4f6f6;padding:1rem}div{overflow-x:auto}"
)
DRAW = (
    'for (const [id, figure] of Object.entries(JSON.parse(document.getElementById("figures").textContent)))'
    " Plotly.newPlot(id, figure.data, figure.layout, {responsive: true, displaylogo: false});"
)


def plotly_script() -> Path:
    package = find_spec("plotly")
    assert package
    return Path(package.origin or "").parent / "package_data" / "plotly.min.js"


def html_report(
    name: str, request: Mapping[str, Any], profile: Profile, scoring: Scoring, methods: Mapping[str, str], runs: Sheet
) -> str:
    theme = THEMES["light"]
    figures = {
        "profile": profile_figure(profile.curves, theme, scoring.axis_title(), methods),
        "costs": heat_map(profile.costs, profile.problems, theme),
    }
    figures["costs"]["data"][0]["x"] = names = [text(named(label)) for label in profile.costs]
    for curve, label in zip(figures["profile"]["data"], names, strict=True):
        curve["name"] = label
    settings = orjson.dumps({"request": request, "scoring": scoring.model_dump()}, option=orjson.OPT_INDENT_2).decode()
    # No "<" may stand in a script element, or a label could close it.
    data = orjson.dumps(figures).decode().replace("<", "\\u003c")
    return (
        f'<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">'
        f'<title>{escape(name)}</title><link rel="icon" href="data:,"><style>{STYLE}</style><h1>{escape(name)}</h1>'
        f'<h2>{scoring.kind.title()} profile</h2><div id="profile"></div>'
        f'<h2>Ranking</h2>{ranking_sheet(profile).to_html()}<h2>Costs</h2><div id="costs"></div>'
        f"<h2>Runs</h2><div>{runs.to_html()}</div>"
        f"<h2>Settings</h2><pre>{escape(settings)}</pre><p>Made by Thalweg {__version__}.</p>"
        f'<script type="application/json" id="figures">{data}</script>'
        f"<script>{plotly_script().read_text(encoding='utf-8')}</script><script>{DRAW}</script></html>"
    )
