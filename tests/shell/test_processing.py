"""The algorithms through ``processing.run``, on layers that exist only in QGIS."""

import numpy as np
import pytest
import rasterio

from credible_maps.catalogue import TOOLS
from support import EXAMPLE
from support.files import read_band, write_raster


@pytest.fixture(scope="module")
def seen(qgis, tmp_path_factory):
    out = tmp_path_factory.mktemp("out")
    with rasterio.open(EXAMPLE / "elevation.tif") as source:
        unplaced = write_raster(qgis.home / "dem.tif", source.read(1), source.transform, crs=None)
    return qgis.script("live_layers.py", example=EXAMPLE, out=out, unplaced=unplaced) | {"out": out}


@pytest.mark.parametrize("tool", TOOLS, ids=lambda tool: tool.name)
def test_each_tool_is_an_algorithm_with_help_tags_and_an_icon(seen, tool):
    algorithm = seen["algorithms"][tool.identifier]
    assert tool.purpose in algorithm["help"]
    assert algorithm["tags"]
    assert algorithm["icon"]
    assert all(algorithm["parameters"][option.parameter] for option in tool.options)
    assert {item.name for item in (*tool.outputs, *tool.headlines)} <= set(algorithm["outputs"])


def test_qgis_imports_nothing_of_the_engine_but_its_catalogue(seen):
    parts = {name.split(".")[3] for name in seen["engine_modules"] if name.count(".") > 2}
    assert parts == {"catalogue", "errors", "language", "scratch", "version"}


def test_selected_unsaved_multipoints_are_what_is_fitted(seen):
    records = seen["live"]["summary"]["records"]
    assert records["read"] == 201
    assert records["dropped"]["no coordinates"] == 1


def test_the_name_crs_and_nodata_set_in_qgis_count(seen):
    assert "height (m)" in seen["live"]["summary"]["coefficients"]
    mapped = np.isfinite(read_band(seen["out"] / "live" / "median.tif"))
    assert read_band(EXAMPLE / "elevation.tif")[mapped].min() == 101


def test_an_invalid_polygon_is_repaired_and_said_to_be(seen):
    assert "Invalid polygons in “bow tie” were repaired." in seen["live"]["summary"]["notes"]


def test_the_median_of_an_intensity_is_on_top_with_its_unit(seen):
    maps = seen["live"]["layers"][:5]
    assert [layer["file"][:-4] for layer in maps] == ["median", "mean", "sd", "lower", "upper"]
    assert all(layer["legend"].endswith("records per km²") for layer in maps)


def test_a_layers_name_stays_text_in_the_report(seen):
    page = (seen["out"] / "live" / "report.html").read_text()
    assert "&lt;b&gt;frogs" in page
    assert "<b>frogs" not in page


def test_cancel_works_on_the_main_thread(seen):
    assert seen["cancelled"]["workers"] == seen["cancelled"]["files"] == []
