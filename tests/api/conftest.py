import warnings

import pytest

import pipeline


@pytest.fixture(autouse=True)
def _without_pointers_to_warnings():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pipeline.ReservingWarning)
        yield
