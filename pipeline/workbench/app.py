"""The workbench's web application, and how it answers when something is wrong."""

from functools import partial
from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, HTMLResponse, JSONResponse
from sqlalchemy.exc import DBAPIError
from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from threadpoolctl import threadpool_limits

from pipeline.core.errors import InputError, ReservingError
from pipeline.core.postgres import failure_text
from pipeline.workbench.access import OWN_HEADER, ConflictError, Door, ForbiddenError
from pipeline.workbench.pages import claims, portfolio, save, segment, sign_off
from pipeline.workbench.templating import templates
from pipeline.workbench.visit import NotFoundError, Visiting, address_of

_SCRIPT = Path(__file__).parent / "static" / "workbench.js"
_HEADERS = {
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; img-src data:; "
    "script-src 'self'; connect-src 'self'; form-action 'self'; frame-ancestors 'self'; "
    "base-uri 'none'",
}
_STATUSES = {ForbiddenError: 403, NotFoundError: 404, ConflictError: 409, InputError: 422}


def create_app(door: Door) -> FastAPI:
    # For good, as in a closing: the number of threads changes a sum's last digits.
    threadpool_limits(1)
    app = FastAPI(openapi_url=None)
    app.state.door = door
    for page in (portfolio, segment, claims, save, sign_off):
        app.include_router(page.routes)
    app.get("/workbench.js")(_script)
    for kind in (ReservingError, DBAPIError, RequestValidationError, HTTPException):
        app.add_exception_handler(kind, _say_why)
    app.add_middleware(_WithHeaders)
    return app


def _script(_visit: Visiting) -> Response:
    return FileResponse(_SCRIPT, media_type="text/javascript")


def _say_why(request: Request, error: Exception) -> Response:
    status = next((code for kind, code in _STATUSES.items() if isinstance(error, kind)), 503)
    message = failure_text(error)
    if isinstance(error, RequestValidationError):
        first = error.errors()[0]
        status, message = 422, f"The request's {first['loc'][-1]} is wrong: {first['msg']}."
    elif isinstance(error, HTTPException):
        status, message = error.status_code, f"{error.detail}."
    if OWN_HEADER in request.headers:
        return JSONResponse({"message": message}, status)
    page = templates().get_template("workbench/problem.html")
    return HTMLResponse(page.render(message=message, address=partial(address_of, request)), status)


class _WithHeaders:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        await self._app(scope, receive, send_with_headers)
