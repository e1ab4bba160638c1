"""Words, formulas, tables and a fit's Plotly figures, as LaTeX. A user's text stays text in each."""

import re
from collections.abc import Iterator
from html import unescape
from typing import Any

import numpy as np

from thalweg.figures.style import Figure
from thalweg.problems.formula.tree import GREEK, Node
from thalweg.studies.exports import Sheet
from thalweg.studies.latex import latex_cell, latex_text

PREAMBLE = r"""\documentclass{article}
\usepackage[T1]{fontenc}
\usepackage[margin=2.5cm]{geometry}
\usepackage{amsmath,array,longtable,pgfplots}
\pgfplotsset{compat=1.16}
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.6ex}
\begin{document}"""
RELATIONS = {"<=": r"\le", ">=": r"\ge", "!=": r"\ne", "==": "="}
MARKS = {"circle": "*", "square": "square*", "diamond": "diamond*", "circle-open": "o", "x-thin-open": "x"}
DASHES = {"dash": "dashed", "dot": "dotted"}
MOST_POINTS = 1_500  # In one trace: TeX's memory is small.
LINE = 100  # The letters that a line holds, with two between columns.
LONG_CELL = 28


def table(sheet: Sheet) -> str:
    lines = [sheet.columns, *([str(cell) for cell in row] for row in sheet.rows)]
    head, *body = (" & ".join(map(latex_cell, row)) + r" \\" for row in lines)
    rows = [r"\hline", head, r"\hline", *body, r"\hline"]
    return "\n".join([rf"\begin{{longtable}}[l]{{{_columns(lines)}}}", *rows, r"\end{longtable}"])


def _columns(lines: list[list[str]]) -> str:
    """In a table too wide for the page, long cells and headings wrap."""
    columns = list(zip(*lines, strict=True))
    if sum(2 + max(map(len, column)) for column in columns) < LINE:
        return "l" * len(columns)
    widths = np.array([2 + min(max(map(len, (*head.split(), *body))), LONG_CELL) for head, *body in columns])
    column = r">{{\raggedright\arraybackslash}}p{{\dimexpr {:.3f}\linewidth-2\tabcolsep}}"
    return "".join(map(column.format, 0.99 * widths / widths.sum()))


def formula(node: Node) -> str:
    parts = [formula(child) for child in node.children]
    match node.kind:
        case "number":
            return re.sub(r"[eE]\+?(.*)", r" \\times 10^{\1}", node.text)
        case "name":
            return _name(node.text)
        case "index":
            return f"{{{_name(node.text)}}}_{{{parts[0]}}}"
        case "sum":
            return " + ".join(parts).replace("+ -", "- ")
        case "negative":
            return "-" + parts[0]
        case "product":
            return _product(node)
        case "power":
            return f"{{{parts[0]}}}^{{{_bare(node.children[1])}}}"
        case "call" if node.text == "sqrt":
            return rf"\sqrt{{{_bare(node.children[0])}}}"
        case "call":
            return rf"\operatorname{{{latex_text(node.text)}}}\left({', '.join(parts)}\right)"
        case "series":
            sign = r"\prod" if node.text == "prod" else r"\sum"
            return rf"{sign}_{{{parts[0]} = {parts[1]}}}^{{{parts[2]}}} \left({parts[3]}\right)"
        case "comparison":
            signs = [RELATIONS.get(sign, sign) for sign in node.text.split()]
            return " ".join(piece for pair in zip(parts, [*signs, ""], strict=False) for piece in pair)
    return rf"\left({parts[0]}\right)"


def _bare(node: Node) -> str:
    return formula(node.children[0] if node.kind == "group" else node)


def _product(node: Node) -> str:
    row = ""
    for i, factor in enumerate(node.children):
        if factor.kind == "inverse":
            row = rf"\frac{{{_bare(node.children[0]) if i == 1 else row}}}{{{_bare(factor.children[0])}}}"
        else:
            shown = rf"\left({formula(factor)}\right)" if i and factor.kind == "negative" else formula(factor)
            row += ("" if not i else r" \cdot " if re.match(r"\{*[\d.]", shown) else r"\,") + shown
    return row


def _name(name: str) -> str:
    if parts := re.fullmatch(r"([A-Za-z]+)(?:_([A-Za-z0-9]+)|([0-9]+))", name):
        return rf"{_name(parts[1])}_{{\mathrm{{{parts[2] or parts[3]}}}}}"
    if name in GREEK:
        return f"{{\\{name}}}"
    return name if re.fullmatch("[A-Za-z]", name) else rf"\text{{{latex_text(name)}}}"


