"""One Airflow for the tests that need no schedule of their own. Each has its own warehouse."""

from datetime import UTC, datetime

import psutil
import pytest

from tests.scheduling.airflow_runs.harness import (
    DAYS_AFTER,
    PAUSABLE_SOURCE,
    YEARLY,
    running_airflow,
)
from tests.support import three_years


@pytest.fixture(scope="package")
def started(tmp_path_factory, new_books):
    """Airflow, and the warehouse and the notices of the run that the schedule made on unpausing."""
    first_year = datetime.now(UTC).year - 3
    books = new_books().load(three_years(first_year=first_year))
    with running_airflow(
        tmp_path_factory.mktemp("airflow"),
        RESERVING_DAYS_AFTER_QUARTER=DAYS_AFTER,
        RESERVING_NOTIFIER=f"{__package__}.plugged_in:NOTIFIER",
        RESERVING_NEWS_NOTIFIER=f"{__package__}.plugged_in:keep_news",
        AIRFLOW__CORE__AUTH_MANAGER=f"{__package__}.permissions.WithAnOutsider",
        AIRFLOW__WORKERS__SECRETS_BACKEND=f"{__package__}.plugged_in.Vault",
    ) as airflow:
        airflow.use(books, "[sign_off]\nsecond_person = true")
        assert airflow.unpause().outcome() == "success"
        yield airflow, books, airflow.notices()
        processes = psutil.Process(airflow.process.pid).children(recursive=True)
    assert psutil.wait_procs(processes, timeout=10)[1] == []
    assert not (airflow.home / "warehouse/cluster/data/postmaster.pid").exists()


@pytest.fixture
def books(new_books):
    """Not dropped afterwards: a DAG's callback may still be on its way."""
    return new_books()


@pytest.fixture
def airflow(started, books):
    started[0].use(books)
    started[0].pause(False)
    return started[0]


@pytest.fixture
def source(airflow, books, new_books):
    source = new_books().load(three_years())
    airflow.use(books, YEARLY + PAUSABLE_SOURCE)
    airflow.connect("reserving_source", source.warehouse.url)
    return source
