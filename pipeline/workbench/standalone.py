"""The workbench alone, on loopback, for the system account that started it."""

import secrets
import socket
from contextlib import AbstractContextManager, nullcontext
from typing import Self

import uvicorn
from fastapi import Request
from starlette.responses import PlainTextResponse
from starlette.types import Receive, Scope, Send

from pipeline.core.errors import InputError
from pipeline.runs.start import current_user
from pipeline.warehouse.database import Warehouse
from pipeline.workbench.access import Decided, Visitor
from pipeline.workbench.app import create_app

LOOPBACK = "127.0.0.1"


class Standalone:
    """The token opens every path. A cookie would also go to other servers on this machine."""

    def __init__(self, warehouse: Warehouse, port: int = 0) -> None:
        self._warehouse, self._token = warehouse, secrets.token_urlsafe(24)
        try:
            self._socket = socket.create_server((LOOPBACK, port))
        except OSError as error:
            raise InputError(f"Cannot listen on port {port}: {error.strerror}.") from None
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._port = self._socket.getsockname()[1]
        self._app = create_app(self)
        config = uvicorn.Config(
            self, interface="asgi3", lifespan="off", ws="none", log_config=None, access_log=False
        )
        config.timeout_graceful_shutdown = 10
        self._server = uvicorn.Server(config)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._socket.close()

    @property
    def address(self) -> str:
        return f"http://{LOOPBACK}:{self._port}/{self._token}/"

    def serve(self) -> None:
        self._server.run([self._socket])

    def stop(self) -> None:
        self._server.should_exit = True

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if refusal := self._refusal(Request(scope)):
            await PlainTextResponse(refusal, 403)(scope, receive, send)
        else:
            await self._app({**scope, "root_path": f"/{self._token}"}, receive, send)

    def _refusal(self, request: Request) -> str | None:
        hosts = [f"{name}:{self._port}" for name in (LOOPBACK, "localhost")]
        if request.headers.get("host") not in hosts:
            return f"The workbench answers only at {' and '.join(hosts)}."
        if request.headers.get("origin") not in (None, *(f"http://{host}" for host in hosts)):
            return "This request does not come from the workbench's own page."
        given = request.scope["path"].removeprefix("/").partition("/")[0]
        if not secrets.compare_digest(given.encode(), self._token.encode()):
            return (
                "Open the address that `reserving review` printed. It is new at each start; "
                "your unsaved work is there."
            )
        return None

    async def visitor(self, request: Request) -> Visitor:
        return Visitor(current_user())

    def warehouse(self) -> AbstractContextManager[Warehouse]:
        return nullcontext(self._warehouse)

    def announce(self, visitor: Visitor, decided: Decided) -> str:
        return ""
