import pytest

from tests.workbench.people import at_a_workbench


@pytest.fixture
def alice(books):
    with at_a_workbench(books, "alice") as person:
        yield person


@pytest.fixture
def bob(books):
    with at_a_workbench(books, "bob") as person:
        yield person
