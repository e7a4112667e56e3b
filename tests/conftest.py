import gc
import os
import signal
import tempfile

import pytest

# Before numpy is imported. Our matrices are small, and the other cores have tests of their own.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
pytest.register_assert_rewrite("tests.support", "tests.published.bestova")

from pipeline.warehouse.embedded import embedded_server  # noqa: E402
from tests.shortcuts import suite_results  # noqa: E402
from tests.shortcuts.databases import Databases  # noqa: E402
from tests.support import Books  # noqa: E402

# A background job ignores Ctrl-C and passes that on, but tests stop commands with it.
signal.signal(signal.SIGINT, signal.default_int_handler)
gc.set_threshold(100_000)


def pytest_configure(config):
    suite_results.remember()
    if not hasattr(config, "workerinput"):
        folder = tempfile.TemporaryDirectory()
        config.add_cleanup(folder.cleanup)
        os.environ[suite_results.FOLDER_VARIABLE] = folder.name


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A worker takes a file whole, or all the files that share an Airflow; those go first."""
    for item in items:
        shares_airflow = "started" in item.fixturenames
        item.add_marker(pytest.mark.xdist_group("airflow" if shares_airflow else item.location[0]))
    items.sort(key=lambda item: item.path.parent.name != "airflow_runs")


@pytest.fixture(scope="session", autouse=True)
def _away_from_real_data():
    for name in [name for name in os.environ if name.startswith("RESERVING_")]:
        del os.environ[name]


@pytest.fixture(scope="session")
def databases(tmp_path_factory):
    with embedded_server(tmp_path_factory.mktemp("server")) as url:
        yield Databases(url)


@pytest.fixture(scope="session")
def new_database(databases):
    """Makes empty databases on one real server, and returns their URLs."""
    return databases.new


@pytest.fixture(scope="session")
def new_books(databases):
    """Makes empty warehouses, or copies of other books."""
    return lambda like=None: Books(databases.new_warehouse(like and like.warehouse))


@pytest.fixture
def books(databases, new_books):
    books = new_books()
    yield books
    databases.drop(books.warehouse)
