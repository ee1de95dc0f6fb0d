"""Whole runs of proportions, and of both surface tools on a raster with gaps."""

import numpy as np
import pandas
import pytest
import rasterio
import shapely
from scipy.special import expit

import credible_maps
from credible_maps import InputError
from support.dense import draw_field
from support.files import NORTH, UTM, WEST, centres, north_up, read_band, write_raster, write_shapes
from support.layers import codes

GENERATOR = np.random.default_rng(3)
SHAPE = (20, 24)
X, Y = centres(north_up(), SHAPE)
FIELD = draw_field(np.column_stack([X.ravel(), Y.ravel()]), 12_000, 1, GENERATOR).reshape(SHAPE)
HEIGHT = GENERATOR.normal(size=SHAPE)
COVER = np.float32(
    np.round(
        100
        * np.clip(1.2 * expit(1.5 * FIELD + HEIGHT + GENERATOR.normal(0, 0.3, SHAPE)) - 0.1, 0, 1)
    )
)
CLOUD = (np.hypot(X - X[8, 8], Y - Y[8, 8]) < 2500) | (GENERATOR.random(SHAPE) < 0.15)
TABLE = pandas.DataFrame({"x": X.ravel(), "y": Y.ravel(), "cover": COVER.ravel()})[::3]


def on_table(folder, table=TABLE, **settings):
    table.to_csv(folder / "plots.csv", index=False)
    usual = {"samples": folder / "plots.csv", "response": "cover", "crs": UTM, "maximum": 100}
    return credible_maps.run(
        "proportions", out=folder, **usual | {"cell_size": 2000, "folds": 0} | settings
    )


def on_raster(folder, values=COVER, tool="proportions", **settings):
    path = write_raster(folder / "cover.tif", np.where(CLOUD, np.float32(-9), values), nodata=-9)
    usual = {"folds": 0} | ({"maximum": 100} if tool == "proportions" else {})
    return credible_maps.run(tool, out=folder, response_raster=path, **usual | settings)


@pytest.mark.parametrize("tool", ["proportions", "spatial-regression"])
def test_a_rasters_gaps_are_filled_and_its_cells_kept(tmp_path, tool):
    height, hole = HEIGHT.copy(), tuple(np.argwhere(~CLOUD)[0])
    height[hole] = np.nan
    covariates = write_raster(tmp_path / "height.tif", height)
    summary = on_raster(
        tmp_path, tool=tool, covariates=covariates, keep_observed=True, limit=[50], folds=3
    )
    mean, sd, lower, upper, over = (
        read_band(tmp_path / f"{name}.tif")
        for name in ("mean", "sd", "lower", "upper", "exceedance")
    )
    assert summary["records"]["used"] == np.sum(~CLOUD) - 1
    for kept in (mean, lower, upper):
        np.testing.assert_array_equal(kept[~CLOUD], COVER[~CLOUD])
    np.testing.assert_array_equal(over[~CLOUD], COVER[~CLOUD] > 50)
    np.testing.assert_array_equal(sd > 0, CLOUD)
    assert np.std((mean - COVER)[CLOUD]) < 0.45 * COVER.std()
    assert np.mean(((lower <= COVER) & (upper >= COVER))[CLOUD]) > 0.88
    if tool == "proportions":
        assert 0 <= lower.min() < upper.max() <= 100
        np.testing.assert_array_equal(
            read_band(tmp_path / "p_one.tif")[~CLOUD], COVER[~CLOUD] == 100
        )
        page = (tmp_path / "report.html").read_text()
        assert all(words in page for words in ("Odds ratio", "Brier score", "Exactly 100"))


