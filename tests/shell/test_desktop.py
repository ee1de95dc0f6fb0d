"""The built zip in the real desktop, from a clean profile to maps of the example and the sloth."""

import os
import subprocess
import sys

import numpy as np
import pytest

from support import ROOT, reference_data
from support.files import read_band
from support.qgis import Qgis


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    data, home = reference_data("bradypus"), tmp_path_factory.mktemp("perfil de José")
    build = [sys.executable, ROOT / "scripts" / "build_zip.py", home]
    archive = subprocess.run(build, capture_output=True, text=True, check=True).stdout.strip()
    (home / "out").mkdir()
    table = f"{(data / 'presences.csv').as_uri()}?xField=lon&yField=lat&crs=EPSG:4326"
    observed = Qgis(home, linked=False, engine=False).desktop(
        "first_day.py",
        zip=archive,
        out=home / "out",
        records=[table, "sloth", "delimitedtext"],
        rasters={
            "COVARIATES": sorted(data.glob("bio[0-9]*.tif")),
            "CLASS_COVARIATES": [data / "biome.tif"],
        },
        pictures=os.environ.get("CREDIBLE_MAPS_TEST_PICTURES"),
    )
    assert observed["setup"]["can_execute"], observed["setup"]
    return observed | {"out": home / "out", "data": data}


def test_the_plugin_loads_without_an_engine_and_says_what_to_do(day):
    can_execute, message = day["before_setup"]
    assert not can_execute
    assert "Set up the engine" in message
    assert not day["fetched_before_consent"]


def test_a_styled_map_of_the_example_is_in_view_within_ten_clicks(day):
    first = day["first_map"]
    # The file chooser opens in the zip's folder here; going there may take a user one more.
    assert len(first["clicks"]) + 1 <= 10, first["clicks"]
    assert not first["covered"]
    assert first["drawn"][:2] == [layer["file"] for layer in first["layers"][:2]]
    assert first["layers"][1]["colours"][::10] == ["#440154", "#fde725"]
    assert [layer["name"] for layer in first["layers"][:5]] == [
        "Places of the data",
        "Probability of occurrence (mean)",
        "Standard deviation: probability of occurrence",
        "Lower 95% bound: probability of occurrence",
        "Upper 95% bound: probability of occurrence",
    ]


def test_setup_ends_ready_and_offers_repair(day):
    assert "installed and ready" in day["setup"]["state"]
    assert "repair" in day["setup"]["button"]
    assert day["setup"]["files"] == ["environment", "ready.json"]


def test_cancel_ends_the_worker_and_leaves_nothing(day):
    cancelled = day["cancelled"]
    assert cancelled["workers"] == 1
    assert cancelled["seconds"] < 2
    assert cancelled["files"] == []
    assert cancelled["layers"] == day["input_layers"]
    assert "not correctly generated" not in cancelled["log"]


def test_the_window_stays_alive_and_shows_progress(day):
    assert max(day["setup"]["freeze"], day["freeze"]) < 2
    assert len([percent for percent in day["cancelled"]["progress"] if percent < 60]) >= 3
    assert "Use this map with care" in day["log"]


def test_maps_load_named_and_styled_with_the_main_one_on_top(day):
    maps = day["layers"][1:6]  # Under the places of the records.
    assert [layer["file"][:-4] for layer in maps] == ["median", "mean", "sd", "lower", "upper"]
    assert [layer["visible"] for layer in maps] == [True, False, False, False, False]
    assert maps[0]["group"].startswith("sloth")
    assert maps[0]["colours"][::10] == ["#440154", "#fde725"]
    assert maps[2]["colours"][::10] == ["#000004", "#fcfdbf"]


def test_the_map_covers_the_complete_cells_and_favours_the_rain_forest(day):
    density, biome = read_band(day["out"] / "median.tif"), read_band(day["data"] / "biome.tif")
    assert np.isfinite(density).sum() == 9766
    assert np.nanmean(density[biome == 1]) > 5 * np.nanmean(density[biome != 1])


def test_unloading_removes_the_provider(day):
    assert not day["provider_after_unload"]
