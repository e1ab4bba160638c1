import numpy as np
import pytest

from tests.support.drawing import Drawn, drawn, named
from thalweg.figures.shapes import shape_of

CHAIN = "sum(i = 1..n, (x[i] - i)^2) + sum(i = 1..n-2, (x[i+2] - x[i] - 2)^2)"


def test_a_curve_follows_the_iteration():
    run = Drawn({"formula": CHAIN, "n": 30}, "newton", x0=[0] * 30)
    assert named(run("shape"))["newton"]["y"] == pytest.approx(np.arange(1, 31))
    assert named(run("shape", 0))["newton"]["y"] == [0] * 30


def test_a_long_curve_is_thinned_but_keeps_a_lone_spike():
    run = Drawn({"formula": "sum(i = 1..n, x[i]^2) - 10x[7778]", "n": 20_000}, "l-bfgs")
    curve = named(run("shape"))["l-bfgs"]
    assert len(curve["x"]) < 3100
    assert (curve["x"][np.argmax(curve["y"])], max(curve["y"])) == pytest.approx((7778, 5))


def test_a_grid_is_drawn_as_one_unasked():
    # Torsion of a square with twist 5: the stress peaks in the middle, at 5 × 0.07367.
    heights = np.array(drawn("overview", {"id": "elastic-torsion", "n": 225})["data"][0]["z"])
    assert heights.shape == (15, 15)
    assert heights[7, 7] == heights.max() == pytest.approx(5 * 0.07367, rel=0.01)


def test_the_hessian_s_pattern():
    figure = drawn("sparsity", {"formula": CHAIN, "n": 30}, "newton")
    assert np.array_equal(figure["data"][0]["z"], sum(np.eye(30, k=k) for k in (-2, 0, 2)))
    assert figure["layout"]["title"]["text"].startswith("86 nonzeros")


@pytest.mark.parametrize(
    ("coupling", "shape"),
    [
        ("sum(i = 1..n-1, (x[i+1] - x[i])^2)", (60,)),
        ("sum(i = 2..n-1, (x[i+1] - 2x[i] + x[i-1])^2)", (60,)),
        ("sum(i = 1..n-1, (x[i+1] - x[i])^2) + sum(i = 1..n-10, (x[i+10] - x[i])^2)", (6, 10)),
        ("sum(i = 1..n-13, (x[i+13] - x[i+12] - x[i+1] + x[i])^2)", (5, 12)),
        ("0", None),
        ("sum(i = 1..n/2, (x[2i] - x[2i-1])^2)", None),
        ("sum(i = 1..n, x[i])^2", None),
        ("sum(i = 2..n, (x[i] - x[1])^2)", None),
    ],
)
def test_a_typed_chain_or_grid_of_neighbours_is_drawn_as_one(coupling, shape):
    run = Drawn({"formula": f"sum(i = 1..n, (x[i] - i)^2) + {coupling}", "n": 60}, "newton")
    assert shape_of(run.problem) == shape
    assert run("overview")["layout"]["meta"]["kind"] == ("shape" if shape else "contour")


def test_paths_along_one_line_get_a_slice_with_equal_scales():
    layout = Drawn({"formula": "sum(i = 1..n, (x[i] - 1000i)^2)", "n": 200}, "bb1")()["layout"]
    assert np.ptp(layout["xaxis"]["range"]) / np.ptp(layout["yaxis"]["range"]) == pytest.approx(1.3)
