import os
import signal
from itertools import count

import pytest

pytest.register_assert_rewrite("tests.support", "tests.published.bestova")

from pipeline.core.postgres import engine_for  # noqa: E402
from pipeline.warehouse.embedded import embedded_server  # noqa: E402
from pipeline.warehouse.location import open_warehouse  # noqa: E402
from tests.support import Books  # noqa: E402

_numbers = count(1)

# A background job ignores Ctrl-C and passes that on, but tests stop commands with it.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session", autouse=True)
def _away_from_real_data():
    for name in [name for name in os.environ if name.startswith("RESERVING_")]:
        del os.environ[name]


@pytest.fixture(scope="session")
def new_database(tmp_path_factory):
    """Makes empty databases on one real server, and returns their URLs."""
    with embedded_server(tmp_path_factory.mktemp("server")) as url:

        def create():
            name = f"test_{next(_numbers)}"
            with engine_for(url).connect() as connection:
                connection.execution_options(isolation_level="AUTOCOMMIT").exec_driver_sql(
                    f"create database {name}"
                )
            return url.set(database=name).render_as_string(hide_password=False)

        yield create


@pytest.fixture(scope="session")
def new_books(new_database):
    def create():
        with open_warehouse(new_database()) as warehouse:
            return Books(warehouse)

    return create


@pytest.fixture
def books(new_books):
    return new_books()