def test_a_raster_is_the_same_data_as_its_cells_in_a_table_or_as_polygons(tmp_path):
    cells = pandas.DataFrame({"x": X[~CLOUD], "y": Y[~CLOUD], "cover": COVER[~CLOUD]})
    squares = shapely.box(cells.x - 400, cells.y - 400, cells.x + 400, cells.y + 400)
    plots = write_shapes(tmp_path / "plots.gpkg", squares, cover=cells.cover.astype(str))
    settings = {"fields": "mean", "anisotropy": "none"}
    expected = on_raster(tmp_path, **settings)["parameters"]["precision"]
    assert read_band(tmp_path / "sd.tif").min() > 0
    for given in ({}, {"samples": plots}):
        found = on_table(tmp_path, cells, **settings, **given)["parameters"]["precision"]
        assert found == pytest.approx(expected, rel=0.01)


def test_land_cover_becomes_shares_of_larger_cells(tmp_path):
    forest = GENERATOR.random((100, 120)) < np.kron(COVER / 100, np.ones((5, 5)))
    classes = np.where(forest, GENERATOR.choice([41, 42], forest.shape), 7).astype(np.uint8)
    classes[:8, :10] = 255  # Two whole cells, and three fifths of two more.
    classes[50, 50:52] = 255
    path = write_raster(tmp_path / "land.tif", classes, north_up(width=200), nodata=255)
    settings = {
        "response_raster": path,
        "counted_classes": [41, 42, 43],
        "folds": 0,
        "fields": "mean",
    }
    summary = credible_maps.run(
        "proportions", out=tmp_path, cell_size=1000, keep_observed=True, **settings
    )
    counted, valid = (
        part.reshape(20, 5, 24, 5).sum(axis=(1, 3))
        for part in (forest & (classes < 255), classes < 255)
    )
    known = valid > 12
    np.testing.assert_allclose(
        read_band(tmp_path / "mean.tif")[known], counted[known] / valid[known], atol=1e-6
    )
    np.testing.assert_array_equal(read_band(tmp_path / "sd.tif") == 0, known)
    assert summary["records"]["ones"] == np.sum(known & (counted == valid)) > 0
    assert "absent_classes" in codes(summary)
    assert "undeclared_nodata" not in codes(summary)
    write_raster(path, classes, north_up(width=200))
    undeclared = credible_maps.run("proportions", out=tmp_path, cell_size=2000, **settings)
    assert "undeclared_nodata" in codes(undeclared)
    with pytest.raises(InputError, match="twice as wide"):
        credible_maps.run("proportions", out=tmp_path, **settings)


def test_a_study_area_limits_a_rasters_data_and_map(tmp_path):
    area = write_shapes(
        tmp_path / "park.gpkg", [shapely.box(WEST, NORTH - 12_000, WEST + 10_000, NORTH)]
    )
    summary = on_raster(tmp_path, study_area=area, fields="mean")
    assert summary["records"]["used"] == np.sum(~CLOUD[:12, :10])
    with rasterio.open(tmp_path / "mean.tif") as written:
        assert (written.shape, written.transform) == ((12, 10), north_up())


def test_a_simulation_is_fitted_from_its_fields_and_predicted_at_points(tmp_path):
    truth = credible_maps.run("simulate", out=tmp_path, kind="proportions", records=400)
    samples = tmp_path / "samples.gpkg"
    summary = credible_maps.run(
        "proportions",
        out=tmp_path / "fit",
        samples=samples,
        response="share",
        predict_at=samples,
        covariate_fields=["x_mean", "x_extreme", "x_one"],
        one_covariates="none",
        fold_method="random",
    )
    assert "one:x_one" not in summary["coefficients"]
    for name in ("x_mean", "extreme:x_extreme"):
        found = summary["coefficients"][name]
        assert abs(found["mean"] - truth["true_coefficients"][name]) < 3 * found["sd"]
    assert summary["statistics"]["coverage"] > 0.93
    table = pandas.read_csv(tmp_path / "fit" / "predictions.csv")
    assert table.p_one.sum() == pytest.approx(summary["records"]["ones"], rel=0.05)


