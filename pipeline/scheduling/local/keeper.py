"""`reserving airflow` attends its runs between their tasks, so that a kill shows there too."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from pipeline.warehouse.attendance import attending
from pipeline.warehouse.database import Warehouse

_KEY_VARIABLE = "_RESERVING_KEEPER"


@contextmanager
def keeping(warehouse: Warehouse) -> Iterator[None]:
    """For the tasks of an Airflow that this process goes on to start."""
    with attending(warehouse) as key:
        os.environ[_KEY_VARIABLE] = str(key)
        try:
            yield
        finally:
            del os.environ[_KEY_VARIABLE]


def keeper_key(warehouse: Warehouse) -> int | None:
    """None unless a keeper holds its lock in this very warehouse."""
    if not (key := int(os.environ.get(_KEY_VARIABLE) or 0)):
        return None
    with warehouse.transaction() as transaction:
        return key if transaction.file("scheduling/is_attending", key=key).scalar() else None
