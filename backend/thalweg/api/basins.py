"""Basin maps, computed in tiles so that they can be drawn as they arrive."""

from typing import Any

from fastapi import Response

from thalweg.api.batches import Batches
from thalweg.api.context import Context, Id, Key, Services, Wait, json
from thalweg.api.routing import routes
from thalweg.api.schemas import BatchBrief, PlotlyFigure
from thalweg.figures.basins import basin_figure
from thalweg.figures.style import THEMES, ThemeName
from thalweg.runs.solving import problem_of
from thalweg.store.database import Record
from thalweg.store.records import NewJob
from thalweg.studies.basins import BasinSpec, Tile, assemble

router = routes("Basin maps")


class Basin(BatchBrief, Tile):
    """Rows of starts go up the second variable, and columns along the first."""

    request: BasinSpec


def _map(context: Context, batch: Record) -> Tile:
    spec = BasinSpec(**batch.request)
    stored = [row.result for row in context.records.results(batch.id)]
    return assemble(spec, [Tile.model_validate_json(tile) if tile else None for tile in stored])


def _details(context: Context, batch: Record) -> dict[str, Any]:
    return _map(context, batch).model_dump()


BASINS = Batches("basin", _details)


@router.post("/basins", status_code=201, response_model=Basin)
def post_basin(spec: BasinSpec, context: Services, wait: Wait = 0, key: Key = None) -> Response:
    spec.problem = context.library.expanded(spec.problem)
    problem = problem_of(spec.run(), context.library.table)
    spec.task(problem)
    name, request = f"{spec.method} on {spec.problem.name or problem.name[:200]}", spec.plain()
    jobs = (NewJob(name, "", request | {"tile": number}) for number in range(len(spec.tiles())))
    batch = context.records.add_batch("basin", name, request, {"variables": list(problem.variables)}, jobs, key)
    return BASINS.reply(batch, wait, 201)


BASINS.add_routes(router, Basin)


@router.get("/basins/{id}/figure", response_model=PlotlyFigure)
def get_basin_figure(id: Id, context: Services, theme: ThemeName = "light") -> Response:
    batch = context.records.batch("basin", id)
    return json(basin_figure(BasinSpec(**batch.request), _map(context, batch), batch.plan["variables"], THEMES[theme]))