def test_one_zero_and_one_full_share_survive_the_folds_with_a_warning(tmp_path):
    table = TABLE.assign(cover=[0, 100, *TABLE.cover[2:].clip(1, 99)])
    summary = on_table(tmp_path, table, folds=5, fields="shared")
    assert "few_extremes" in codes(summary)
    assert summary["statistics"]["coverage"] > 0.85


def test_fractions_given_as_percentages_are_warned_of(tmp_path):
    assert "maybe_fractions" in codes(
        on_table(tmp_path, TABLE.assign(cover=TABLE.cover / 100), spatial="none")
    )


def test_straight_terms_that_miss_the_ends_are_warned_of(tmp_path):
    cover = np.clip(50 + 60 * HEIGHT + 15 * np.random.default_rng(0).normal(size=SHAPE), 0, 100)
    settings = {"covariates": write_raster(tmp_path / "height.tif", HEIGHT), "spatial": "none"}
    assert "miscalibrated_ends" in codes(on_raster(tmp_path, cover, curves="linear", **settings))
    assert not codes(on_raster(tmp_path, cover, **settings))


def test_classes_that_a_part_lacks_or_that_are_spelt_twice_are_warned_of(tmp_path):
    use = np.resize(["water", "water", "grass", "wood", "Wood"], len(TABLE))
    table = TABLE.assign(use=use, cover=TABLE.cover * (use != "water"))
    summary = on_table(tmp_path, table, categorical="use", spatial="none")
    assert {"unknown_contrasts", "similar_classes"} <= codes(summary)


def test_percent_signs_are_read_unless_groupeds_stand_among_them(tmp_path):
    signed = TABLE.assign(cover=[f"{value:g} %" for value in TABLE.cover])
    plain, found = (on_table(tmp_path, table, spatial="none") for table in (TABLE, signed))
    assert found["coefficients"] == plain["coefficients"]
    assert "unreadable_values" in codes(on_table(tmp_path, changed("58%"), spatial="none"))


def changed(*values):
    return TABLE.assign(cover=[*TABLE.cover[:2], *values, *TABLE.cover[2 + len(values) :]])


@pytest.mark.parametrize(
    ("table", "settings", "words"),
    [
        (changed(101, 250), {}, r"“cover” in “plots”.*above the maximum of 100.*rows 4 and 5"),
        (changed(-1), {}, "below zero: row 4"),
        (changed("<1"), {}, "bounds such as <1: row 4"),
        (TABLE, {"maximum": 1}, r"look like percentages.*--maximum\) to 100"),
        (TABLE.assign(cover=100 * (TABLE.cover > 50)), {}, "binomial family"),
        (TABLE.assign(cover=TABLE.cover // 20), {"maximum": 1}, "each class's middle value"),
        (TABLE.assign(cover=TABLE.cover * 1e-7), {}, "within a millionth"),
        (changed(255, 255), {}, "declare it as NoData"),
        (TABLE.assign(cover=30), {}, "is constant"),
        (TABLE, {"limit": [100]}, "under 100"),
        (TABLE, {"keep_observed": True}, "needs a “Raster with gaps"),
        (TABLE, {"response": None}, r"--response\) is needed, unless"),
    ],
)
def test_bad_shares_are_refused_with_their_rows_and_cure(tmp_path, table, settings, words):
    with pytest.raises(InputError, match=words):
        on_table(tmp_path, table, **settings)


@pytest.mark.parametrize(
    ("values", "settings", "words"),
    [
        (COVER + 1, {}, r"“cover”.*above the maximum.*cells, as at \(4"),
        (COVER, {"response": "cover"}, "does not go with"),
        (COVER, {"cell_size": 500}, "no smaller than"),
        (np.stack([COVER, COVER]), {}, "has 2 bands"),
        (COVER * np.nan, {}, "has no value"),
    ],
)
def test_bad_rasters_are_refused_with_their_cure(tmp_path, values, settings, words):
    with pytest.raises(InputError, match=words):
        on_raster(tmp_path, values, **settings)
