import json

import pytest

import titov


@pytest.fixture
def read_all(tmp_path):
    """Reads text, bytes or a JSON document from a file whose name says nothing of its kind."""

    def read(content, **options):
        if not isinstance(content, str | bytes):
            content = json.dumps(content)
        path = tmp_path / "input"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return titov.read(path, **options)

    return read


@pytest.fixture
def read(read_all):
    def one(content, **options):
        (instance,) = read_all(content, **options)
        return instance

    return one
