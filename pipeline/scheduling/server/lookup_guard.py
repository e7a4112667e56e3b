"""Keeps the API server from telling a worker "not defined" when its own lookup has failed.

It answers 404 for a Connection that it cannot decrypt, and when its database or secrets backend
is down. The worker would then close into another warehouse, or on default settings.
"""

import logging
import re

from starlette.concurrency import run_in_threadpool
from starlette.types import ASGIApp, Message, Receive, Scope, Send

log = logging.getLogger(__name__)

_OURS = re.compile(
    r"/execution/(?:connections/(reserving_warehouse|reserving_source)|variables/(reserving_settings))$"
)
_NOT_FOUND = 404
# Not a 5xx, which the worker would ask again for minutes before the task's own retries.
_FAILED_DEPENDENCY = 424


class LookupGuard:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        asked = _OURS.search(scope["path"]) if scope["type"] == "http" else None
        if asked is None:
            await self._app(scope, receive, send)
            return

        async def checked(message: Message) -> None:
            if message.get("status") == _NOT_FOUND and not await run_in_threadpool(
                _is_undefined, *asked.groups()
            ):
                message = {**message, "status": _FAILED_DEPENDENCY}
            await send(message)

        await self._app(scope, receive, checked)


def _is_undefined(connection: str | None, variable: str) -> bool:
    from pipeline.scheduling.lookups import LookupFailedError, find_connection, find_variable

    try:
        return (find_connection(connection) if connection else find_variable(variable)) is None
    except LookupFailedError as error:
        log.error("%s", error)
        return False
