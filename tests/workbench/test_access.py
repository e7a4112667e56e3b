"""The workbench alone answers its owner's own pages, and nobody else."""

import re
import signal
import subprocess
from urllib.parse import urlsplit

import httpx
import pytest

from pipeline.runs.start import current_user
from tests.support import BIN, assert_one_message, clean_environment, only, three_years
from tests.workbench.people import OWN, at_a_workbench

CHANGES = {
    "runs/1/segment?name=motor": {"action": "adjust", "origin": "2022", "value": "5"},
    "runs/1/segment?name=motor&tab=tail": {"action": "reviewed", "value": "true"},
    "runs/1/save": {"action": "save"},
    "runs/1/sign-off": {"action": "approved", "reason": "Forged"},
}


def stored(books):
    tables = ("runs", "unsaved_work", "reviews", "decisions")
    return [books.sql(f"select * from reserving_store.{table}") for table in tables]


def test_a_request_without_the_token_or_from_elsewhere_changes_nothing(books, alice):
    books.load(three_years()).close()
    alice.does(1, "tail", value="1.1")
    alice.does(1, "reason", value="Market")
    seen = re.search(r'name="seen" value="(\w+)"', alice.get("runs/1/save"))[1]
    before, place = stored(books), urlsplit(alice.address).netloc
    attempts = [
        (f"http://{place}/", OWN),
        (f"http://{place}/{'x' * 32}/", OWN),
        (alice.address, {}),
        (alice.address, OWN | {"Origin": "http://elsewhere.example"}),
        (alice.address, OWN | {"Origin": "http://127.0.0.1:1"}),
        (alice.address, OWN | {"Origin": "null"}),
        (alice.address, OWN | {"Sec-Fetch-Site": "same-site"}),
        (alice.address, OWN | {"Host": "elsewhere.example"}),
    ]

    for path, body in CHANGES.items():
        for root, headers in attempts:
            answer = alice.client.post(root + path, json=body | {"seen": seen}, headers=headers)
            assert answer.status_code == 403, (path, root, headers)

    assert stored(books) == before
    for path in ("", "runs/1", "runs/1/settings.toml", "workbench.js"):
        assert alice.client.get(f"http://{place}/{path}").status_code == 403
        assert alice.client.get(path, headers={"Host": "elsewhere.example"}).status_code == 403
        assert alice.client.get(path).status_code == 200
    alice.outcome_of(alice.post("runs/1/save", action="save", seen=seen))
    assert len(books.view("runs")) == 2


@pytest.mark.parametrize(
    ("path", "status", "phrase"),
    [
        ("runs/9", 404, "There is no run 9."),
        ("runs/1/segment?name=marine", 404, "has no segment"),
        ("runs/1/segment?name=a%00b", 404, "has no segment"),
        ("runs/99999999999999999999", 422, "run_id is wrong"),
        ("runs/1/claims?name=motor&origin=1999&development=1", 422, "has no origin 1999"),
    ],
)
def test_a_wrong_address_says_what_is_wrong(closed_once, path, status, phrase):
    answer = closed_once.client.get(path)

    assert (answer.status_code, phrase in answer.text) == (status, True)


@pytest.fixture(scope="module")
def closed_once(new_books):
    books = new_books().load(three_years())
    books.close()
    with at_a_workbench(books) as person:
        yield person


def test_the_command_serves_in_the_accounts_name_until_it_is_stopped(books):
    assert_one_message(books.cli("review"), 2, "There is no run yet")
    books.load(three_years()).close()
    environment = clean_environment(RESERVING_WAREHOUSE_URL=books.url)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}

    with subprocess.Popen([BIN / "reserving", "review"], env=environment, **pipes) as server:
        try:
            address = re.search(r"http://127\.0\.0\.1:\d+/\S+", server.stdout.readline())[0]
            with httpx.Client(trust_env=False, timeout=120) as client:
                body = {"action": "approved", "reason": "Seen"}
                assert client.post(f"{address}/sign-off", json=body, headers=OWN).is_success
            taken = books.cli("review", "--port", str(urlsplit(address).port))
        finally:
            server.send_signal(signal.SIGINT)
        _, errors = server.communicate(timeout=60)

    assert (server.returncode, errors) == (0, "")
    assert_one_message(taken, 2, "Cannot listen on port")
    assert only(books.view("booked_runs"))["approved_by"] == current_user()
