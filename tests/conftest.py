"""Settings and fixtures for all tests."""

import os
import sys

import pytest
from hypothesis import HealthCheck, settings

from credible_maps.runtime import prepare_process

# scripts/wine runs these, and provides what they need.
if not (sys.platform == "win32" and os.environ.get("CREDIBLE_MAPS_WINE")):
    collect_ignore = ["windows"]

prepare_process()
settings.register_profile(
    "quick",
    max_examples=40,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("quick")

# What ``-m quick`` leaves out, with the reference data and most of QGIS: over ten seconds each.
SLOW_FILES = {
    *("automatic_forms", "barrier_runs", "bias", "calibration", "climate", "cokriging_runs"),
    *("command", "composed_models", "estimators", "installer", "invariances", "kriging"),
    *("language", "limits", "names", "occupancy_runs", "packaging", "patterns", "saved_models"),
    *("scaling_out", "share_runs", "shares", "sliced_runs", "species_inference", "species_runs"),
    *("surface_runs", "untidy_layers", "untidy_values"),
}
QUICK_IN_QGIS = ("dialogs", "processing", "qt6", "released_algorithms")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        folder, name = item.path.parent.name, item.path.stem.removeprefix("test_")
        quick = name in QUICK_IN_QGIS if folder == "shell" else name not in SLOW_FILES
        if (
            quick
            and folder not in ("references", "windows")
            and not item.get_closest_marker("long")
        ):
            item.add_marker("quick")


@pytest.fixture(scope="module")
def qgis(tmp_path_factory):
    """A QGIS profile with this checkout as its plugin, and this Python as its engine."""
    from support.qgis import Qgis

    return Qgis(tmp_path_factory.mktemp("qgis"))
