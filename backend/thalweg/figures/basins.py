"""A basin map: colour says which end a start reached, and shade what it cost."""

import base64
import struct
import zlib

import numpy as np
from numpy.typing import NDArray

from thalweg.arrays import Vector
from thalweg.figures.style import Figure, Theme, axis, figure
from thalweg.studies.basins import NOWHERE, UNTRIED, BasinSpec, Tile

NO_CONVERGENCE = "#8a9499"
MOST_IN_LEGEND = 9


def channels(colour: str) -> Vector:
    return np.array(list(bytes.fromhex(colour[1:])), dtype=float)


def png(pixels: NDArray[np.uint8]) -> str:
    """RGB rows as a data address. One picture is far lighter to send and draw than a heat map for each basin."""

    def chunk(kind: bytes, body: bytes) -> bytes:
        return struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))

    height, width, _ = pixels.shape
    lines = b"".join(b"\0" + row.tobytes() for row in pixels)
    parts = (
        (b"IHDR", struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0)),
        (b"IDAT", zlib.compress(lines)),
        (b"IEND", b""),
    )
    return (
        "data:image/png;base64,"
        + base64.b64encode(b"\x89PNG\r\n\x1a\n" + b"".join(chunk(*part) for part in parts)).decode()
    )


def nearest_tried(is_tried: NDArray[np.bool_]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """For each start, the row and column of one that stands in for it: the nearest on the finest grid that has one."""
    own = np.indices(is_tried.shape)
    source, size = own.copy(), len(is_tried)
    for stride in 2 ** np.arange(1, size.bit_length()):
        coarse = np.minimum((own + stride // 2) // stride, (size - 1) // stride) * stride
        source = np.where(is_tried[tuple(source)], source, coarse)
    return source[0], source[1]


def basin_figure(spec: BasinSpec, found: Tile, names: list[str], theme: Theme) -> Figure:
    reached, cost = np.array(found.reached), np.log1p(found.iterations)
    solved = reached[reached != UNTRIED]
    if is_coarse := spec.order == "coarse-first" and 0 < solved.size < reached.size:
        source = nearest_tried(reached != UNTRIED)
        reached, cost = reached[source], cost[source]
    hues = [hue for hue in theme.palette if np.ptp(channels(hue)) > 0]
    shades = [hues[i % len(hues)] for i in range(len(found.ends) + 1)]
    pixels = np.array([channels(hue) for hue in (*shades, theme.paper, NO_CONVERGENCE)])[reached]
    if (arrived := reached >= 0).any():
        cheap, dear = np.quantile(cost[arrived], [0.01, 0.99])
        darkness = np.clip((cost - cheap) / ((dear - cheap) or 1.0), 0, 1)[arrived, None]
        pixels[arrived] = (0.75 * pixels[arrived] + 0.25 * 255) * (1 - 0.7 * darkness)
    xs, ys = spec.axes()
    picture = {"type": "image", "source": png(pixels.astype(np.uint8)), "hoverinfo": "x+y"}
    data = [
        picture | {"x0": xs[0].item(), "dx": (xs[1] - xs[0]).item(), "y0": ys[0].item(), "dy": (ys[1] - ys[0]).item()}
    ]

    def key(name: str, shade: str, x: float | None, y: float | None, place: int) -> Figure:
        marker = {"color": shade, "size": 12, "line": {"color": "#ffffff", "width": 2}}
        share = (solved == place).sum() / max(solved.size, 1)
        label = f"{name}: {share:.0%}" if share >= 0.01 else f"{name}: under 1%"
        return {
            "type": "scatter",
            "mode": "markers",
            "name": label,
            "x": [x],
            "y": [y],
            "marker": marker,
            "showlegend": place < MOST_IN_LEGEND,
        }

    for place, end in enumerate(found.ends):
        x, y = (
            round(value, 3 - int(np.log10(high - low))) + 0.0
            for value, (low, high) in zip(end.x, (spec.x_range, spec.y_range), strict=True)
        )
        data.append(key(f"{end.verdict} ({x:.4g}, {y:.4g})", shades[place], *end.x, place))
    if (reached == NOWHERE).any():
        data.append(key("no convergence", NO_CONVERGENCE, None, None, NOWHERE))
    across = axis(names[0], theme, range=list(spec.x_range), showgrid=False)
    up = axis(names[1], theme, range=list(spec.y_range), showgrid=False, scaleanchor=False)
    meta = {"kind": "basins", "origin": [0, 0], "basis": [[1, 0], [0, 1]]}
    note = (
        f"Drawn from {solved.size:,} of {reached.size:,} starts" if is_coarse else "Darker starts took more iterations"
    )
    return figure(data, theme, across, up, note, meta=meta)
