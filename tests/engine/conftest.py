"""Fixtures of the engine's tests."""

import pytest

from support.jobs import Bench


@pytest.fixture(scope="session")
def bench(tmp_path_factory):
    """Runs a tiny job of any tool, and remembers its clean result."""
    return Bench(lambda: tmp_path_factory.mktemp("job"))
