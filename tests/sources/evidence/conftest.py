import pytest

from pipeline.core.errors import BlockedError
from tests.exports import placed


@pytest.fixture
def close(books, tmp_path):
    def run(text, source, place="file", name="export", **settings):
        source = source | {"movements": placed(books, tmp_path, text, place, name)}
        return books.close(settings={"source": source} | settings)

    return run


@pytest.fixture
def stop(close):
    def run(*arguments, **settings):
        with pytest.raises(BlockedError) as blocked:
            close(*arguments, **settings)
        return str(blocked.value)

    return run
