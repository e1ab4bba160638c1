"""What the routes share: the store, their common parameters, and the way out for JSON."""

from typing import Annotated, Any

import orjson
from fastapi import Depends, Header, Path, Query, Request, Response

from thalweg.store.comparisons import Comparisons
from thalweg.store.database import Database
from thalweg.store.library import Library
from thalweg.store.records import Records


class Context:
    def __init__(self, database: Database) -> None:
        self.records = Records(database)
        self.comparisons = Comparisons(database)
        self.library = Library(database)


async def _context(request: Request) -> Context:
    context: Context = request.state.context
    return context


def json(content: Any, status: int = 200) -> Response:
    """The one way out for JSON. NaN and infinities become null."""
    return Response(orjson.dumps(content, option=orjson.OPT_SERIALIZE_NUMPY), status, media_type="application/json")


Services = Annotated[Context, Depends(_context)]
Id = Annotated[str, Path(max_length=200, pattern=r"^[^\x00]+$")]
Wait = Annotated[
    float, Query(ge=0, le=86_400, description="Hold the reply until it ends, for this many seconds at most")
]
Key = Annotated[
    str | None,
    Header(alias="Idempotency-Key", max_length=200, description="Posting again with this key makes no new job"),
]
Search = Annotated[str, Query(max_length=200, pattern=r"^[^\x00]*$", description="Words that the name must hold")]
Limit = Annotated[int, Query(ge=1, le=1000)]
Offset = Annotated[int, Query(ge=0, le=10**9)]
