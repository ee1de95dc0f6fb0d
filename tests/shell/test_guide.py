"""From loaded layers to a styled map and its figure, by clicks in the real desktop."""

import gzip
import os

import geopandas
import numpy as np
import pytest
import rasterio

from credible_maps.catalogue import find_tool
from support import EXAMPLE, ROOT, reference_data
from support.real_layers import SETS

SOIL = ROOT / "resources" / "tutorials" / "soil"
PICTURES = os.environ.get("CREDIBLE_MAPS_TEST_PICTURES")
STYLES = ("singlebandpseudocolor", "paletted", "graduatedSymbol")


@pytest.fixture(scope="module")
def seen(qgis, tmp_path_factory):
    out = tmp_path_factory.mktemp("figures")
    samples = geopandas.read_file(SOIL / "topsoil.geojson")
    names = np.array(["clean [% 1 + 1 %]", "doubtful", "polluted"])
    samples["state"] = names[np.digitize(samples.zinc, [250, 600])]
    samples.to_file(out / "topsoil [% 1 + 1 %].gpkg")
    soil = {"points": out / "topsoil [% 1 + 1 %].gpkg", "rasters": [SOIL / "river_distance.tif"]}
    frog = {"points": EXAMPLE / "island_frog.geojson", "rasters": sorted(EXAMPLE.glob("*.tif"))}
    cases = {
        "species": frog | {"areas": [], "field": None},
        "bare": frog | {"rasters": [], "areas": [], "field": None},
        "soil": soil | {"areas": [], "field": "zinc"},
        "again": {"again": True, "field": "lead"},
        "classes": {"again": True, "field": "state"},
    }
    return qgis.desktop("guided.py", cases=cases, out=out, pictures=PICTURES, patience=120) | {
        "out": out
    }


def in_view(case):
    return [layer for layer in case["layers"] if layer["visible"]]


@pytest.mark.parametrize(
    ("name", "tool", "sentence"),
    [
        ("species", "ippbayes", "records of where something was found"),
        ("soil", "spatial-regression", "155 measurements, from 113 to 1,839."),
        ("classes", "class-map", "155 samples of 3 classes."),
    ],
)
def test_six_clicks_give_a_styled_map_under_its_data(seen, name, tool, sentence):
    case = seen[name]
    assert sentence in case["sentence"]
    assert (case["tool"], case["failure"]) == (find_tool(tool).title, "")
    assert len(case["clicks"]) <= 6
    places, main = in_view(case)[:2]
    assert (places["file"], places["colours"]) == ("DATA_POINTS.gpkg", ["#ffffff"])
    assert main["renderer"] in STYLES
    assert not any("Band" in label for label in main["labels"])


def test_records_without_a_raster_get_the_tool_that_needs_none(seen):
    assert (seen["bare"]["tool"], seen["bare"]["failure"]) == (find_tool("point-pattern").title, "")
    assert in_view(seen["bare"])[0]["renderer"] == "graduatedSymbol"


def test_rasters_of_codes_go_in_as_classes_and_results_do_not_go_in(seen):
    assert "soil" in seen["species"]["given"]["CLASS_COVARIATES"]
    assert "soil" not in seen["species"]["given"]["COVARIATES"]
    assert seen["again"]["given"]["COVARIATES"] == seen["soil"]["given"]["COVARIATES"]
    assert sum(seen["soil"]["bars"]) == 155


def test_a_new_run_hides_the_earlier_one_and_has_its_own_name(seen):
    groups = [*dict.fromkeys(one["group"] for one in seen["again"]["layers"] if one["group"])]
    assert groups == [f"{groups[1]} (2)", groups[1], f"Layers of the figure “{groups[1]}”"]
    shown = [one["name"] for one in in_view(seen["again"])]
    assert shown[:2] == ["Places of the data", "lead (median)"]
    assert shown.count("Places of the data") == 1
    assert not any("zinc" in name for name in shown)


