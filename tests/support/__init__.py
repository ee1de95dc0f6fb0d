"""Helpers of the tests."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
EXAMPLE = ROOT / "resources" / "example"


def unavailable(reason):
    """Skip a test on a stranger's machine; in CI everything must run."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def reference_data(name):
    """Return the folder of a real data set, which is read in place."""
    folder = Path(os.environ.get("CREDIBLE_MAPS_DATA", ROOT.parent / "shared" / "data")) / name
    if not folder.is_dir():
        unavailable(f"the reference data are not at {folder}; set CREDIBLE_MAPS_DATA")
    return folder
