"""People at real workbenches, each under a name, as if on an account of their own."""

import html
import re
import threading
from contextlib import contextmanager
from decimal import Decimal

import httpx

from pipeline.workbench.access import Visitor
from pipeline.workbench.standalone import Standalone
from tests.support import eventually

OWN = {"X-Workbench": "1"}


class Account(Standalone):
    def __init__(self, warehouse, name):
        super().__init__(warehouse)
        self.name = name

    async def visitor(self, request):
        return Visitor(self.name)


@contextmanager
def at_a_workbench(books, name="alice"):
    with Account(books.warehouse, name) as server:
        thread = threading.Thread(target=server.serve)
        thread.start()
        try:
            with httpx.Client(base_url=server.address, trust_env=False, timeout=300) as client:
                yield Person(client)
        finally:
            server.stop()
            thread.join()


def amount_in(page, element):
    text = re.search(rf'id="{element}"[^>]*>([^<]*)<', page)[1]
    return Decimal(text.replace(",", "").replace("−", "-"))


def text_of(page):
    body = page.partition("</style>")[2]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", body)).split())


class Person:
    def __init__(self, client):
        self.client, self.address = client, str(client.base_url)

    def get(self, path, **query):
        answer = self.client.get(path, params=query)
        assert answer.status_code == 200, text_of(answer.text) or answer.text
        return answer.text

    def post(self, path, query=None, **body):
        return self.client.post(path, params=query, json=body, headers=OWN)

    def segment(self, run_id, name="motor", stage=3, **query):
        return self.get(f"runs/{run_id}/segment", name=name, stage=stage, **query)

    def attempt(self, run_id, action, segment="motor", **entry):
        return self.post(f"runs/{run_id}/segment", {"name": segment}, action=action, **entry)

    def does(self, run_id, action, segment="motor", **entry):
        """Returns the reserve that the page then shows."""
        answer = self.attempt(run_id, action, segment, **entry)
        assert answer.status_code == 200, answer.text
        return amount_in(answer.text, "reserve")

    def reserve(self, run_id, segment="motor"):
        return amount_in(self.segment(run_id, segment, stage=1), "reserve")

    def attempt_saving(self, run_id, action="save", **more):
        seen = re.search(r'name="seen" value="(\w+)"', self.get(f"runs/{run_id}/save"))
        return self.post(f"runs/{run_id}/save", action=action, seen=seen[1] if seen else "", **more)

    def outcome_of(self, answer):
        assert answer.status_code == 200, answer.text
        address = self.client.base_url.join(answer.json()["go"])

        def ended():
            page = self.client.get(address)
            return page if "Saving as run" not in page.text else None

        return eventually(ended, "the save")

    def saves(self, run_id, action="save", **more):
        page = self.outcome_of(self.attempt_saving(run_id, action, **more))
        assert page.status_code == 303, text_of(page.text)
        return int(re.search(r"runs/(\d+)/", page.headers["location"])[1])

    def explains_and_saves(self, run_id, segment="motor", reason="Reviewed"):
        self.does(run_id, "reason", segment, value=reason)
        return self.saves(run_id)
