"""Basin maps of functions whose basins are known."""

import numpy as np
import pytest

from thalweg.errors import InputError
from thalweg.figures.basins import nearest_tried
from thalweg.runs.solving import problem_of
from thalweg.schema import parsed
from thalweg.studies.basins import NOWHERE, UNTRIED, BasinSpec, Tile, assemble, solve_tile

WELLS = {"formula": "(x^2-1)^2 + y^2"}


def tiles(problem, wanted=lambda: True, **more):
    spec = parsed(BasinSpec, {"problem": problem, "x_range": [-2, 2], "y_range": [-1, 1], "size": 5} | more)
    return spec, [solve_tile(spec, number, problem_of(spec.run()), wanted) for number in range(len(spec.tiles()))]


def ends_along_a_row(basin):
    return [(round(basin.ends[end].x[0]), basin.ends[end].verdict) for end in basin.reached[0]]


def test_starts_on_the_ridge_reach_the_saddle_and_the_others_their_own_well():
    basin = assemble(*tiles(WELLS, method="sd-fixed", options={"step": 0.04}))
    assert ends_along_a_row(basin) == [(-1, "minimum")] * 2 + [(0, "saddle")] + [(1, "minimum")] * 2
    assert basin.iterations[2][1:4] == [0, 0, 0]


def test_a_maximization_reports_maxima_and_their_own_values():
    basin = assemble(*tiles({"formula": "3 - x^2 - y^2", "maximize": True}, method="newton"))
    assert [(end.f, end.verdict) for end in basin.ends] == [(pytest.approx(3), "maximum")]


def test_starts_where_f_is_undefined_reach_nothing():
    basin = assemble(*tiles({"formula": "x - log(x) + y^2"}, method="bfgs"))
    assert basin.reached == [[NOWHERE] * 3 + [0, 0]] * 5


def test_tiles_that_number_their_ends_differently_are_joined():
    spec, (low, high) = tiles({"formula": "x^2 + (y^2-1)^2"}, method="newton", size=26, y_range=[-1.5, 1.5])
    basin = assemble(spec, [low, high])
    assert len(basin.ends) == 2
    assert [round(basin.ends[basin.reached[row][0]].x[1]) for row in (0, 20, 25)] == [-1, 1, 1]
    assert (np.ravel(assemble(spec, [None, high]).reached)[spec.tiles()[0]] == UNTRIED).all()


def test_an_unwanted_tile_keeps_the_starts_it_has_run():
    answers = iter([True, True, False])
    basin = assemble(*tiles(WELLS, lambda: next(answers), method="newton"))
    assert np.count_nonzero(np.array(basin.reached) != UNTRIED) == 2


def test_the_order_of_the_starts_changes_nothing_in_the_finished_map():
    maps = [assemble(*tiles(WELLS, method="newton", size=22, order=order)) for order in ("rows", "coarse-first")]
    assert maps[0].iterations == maps[1].iterations
    assert np.array_equal(*(np.array([round(end.x[0]) for end in basin.ends])[basin.reached] for basin in maps))


@pytest.mark.parametrize("size", [2, 17, 50, 64, 200, 333])
def test_coarse_first_takes_each_start_once_and_its_first_tile_covers_the_window(size):
    spec = BasinSpec(problem=WELLS, x_range=(0, 1), y_range=(0, 1), size=size, order="coarse-first")
    assert np.array_equal(np.sort(np.hstack(spec.tiles()), axis=None), np.arange(size**2))
    is_tried = np.isin(np.arange(size**2), spec.tiles()[0]).reshape(size, size)
    source = nearest_tried(is_tried)
    assert is_tried[source].all()
    assert np.abs(source - np.indices((size, size))).max() <= size / 6


def test_tiles_stored_before_there_was_an_order_are_rows():
    spec = BasinSpec(problem=WELLS, x_range=(0, 1), y_range=(0, 1), size=100)
    second = Tile(ends=[], reached=[[NOWHERE] * 100] * 6, iterations=[[row] * 100 for row in range(1, 7)])
    assert [row[99] for row in assemble(spec, [None, second]).iterations[5:13]] == [0, 1, 2, 3, 4, 5, 6, 0]


def test_a_map_needs_an_area():
    with pytest.raises(InputError, match="x_range"):
        tiles(WELLS, x_range=[1, 1])