def test_the_veil_of_a_density_is_its_sd_over_its_mean(seen):
    case = seen["species"]
    assert case["key"][0] == "Standard deviation ÷ mean"
    assert seen["classes"]["key"][0] == "Uncertainty (entropy)"
    ratio, sd, mean = (rasterio.open(seen["out"] / f"species-{one}.tif").read(1) for one in "012")
    assert np.isfinite(ratio).sum() > 1000
    np.testing.assert_allclose(ratio, sd / mean, 1e-4)
    ends = [float(one) for one in case["key"][1:]]
    np.testing.assert_allclose(ends, np.nanquantile(ratio, [0.05, 0.95]), 0.15)


@pytest.mark.parametrize("name", ["species", "soil", "classes"])
def test_a_figure_has_its_parts_apart_and_on_the_page(seen, name):
    figure = seen[name]["figure"]
    kinds = [kind.removeprefix("QgsLayoutItem") for kind in figure["kinds"]]
    assert kinds == ["Label"] * 3 + ["Legend"] * 3 + ["Map"] * 2 + ["ScaleBar"]
    assert (figure["outside"], figure["overlaps"]) == ([], [])
    caption = max(figure["texts"], key=len)
    assert caption.startswith("(a) ")
    assert name == "species" or "155 observations of “topsoil [\u200b% 1 + 1 %]”" in caption
    assert not any("Band" in str(row) or "[%" in str(row) for row in figure["rows"])
    assert name != "classes" or "polluted" in figure["rows"]
    assert (seen["out"] / f"{name}.pdf").read_bytes().startswith(b"%PDF")


def test_a_scale_bar_is_true_at_the_maps_centre_or_is_left_out(qgis, tmp_path):
    places = {
        "Africa in Mercator": (3857, -2e6, 4.4e6, 8e6),
        "South America in degrees": (4326, -82, 12, 60),
        "stretched sideways": (4087, 0, 6.2e6, 3e5),
        "feet": (2263, 9e5, 2.7e5, 1e5),
        "beyond 180": (4326, 172, -10, 16),
        "nowhere": (None, 0, 100, 100),
    }
    for name, (code, west, north, side) in places.items():
        transform = rasterio.Affine(side / 20, 0, west, 0, -side / 20, north)
        profile = "GTiff", 20, 20, 1, code and f"EPSG:{code}", transform, "float32"
        with rasterio.open(tmp_path / f"{name}.tif", "w", *profile) as raster:
            raster.write(np.arange(400.0).reshape(1, 20, 20))
    bars = qgis.script("scale_bars.py", rasters={one: tmp_path / f"{one}.tif" for one in places})
    assert (bars.pop("beyond 180"), bars.pop("nowhere")) == (None, None)
    for bar in bars.values():
        assert bar["true over stated"] == pytest.approx(1, abs=0.02)
        assert 1 < bar["box over bar"] < 1.5  # The last label reaches beyond it.


def loaded(name, folder):
    own, data = SETS[name], reference_data(name)
    table, (x, y) = data / own.table, own.columns.split()
    if table.suffix == ".gz":
        (folder / table.stem).write_bytes(gzip.decompress(table.read_bytes()))
        table = folder / table.stem
    return {
        "points": f"{table.as_uri()}?type=csv&xField={x}&yField={y}&crs=EPSG:{own.epsg}",
        "rasters": [data / f"{one}.tif" for one in own.rasters.split()],
        "areas": [data / f"{one}.geojson" for one in own.area.split()],
        "field": own.field,
    }


@pytest.mark.long
@pytest.mark.parametrize("name", SETS)
def test_every_reference_set_is_mapped_in_six_clicks(qgis, tmp_path, name):
    label = name.split("/")[0]
    cases = {label: loaded(name, tmp_path)}
    case = qgis.desktop("guided.py", cases=cases, out=PICTURES or tmp_path, pictures=PICTURES)[
        label
    ]
    assert case["tool"] == find_tool(SETS[name].tool).title
    if label == "nceas":  # It has no rasters, and so can give no map.
        assert "needs a covariate raster" in case["reason"]
        return
    assert (case["failure"], len(case["clicks"]) <= 6) == ("", True)
    assert any(one["renderer"] in STYLES for one in in_view(case) if one["group"])
    figure = case.get("figure", {"outside": [], "overlaps": []})
    assert (figure["outside"], figure["overlaps"]) == ([], [])