def picture(figure: Figure) -> str:
    """Markers, error bars, lines and bands on one pair of axes."""
    layout, (origin, ticks) = figure["layout"], _ticks(figure)
    options = ["width=\\linewidth", "height=7.5cm", "unbounded coords=jump", "legend columns=4", *ticks]
    options.append("legend style={at={(0.5,-0.2)}, anchor=north, draw=none, font=\\small}")
    for side in "xy":
        axis = layout[f"{side}axis"]
        options.append(f"{side}label={{{latex_text(unescape(axis['title']['text']))}}}")
        options += [f"{side}mode=log"] * (axis.get("type") == "log")
        if "range" in axis:
            low, high = 10.0 ** np.array(axis["range"]) if axis.get("type") == "log" else axis["range"]
            options.append(f"{side}min={low:.10g}, {side}max={high:.10g}")
    if "annotations" in layout and layout["annotations"][0]["x"] > 1:
        options += ["width=0.68\\linewidth", "clip mode=individual"]
    plots = [line for trace in figure["data"] for line in _plot(trace, layout, origin)]
    for label in layout.get("annotations", ()):
        anchor = (
            f"{'north' if label['yanchor'] == 'top' else 'south'} {'east' if label['xanchor'] == 'right' else 'west'}"
        )
        lines = r"\\".join(f"{{{latex_text(unescape(line))}}}" for line in label["text"].split("<br>"))
        place = f"(rel axis cs:{label['x']:.2f},{label['y']:.2f})"
        plots.append(rf"\node[anchor={anchor}, align=left, font=\footnotesize] at {place} {{{lines}}};")
    caption = latex_text(unescape(layout["title"]["text"])) if "title" in layout else ""
    body = [r"\begin{tikzpicture}", rf"\begin{{axis}}[{', '.join(options)}]", *plots, r"\end{axis}"]
    return "\n".join([*body, r"\end{tikzpicture}", "", caption])


def _numbers(values: list[Any], *, are_dates: bool = False) -> np.ndarray:
    return np.array(values, dtype="datetime64[ms]").astype(float) if are_dates else np.array(values, dtype=float)


def _ticks(figure: Figure) -> tuple[float, list[str]]:
    """TeX counts to five digits, so dates and other places far from 0 are drawn from an origin, and labelled here."""
    axis = figure["layout"]["xaxis"]
    places = np.concatenate([_numbers(trace["x"], are_dates=axis["type"] == "date") for trace in figure["data"]])
    low, high = np.nanmin(places), np.nanmax(places)
    if axis["type"] == "log" or (axis["type"] == "linear" and not abs(low) > 1e3 * (high - low) > 0):
        return 0.0, ["/pgf/number format/1000 sep={}"]
    ticks = np.linspace(low, high, 4)
    labels = [f"{tick:.12g}" for tick in ticks]
    if axis["type"] == "date":
        unit = "s" if "tickformat" in axis else "D" if high - low > 4 * 86_400e3 else "m"
        ticks = (moments := ticks.astype("datetime64[ms]").astype(f"datetime64[{unit}]")).astype("datetime64[ms]")
        labels, ticks = [str(m).removeprefix("1970-01-01T").replace("T", " ") for m in moments], ticks.astype(float)
    shown = ",".join(f"{tick - low:.10g}" for tick in ticks)
    return float(low), [f"xtick={{{shown}}}", f"xticklabels={{{','.join(labels)}}}", "scaled x ticks=false"]


def _plot(trace: Figure, layout: Figure, origin: float) -> Iterator[str]:
    x, y = _numbers(trace["x"], are_dates=layout["xaxis"]["type"] == "date") - origin, _numbers(trace["y"])
    style = trace.get("marker") or trace["line"]
    red, green, blue = bytes.fromhex(style["color"].removeprefix("#"))
    options = [f"color={{rgb,255:red,{red};green,{green};blue,{blue}}}"]
    if trace["mode"] == "markers":
        options += ["only marks", f"mark={MARKS.get(style['symbol'], 'triangle*')}", f"mark size={style['size'] / 4}pt"]
    elif "fill" in trace:
        options += ["fill", "draw=none", f"fill opacity={trace['fillcolor'].split()[-1][:-1]}", "area legend"]
    else:
        options += [f"line width={style['width'] / 2}pt", DASHES.get(style.get("dash"), "solid")]
    if "range" in layout["yaxis"] and layout["yaxis"]["type"] == "linear":  # A pole would overflow TeX's lengths.
        low, high = layout["yaxis"]["range"]
        y = np.clip(y, 2 * low - high, 2 * high - low)
    has_legend = layout["showlegend"] and trace.get("showlegend", True)
    options += ["forget plot"] * (not has_legend)
    bars = [_numbers(trace[key]["array"]) if key in trace else 0 * x for key in ("error_x", "error_y")]
    if has_bars := "error_x" in trace or "error_y" in trace:
        options.append("error bars/.cd, x dir=both, x explicit, y dir=both, y explicit, error mark=none")
    rows = np.column_stack([x, y, *bars])[:: 1 if trace["mode"] == "markers" else 1 + x.size // MOST_POINTS]
    form = "({:.9g},{:.9g})" + " +- ({:.4g},{:.4g})" * has_bars
    yield rf"\addplot[{', '.join(options)}] coordinates {{"
    yield from (form.format(*row) for row in rows)
    yield "};" + rf" \addlegendentry{{{latex_text(unescape(trace['name']))}}}" * has_legend
