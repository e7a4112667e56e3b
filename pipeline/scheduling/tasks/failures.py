"""Which failures Airflow tries again."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from airflow.sdk.exceptions import AirflowException, AirflowFailException

from pipeline.core.errors import BlockedError, InputError
from pipeline.core.postgres import failure_text

log = logging.getLogger(__name__)


@contextmanager
def reported() -> Iterator[None]:
    """Put the cause first in the log. Bad input and blocked data fail at once; the rest retries."""
    try:
        yield
    except Exception as error:
        message = failure_text(error)
        log.error("%s", message)
        if isinstance(error, InputError | BlockedError):
            raise AirflowFailException(message) from None
        raise AirflowException(message) from error
