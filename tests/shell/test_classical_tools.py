"""The classical tools in real QGIS."""

import os

import numpy as np
import pytest
import shapely

from support.files import NORTH, WEST, north_up, write_raster, write_shapes


@pytest.fixture(scope="module")
def layers(qgis):
    generator, home, (rows, columns) = np.random.default_rng(0), qgis.home, np.indices((40, 60))
    height = np.sin(rows / 5) * np.cos(columns / 7)
    row, column = generator.integers(40, size=120), generator.integers(60, size=120)
    clay = 20 + 5 * height[row, column] + 2 * np.sin(column / 4) + generator.normal(0, 0.5, 120)
    sites = shapely.points(WEST + 10 * column + 5, NORTH - 10 * row - 5)
    trees = generator.uniform([90, 70], [510, 330], (12, 2)).repeat(10, 0) + generator.normal(
        0, 15, (120, 2)
    )
    plot = shapely.Polygon(
        np.array([(0, 0), (600, 30), (580, 400), (20, 380)]) * [1, -1] + [WEST, NORTH]
    )
    (home / "survey.csv").write_text("to tree;z\n1,5;2\n2,5;1\n0,5;4\n")
    (home / "counts.csv").write_text("plot,palms\na,0\nb,4\nc,8\n")
    return {
        "height": write_raster(home / "height.tif", height, north_up(width=10)),
        "soil": write_shapes(home / "soil.gpkg", sites, clay=[f"{value:.2f}" for value in clay]),
        "trees": write_shapes(home / "trees.gpkg", shapely.points(trees * [1, -1] + [WEST, NORTH])),
        "plot": write_shapes(home / "plot.gpkg", [plot]),
        "survey": home / "survey.csv",
        "counts": home / "counts.csv",
    }


def test_every_dialog_runs_and_the_maps_come_back_styled(qgis, layers):
    pictures = os.environ.get("CREDIBLE_MAPS_TEST_PICTURES")
    seen = qgis.desktop("classical_tools.py", **layers, pictures=pictures)
    assert "survey" in seen["t_square shows"]  # A table without geometry is on offer by its name.
    assert "Hines' h = 1.293 from 3 T-squares" in seen["t_square"]
    assert "dispersion index = 4.00" in seen["count_distribution"]
    assert "the residuals of clay are clumped" in seen["variogram"]
    assert "The 120 points are clumped" in seen["point_pattern"]
    assert not [tool for tool, log in seen.items() if "not correctly generated" in str(log)]
    assert (len(seen["counts"]), sum(seen["counts"]), seen["label"]) == (24, 120, "count")
    assert seen["legend"][2] == "about as expected"
    maps = [layer for layer in seen["layers"] if "kriging" in layer["group"]]
    assert [layer["name"] for layer in maps[:2]] == ["clay (mean)", "Standard deviation: clay"]
    assert all(layer["renderer"] == "singlebandpseudocolor" for layer in maps)


def test_a_fitted_variogram_passes_from_one_tool_to_the_other_by_number_outputs(qgis, layers):
    common = {"SAMPLES": layers["soil"], "RESPONSE": "clay", "VARIOGRAM": "spherical"}
    fitted = qgis.process("crediblemaps:variogram", **common).results
    own = {key: fitted[key] for key in ("NUGGET", "PARTIAL_SILL", "SCALE")}
    kriged = qgis.process("crediblemaps:kriging", **common, **own, NEIGHBOURS=20).results
    assert kriged["EFFECTIVE_RANGE"] == pytest.approx(fitted["EFFECTIVE_RANGE"])
    assert kriged["RMSE"] < np.sqrt(own["PARTIAL_SILL"] + own["NUGGET"])
    pattern = qgis.process(
        "crediblemaps:count_distribution", POINTS=layers["trees"], QUADRATS="3,2"
    )
    assert pattern.results["DISPERSION_INDEX"] > 2
