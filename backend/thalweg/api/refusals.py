"""Every refusal as one shape of JSON, whose `detail` names the field and the cause."""

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from thalweg.api.context import json
from thalweg.api.schemas import Refusal
from thalweg.errors import ConflictError, InputError, NotFoundError, QueueFullError, from_validation
from thalweg.jobs.calls import WorkerLostError
from thalweg.store.database import StorageError
from thalweg.tables import ReadingError

STATUSES: dict[type[InputError], int] = {NotFoundError: 404, ConflictError: 409, QueueFullError: 429}
DOCUMENTED: dict[int | str, dict[str, object]] = {
    "4XX": {"model": Refusal, "description": "The request is at fault"},
    "5XX": {"model": Refusal, "description": "The database is full (507) or out of reach (503)"},
}


def refusal(error: InputError, status: int | None = None) -> Response:
    printable = [text.encode(errors="replace").decode()[:2000] for text in (str(error), error.field)]
    body: dict[str, object] = {"detail": printable[0], "field": printable[1], "position": error.position}
    if isinstance(error, ReadingError) and error.reading:
        body["reading"] = error.reading.model_dump(mode="json")
    return json(body, status or STATUSES.get(type(error), 422))


async def _handle(request: Request, error: Exception) -> Response:
    if isinstance(error, InputError):
        return refusal(error)
    if isinstance(error, ClientDisconnect):
        return refusal(InputError("body", "The upload was broken off."), 400)
    if isinstance(error, HTTPException):
        field = "body" if error.status_code in (400, 413) else "path"
        reply = refusal(InputError(field, error.detail.rstrip(".") + "."), error.status_code)
        reply.headers.update(error.headers or {})
        return reply
    if isinstance(error, RequestValidationError):
        first = error.errors()[0]
        if first["type"] == "json_invalid":
            return refusal(InputError("body", f"Not JSON: {first['ctx']['error']} at character {first['loc'][-1]}."))
        if tuple(first["loc"]) == ("body",) and first["type"] != "value_error":
            return refusal(InputError("body", "Send a JSON object, with the header Content-Type: application/json."))
        return refusal(from_validation(error.errors()))
    return refusal(InputError("", str(error)), 507 if isinstance(error, StorageError) and error.full else 503)


async def _own_up(request: Request, error: Exception) -> Response:
    """The error goes on to the log, and the connection is then closed, so the client is told not to reuse it."""
    reply = refusal(InputError("", "The request met a fault in Thalweg or a plug-in. The server's log has it."), 500)
    reply.headers["Connection"] = "close"
    return reply


def handle_refusals(app: FastAPI) -> None:
    app.add_exception_handler(Exception, _own_up)
    for kind in (InputError, ClientDisconnect, HTTPException, RequestValidationError, StorageError, WorkerLostError):
        app.add_exception_handler(kind, _handle)
