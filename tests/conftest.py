import os
from pathlib import Path

import pytest
from hypothesis import settings

pytest_plugins = ["tests.services"]

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=100)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of public instances, which does not ship with the project."""
    if not os.environ.get("TITOV_TEST_DATA"):
        pytest.skip("set TITOV_TEST_DATA to the folder of public instances")
    return Path(os.environ["TITOV_TEST_DATA"]).resolve()


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """An empty data folder, and none of the developer's own settings."""
    for name in list(os.environ):
        if name == "COLUMNS" or (name.startswith("TITOV_") and not name.startswith("TITOV_TEST_")):
            monkeypatch.delenv(name)
    monkeypatch.setenv("TITOV_HOME", str(tmp_path / "home"))
    return tmp_path / "home"
