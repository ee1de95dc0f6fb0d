"""The species tools in real QGIS: the shipped model, and each kind of parameter."""

import os

import numpy as np
import pyogrio
import pytest
import rasterio
import shapely

from support import EXAMPLE, ROOT, reference_data
from support.files import read_json, write_shapes
from support.virtual import World

MODELS = ROOT / "resources" / "models"


def shifted(data, folder):
    """Make a future that is 2 °C warmer and a tenth drier."""
    changes = {"bio1": (1, 20), "bio12": (0.9, 0), "bio5": (1, 20), "bio17": (0.9, 0)}
    for name, (factor, shift) in changes.items():
        with rasterio.open(data / f"{name}.tif") as today:
            values = today.read(masked=True) * factor + shift
            with rasterio.open(folder / f"{name}_2070.tif", "w", **today.profile) as future:
                future.write(values.round().filled(today.nodata).astype(today.dtypes[0]))
    return [folder / f"{name}_2070.tif" for name in changes]


def test_a_raw_gbif_table_gives_red_list_figures_and_a_future_range_in_one_model(qgis, tmp_path):
    data = reference_data("bradypus")
    counts = read_json(data / "reference.json")["acaule"]
    parks = [shapely.box(-71, -17, -68.7, -15), shapely.Point(-66, -23).buffer(1)]
    seen = qgis.desktop(
        "potato_range.py",
        data=data,
        model=MODELS / "red_list_and_future.model3",
        future=shifted(data, tmp_path),
        parks=write_shapes(tmp_path / "parks.gpkg", parks, "EPSG:4326", name=["lake", "puna"]),
        outputs={"figures:Table of the figures": tmp_path / "figures.csv"},
        pictures=os.environ.get("CREDIBLE_MAPS_TEST_PICTURES"),
    )
    assert seen["valid"] == [True, []]
    for fault, key in (
        ("no coordinates", "n_missing_coordinates"),
        ("zero coordinate", "n_zero_longitude"),
        ("outside the study area", "n_outside_raster"),
        ("duplicate coordinates", "n_duplicate_coordinates"),
    ):
        assert sum(fault in reasons for _, reasons, _ in seen["faults"]) == counts[key]
    flipped = [country for reason, _, country in seen["faults"] if reason == "flipped sign"]
    assert flipped == ["Argentina"] * 9
    assert (seen["symbols"]["flipped sign"], seen["symbols"]["kept"] > 1000) == (9, True)
    figures = np.genfromtxt(tmp_path / "figures.csv", delimiter=",", names=True)
    assert figures["eoo_km2"] == pytest.approx(seen["extent_km2"], rel=1e-4)
    assert figures["aoo_km2"] == 4 * seen["squares"]
    assert 0 < figures["protected_share_lower"] < figures["protected_share_upper"] < 1
    with rasterio.open(seen["change"]) as change:
        codes, rows = change.read(1), np.arange(change.height)[:, None]
        latitudes = np.radians(change.transform.f + (rows + 0.5) * change.transform.e)
    lost, kept = (np.sum((codes == code) * np.cos(latitudes)) * 55.5**2 for code in (1, 2))
    assert min(lost, kept) > 0
    assert lost + kept == pytest.approx(figures["range_km2"], rel=0.01)
    names = [layer["name"] for layer in seen["layers"] if layer["visible"]]
    assert names[:3] == ["Records", "Area of occupancy", "Extent of occurrence"]
    assert names.index("Range kept, lost and gained") < names.index("bio1")
    assert [layer["name"] for layer in seen["ensemble"]][:3] == [
        "Places of the data",
        "Suitability index",
        "Disagreement: suitability index",
    ], seen["log"]
    assert "not correctly generated" not in seen["log"] + seen["model_log"]


def test_the_model_of_a_range_runs_on_a_point_layer_without_the_desktop(qgis, tmp_path):
    done = qgis.process(
        MODELS / "clean_fit_range.model3",
        PRESENCES=EXAMPLE / "island_frog.geojson",
        COVARIATES=[EXAMPLE / "elevation.tif", EXAMPLE / "rainfall.tif"],
        **{
            f"{step}:{name}": tmp_path / f"{name}.{suffix}"
            for step, name, suffix in (
                ("range", "Range as polygons", "shp"),
                ("range", "Range", "tif"),
            )
        },
    )
    assert done.returncode == 0, done.stderr
    assert pyogrio.read_info(tmp_path / "Range as polygons.shp")["features"] > 0


def test_choices_fields_and_headlines_pass_through_qgis(qgis, tmp_path):
    world = World(tmp_path)
    surveys, rasters = world.surveys(200), world.settings["covariates"]
    common = {"CRS": world.settings["crs"], "SAMPLES": surveys, "RESPONSE": "found"}
    fitted = qgis.process(
        "crediblemaps:presence_absence", **common, COVARIATES=rasters, MEAN=tmp_path / "p.tif"
    )
    assert fitted.returncode == 0, fitted.stderr
    scored = qgis.process("crediblemaps:evaluate", **common, MAP=tmp_path / "p.tif", THRESHOLD=0.4)
    assert scored.results["AUC"] == pytest.approx(fitted.results["TRAINING_AUC"], abs=1e-4)
    assert scored.results["THRESHOLD"] == pytest.approx(0.4)
    batch = qgis.process(
        "crediblemaps:maxent",
        PRESENCES=surveys,
        COVARIATES=rasters,
        CRS=common["CRS"],
        SPECIES_FIELD="found",
        FEATURE_CLASSES=["linear", "hinge"],
        REPLICATES=2,
        FOLDER=tmp_path / "all",
    )
    assert batch.returncode == 0, batch.stderr
    summary = read_json(tmp_path / "all" / "1" / "summary.json")
    assert summary["sampling"]["feature_classes"] == ["linear", "hinge"]
    assert batch.results["RICHNESS"] == str(tmp_path / "all" / "richness.tif")
    assert "MEAN" not in batch.results
