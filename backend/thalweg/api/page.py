"""The page's files, and signing in to it."""

from pathlib import Path
from urllib.parse import parse_qs

from fastapi import FastAPI, Request, Response
from fastapi.responses import FileResponse, HTMLResponse, RedirectResponse
from fastapi.staticfiles import StaticFiles

from thalweg.api.guard import COOKIE, Lock, ThrottledError
from thalweg.figures.report import plotly_script

PACKAGE = Path(__file__).parents[1]
FRONTEND = PACKAGE / "frontend" if (PACKAGE / "frontend").is_dir() else PACKAGE.parents[1] / "frontend"
# Plotly styles its plots inline, and saves pictures through data and blob addresses.
POLICY = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; base-uri 'none'"
FORM_BYTES = 10_000
FRESH = {"Cache-Control": "no-cache"}


class FreshFiles(StaticFiles):
    """Revalidated on every load, so that an upgrade never mixes old modules with new."""

    async def get_response(self, path: str, scope: dict[str, object]) -> Response:  # type: ignore[override]
        response = await super().get_response(path, scope)
        response.headers.update(FRESH)
        return response


def sign_in_page(complaint: str = "", status: int = 401) -> Response:
    html = (FRONTEND / "sign-in.html").read_text(encoding="utf-8").replace("<!-- complaint -->", complaint)
    return HTMLResponse(html, status, {"Content-Security-Policy": POLICY, "WWW-Authenticate": "Bearer"})


async def _opening(request: Request) -> bytes:
    """Anyone may post the form, so the server holds no more of it than a token needs."""
    opening = b""
    async for piece in request.stream():
        opening += piece[: FORM_BYTES - len(opening)]
    return opening


def serve_page(app: FastAPI, lock: Lock) -> None:
    def file(route: str, path: Path, headers: dict[str, str]) -> None:
        app.add_route(route, lambda _: FileResponse(path, headers=headers), include_in_schema=False)

    file("/", FRONTEND / "index.html", FRESH | {"Content-Security-Policy": POLICY})
    file("/icon.svg", FRONTEND / "icon.svg", {})
    file("/plotly.min.js", plotly_script(), {"Cache-Control": "max-age=3600"})
    for folder in ("css", "js"):
        app.mount(f"/{folder}", FreshFiles(directory=FRONTEND / folder))

    @app.post("/login", include_in_schema=False)
    async def login(request: Request) -> Response:
        given = parse_qs((await _opening(request)).decode(errors="replace")).get("token", [""])[0]
        try:
            if not lock.opens(request, given.strip()):
                return sign_in_page("That is not this server's token.")
        except ThrottledError as error:
            page = sign_in_page(str(error), 429)
            page.headers.update(error.headers)
            return page
        response = RedirectResponse("/", 303)
        # The browser's own word shows TLS even behind a proxy that is not trusted.
        secure = request.url.scheme == "https" or request.headers.get("origin", "").startswith("https:")
        response.set_cookie(COOKIE, lock.cookie, 30 * 86_400, httponly=True, secure=secure, samesite="lax")
        return response
