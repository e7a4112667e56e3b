"""Great Expectations judges each distinct table once in a test run, whichever process asks.

Most small ledgers give it the same table of zeros, and judging it takes half of their closing.
"""

import hashlib
import json
import os
from pathlib import Path

from pipeline.quality import suite

FOLDER_VARIABLE = "TESTS_SUITE_RESULTS"

_validate = suite._validate


def remember():
    suite._validate = _remembered


def _remembered(rows, limits):
    folder = Path(os.environ[FOLDER_VARIABLE])
    path = folder / hashlib.sha256(repr((rows, limits)).encode()).hexdigest()
    if path.exists():
        return json.loads(path.read_text())
    result = _validate(rows, limits)
    draft = path.with_suffix(f".{os.getpid()}.{id(result)}")
    draft.write_text(json.dumps(result))
    draft.replace(path)
    return result
