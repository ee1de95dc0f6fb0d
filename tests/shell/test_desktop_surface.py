"""Spatial regression in the real desktop."""

import os

from support import reference_data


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
