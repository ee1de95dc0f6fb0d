"""The surface tools in the real desktop."""

import os

import numpy as np

from support import reference_data
from support.files import north_up, read_band, write_raster


def test_meuse_is_mapped_with_styled_layers_and_the_median_on_top(qgis):
    pictures = os.environ.get("CREDIBLE_MAPS_TEST_PICTURES")
    seen = qgis.desktop(
        "soil_map.py", data=reference_data("meuse"), out=qgis.home, pictures=pictures
    )
    layers = [layer for layer in seen["layers"] if layer["group"].startswith("meuse")]
    assert [layer["name"] for layer in layers] == [
        "zinc (median)",
        "zinc (mean)",
        "Standard deviation: zinc",
        "Lower 95% bound: zinc",
        "Upper 95% bound: zinc",
        "Chance of exceeding 500: zinc",
        "Spatial effect: zinc",
        "Mesh or neighbour graph",
    ]
    assert [layer["visible"] for layer in layers] == [True] + [False] * 7
    assert all(layer["renderer"] == "singlebandpseudocolor" for layer in layers[:-1])
    assert seen["mesh_colour"] == "#828282"
    assert "not correctly generated" not in seen["log"]


def test_a_raster_of_shares_has_its_gaps_filled_with_styled_layers(qgis):
    rows, columns = np.indices((30, 40))
    noise = np.random.default_rng(0).normal(size=(2, 30, 40))
    height = np.sin(rows / 3) * np.cos(columns / 5) + 0.2 * noise[0]
    cover = np.clip(
        np.round(50 + 35 * height + 35 * np.sin((rows + columns) / 6) + 5 * noise[1]), 0, 100
    )
    cloud = (np.hypot(rows - 10, columns - 12) < 5) | (np.hypot(rows - 21, columns - 30) < 4)
    cloudy, cells = np.where(cloud, 255, cover).astype(np.uint8), north_up(width=250)
    seen = qgis.desktop(
        "cloudy_cover.py",
        height=write_raster(qgis.home / "height.tif", height, cells),
        cover=write_raster(qgis.home / "cover.tif", cloudy, cells, nodata=255),
        out=qgis.home / "filled",
        pictures=os.environ.get("CREDIBLE_MAPS_TEST_PICTURES"),
    )
    layers = [layer for layer in seen["layers"] if layer["group"]]
    assert [layer["name"] for layer in layers] == [
        "cover (mean)",
        "Standard deviation: cover",
        "Lower 95% bound: cover",
        "Upper 95% bound: cover",
        "Chance of exactly 0: cover",
        "Chance of exactly 100: cover",
    ]
    assert all(layer["renderer"] == "singlebandpseudocolor" for layer in layers)
    assert "not correctly generated" not in seen["log"]
    filled = read_band(qgis.home / "filled" / "mean.tif")
    np.testing.assert_array_equal(filled[~cloud], cover[~cloud])
    assert np.std((filled - cover)[cloud]) < 0.5 * cover[cloud].std()
