"""A global search at one moment: its population, its distribution, the boxes left, and the minima found."""

from collections.abc import Callable, Sequence

import numpy as np

from thalweg.arrays import Matrix, Vector
from thalweg.figures.maps.marks import area, landmarks, tinted
from thalweg.figures.planes import Plane
from thalweg.figures.style import Figure, Theme
from thalweg.solvers.trace import Scene, Trace

MOST_NUMBERED = 20
DEVIATIONS = 2  # The ellipse then holds 86% of the samples.
HIDDEN = {"showlegend": False}
Flatten = Callable[[Matrix], Matrix]  # From points to their places on the plot.


def population(members: Matrix, flatten: Flatten, shade: str, theme: Theme) -> Figure:
    marker = {"color": shade, "size": 7, "opacity": 0.9, "line": {"color": theme.paper, "width": 1}}
    return landmarks("Population", flatten(members), "circle", 7, theme) | {"marker": marker} | HIDDEN


def ellipse(mean: Vector, covariance: Matrix, plane: Plane, shade: str) -> Figure:
    """The shadow of the sampling distribution on the plane."""
    variances, directions = np.linalg.eigh(plane.basis @ covariance @ plane.basis.T)
    circle = np.exp(1j * np.linspace(0, 2 * np.pi, 73)).view(float).reshape(-1, 2)
    edge = plane.project(mean) + DEVIATIONS * (circle * np.sqrt(np.maximum(variances, 0))) @ directions.T
    return area("Distribution", [edge], tinted(shade, 0.14), color=shade, width=1.5) | HIDDEN


def boxes(corners: Matrix, plane: Plane, heights: Vector, shade: str, name: str = "Boxes left") -> Figure:
    """With one variable they are bands across the plot; with many, their shadows."""
    flat = plane.project(corners)
    xs, ys = flat[..., 0], flat[..., 1] if flat.shape[-1] == 2 else np.tile(heights, (len(flat), 1))
    outlines = np.stack([xs[:, [0, 1, 1, 0, 0]], ys[:, [0, 0, 1, 1, 0]]], axis=-1)
    return area(name, outlines, tinted(shade, 0.22), color=shade, width=1) | HIDDEN


def _is_whole(scene: Scene) -> bool:
    """Whether it holds every box that is left."""
    return "boxes" in scene and len(scene["boxes"]) >= int(scene.get("alive", 0))


def search_layers(
    scene: Scene, earlier: Scene, plane: Plane, flatten: Flatten, heights: Vector, shade: str, theme: Theme
) -> list[Figure]:
    """The boxes of the `earlier` scene lie underneath, so what shows of them has just been discarded."""
    drawn = []
    if len(earlier.get("boxes", ())) and plane.variables and earlier is not scene and _is_whole(scene):
        drawn.append(boxes(earlier["boxes"], plane, heights, theme.muted, "Just discarded"))
    if len(scene.get("boxes", ())) and plane.variables:
        drawn.append(boxes(scene["boxes"], plane, heights, shade))
    if "covariance" in scene and len(plane.basis) == 2 and np.isfinite(scene["covariance"]).all():
        drawn.append(ellipse(scene["mean"], scene["covariance"], plane, shade))
    if len(scene.get("population", ())):
        drawn.append(population(scene["population"], flatten, shade, theme))
    return drawn


def search_caption(scene: Scene, *, maximize: bool) -> str:
    if "boxes" in scene:
        left = int(scene.get("alive", len(scene["boxes"])))
        words = f"{left:,} box{'es' * (left != 1)} left" + f", {len(scene['boxes']):,} drawn" * (
            left > len(scene["boxes"])
        )
        if np.isfinite(bound := float(scene.get("bound", np.nan))):
            words += f"; f ≤ {0.0 - bound:.6g}" if maximize else f"; f ≥ {bound:.6g}"
        return words.replace(" -", " −")
    return ""


def numbered_minima(traces: Sequence[Trace], flatten: Flatten, theme: Theme, *, maximize: bool) -> list[Figure]:
    """Those of the first run that lists any, in its result's order."""
    lists = (
        scene["minima"] for trace in traces for scene in reversed(list(trace.scenes.values())) if "minima" in scene
    )
    if not len(minima := next(lists, np.zeros(0))[:MOST_NUMBERED]):
        return []
    # The best is drawn last, on top.
    numbers = {"mode": "markers+text", "text": list(map(str, range(len(minima), 0, -1))), "textfont": {"size": 10}}
    name = f"{'Maxima' if maximize else 'Minima'} found"
    return [landmarks(name, flatten(minima[::-1]), "circle", 17, theme) | numbers | HIDDEN]
