"""Who is asking, what they may do, and whether the request is their own."""

from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Protocol
from urllib.parse import urlsplit

from fastapi import Request

from pipeline.core.errors import InputError
from pipeline.runs.sign_off import Decision
from pipeline.warehouse.database import Warehouse

# No form can set a header, and no other site's script may without our consent.
OWN_HEADER = "X-Workbench"


class ForbiddenError(InputError):
    pass


class ConflictError(InputError):
    """The page no longer shows what is stored."""


@dataclass(frozen=True)
class Visitor:
    name: str
    may_judge: bool = True
    may_sign: bool = True

    def require_judging(self) -> None:
        if not self.may_judge:
            raise ForbiddenError("Judging and saving need the right to trigger a closing.")

    def require_signing(self) -> None:
        if not self.may_sign:
            raise ForbiddenError("A decision needs the right to trigger a sign-off.")


@dataclass(frozen=True)
class Decided:
    run_id: int
    decision: Decision
    reason: str
    accept_doubts: bool
    confirm: bool


class Door(Protocol):
    """What differs between the workbench alone and the workbench in Airflow."""

    async def visitor(self, request: Request) -> Visitor:
        """Raises ForbiddenError for anyone who may not read."""

    def warehouse(self) -> AbstractContextManager[Warehouse]: ...

    def announce(self, visitor: Visitor, decided: Decided) -> str:
        """Is told of a stored decision. Returns what the visitor should know besides."""


def require_own_request(request: Request) -> None:
    """Browsers say where a request comes from, and a page cannot make them say otherwise."""
    if request.method in ("GET", "HEAD"):
        return
    headers = request.headers
    site, origin = headers.get("sec-fetch-site"), headers.get("origin")
    # Behind a proxy, Host may be the proxy's name for us. Sec-Fetch-Site holds there too.
    hosts = {headers.get("host"), headers.get("x-forwarded-host")}
    is_own = site == "same-origin" if site else origin is None or urlsplit(origin).netloc in hosts
    if not is_own or OWN_HEADER not in headers:
        raise ForbiddenError("This request does not come from the workbench's own page.")
