"""When a run that Airflow's tasks attend in turn counts as abandoned."""

from contextlib import suppress
from datetime import date

import pytest

from pipeline.runs.start import open_run
from pipeline.scheduling.local.keeper import keeper_key, keeping
from pipeline.settings.closing import parse_settings
from pipeline.warehouse.attendance import attending_step, end_abandoned_runs
from tests.support import only, three_years


@pytest.fixture
def run_id(books):
    books.load(three_years())
    settings = parse_settings({"grain": "year"})
    return open_run(books.warehouse, date(2023, 12, 31), settings, airflow_run="dag/run")


def status(books):
    end_abandoned_runs(books.warehouse)
    return only(books.view("runs"))["status"]


def test_a_run_waits_for_its_next_step(books, run_id):
    with attending_step(books.warehouse, run_id):
        assert status(books) == "running"
    assert status(books) == "running"


def test_one_task_that_leaves_does_not_hide_the_loss_of_another(books, run_id):
    with suppress(KeyboardInterrupt), attending_step(books.warehouse, run_id):
        with attending_step(books.warehouse, run_id):
            pass
        assert status(books) == "running"
        raise KeyboardInterrupt
    assert status(books) == "failed"

    with attending_step(books.warehouse, run_id):
        assert status(books) == "running"


def test_a_keeper_attends_between_the_steps_in_its_own_warehouse(books, new_books, run_id):
    with keeping(books.warehouse):
        assert keeper_key(new_books().warehouse) is None
        with attending_step(books.warehouse, run_id, keeper_key(books.warehouse)):
            pass
        assert status(books) == "running"
    assert status(books) == "failed"
    assert "Airflow or its task was killed" in only(books.view("runs"))["message"]
