"""A book of two segments, judgements for it, and what a run has made of them."""

from tests.support import PRUDENT, matching, only, steady_book, steady_premium

CARRYING = {"judgement": "carry_forward"}
HAIL = {"origin": "2019", "development": 1, "reason": "Hail"}
RULING = {"origin": "2021", "amount": 50_000, "reason": "Ruling"}
YOUNG = {"first": "2020", "last": "2023", "weights": {"mack_on_paid": 1}, "reason": "Young"}
JUDGED = {"tail": 1.02, "exclude": [HAIL], "adjustments": [RULING], "by_origin": [YOUNG]}


def with_two_segments(books):
    ledger = steady_book("home", steady_book(), PRUDENT, seed=2)
    return books.load(ledger, steady_premium("motor", "home"))


def reserve_of(books, run_id, segment="motor"):
    return round(only(books.view("segments", run_id), segment=segment)["booked_reserve"], 2)


def judged(books, run_id, segment="motor"):
    rows = matching(books.view("judgements", run_id), segment=segment)
    return {row["name"]: row["value"] for row in rows}


def kinds_of_doubt(books, run_id):
    return {row["kind"] for row in books.view("doubts", run_id)}
