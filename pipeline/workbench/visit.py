"""One request: its visitor, its transaction and the run that it is about."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any
from urllib.parse import urlencode

from fastapi import Depends, Path, Request
from fastapi.responses import HTMLResponse

from pipeline.core.errors import InputError
from pipeline.report.pack import Row, Rows, currency_of, require_published
from pipeline.warehouse.database import Transaction, Warehouse
from pipeline.warehouse.views import as_table
from pipeline.workbench.access import Door, Visitor, require_own_request
from pipeline.workbench.templating import templates

LARGEST_ID = 2**31 - 1
RunId = Annotated[int, Path(ge=1, le=LARGEST_ID)]


class NotFoundError(InputError):
    pass


def address_of(request: Request, path: str, **query: object) -> str:
    """From the root at which the workbench is served."""
    given = urlencode({name: value for name, value in query.items() if value is not None})
    return f"{request.scope.get('root_path', '')}/{path}{'?' if given else ''}{given}"


@dataclass(frozen=True)
class Visit:
    request: Request
    door: Door
    visitor: Visitor

    def address(self, path: str, **query: object) -> str:
        return address_of(self.request, path, **query)

    def text(self, template: str, **values: Any) -> str:
        page = templates().get_template(template)
        return page.render(address=self.address, visitor=self.visitor, **values)

    def page(self, template: str, **values: Any) -> HTMLResponse:
        return HTMLResponse(self.text(template, **values))

    @contextmanager
    def at_run(self, run_id: int) -> Iterator["RunVisit"]:
        with self.door.warehouse() as warehouse, warehouse.transaction() as transaction:
            yield RunVisit(self, warehouse, transaction, published_row(transaction, run_id))


def published_row(transaction: Transaction, run_id: int) -> Row:
    found = as_table(transaction.file("workbench/runs/run", run_id=run_id)).rows
    if not found:
        raise NotFoundError(f"There is no run {run_id}.")
    require_published(found[0])
    return found[0]


@dataclass(frozen=True)
class RunVisit:
    """``run`` is a row of the view `runs`, of a published run."""

    visit: Visit
    warehouse: Warehouse
    transaction: Transaction
    run: Row

    @property
    def run_id(self) -> int:
        return int(self.run["run_id"])

    @property
    def reviewer(self) -> str:
        return self.visit.visitor.name

    @property
    def currency(self) -> str | None:
        return currency_of(self.run["rates"] or {}, self.run["is_demo"])

    def rows(self, name: str, **values: object) -> Rows:
        return as_table(
            self.transaction.file(f"workbench/{name}", run_id=self.run_id, **values)
        ).rows

    @cached_property
    def newer_runs(self) -> Rows:
        """Those of its date that may be booked in its place, the newest first."""
        return self.rows("runs/newer_runs")

    @cached_property
    def unsaved(self) -> Rows:
        """Everybody's, for each segment that it changes."""
        return self.rows("work/unsaved")

    @property
    def own_unsaved(self) -> Rows:
        return [row for row in self.unsaved if row["reviewer"] == self.reviewer]

    def address(self, path: str = "", **query: object) -> str:
        return self.visit.address(f"runs/{self.run_id}/{path}".rstrip("/"), **query)

    def page(self, template: str, **values: Any) -> HTMLResponse:
        return self.visit.page(template, at=self, run=self.run, **values)


async def _visit(request: Request) -> Visit:
    door: Door = request.app.state.door
    visitor = await door.visitor(request)
    require_own_request(request)
    return Visit(request, door, visitor)


Visiting = Annotated[Visit, Depends(_visit)]
