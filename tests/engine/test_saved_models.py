"""``predict``, ``zonal-summary`` and ``next-samples``, on a saved model of each kind."""

import numpy as np
import pandas
import pytest
import shapely
from numpy.testing import assert_allclose
from pyproj import Transformer
from scipy.stats import norm

from credible_maps import InputError, Kriging, load_model, run, save_model
from credible_maps.journal import Journal
from credible_maps.workflows.decide import zonal_summary
from support import ROOT
from support.files import NORTH, UTM, WEST, centres, north_up, read_band, write_raster, write_shapes
from support.fitted import TOOLS, Fitted
from support.layers import codes
from support.virtual import SHAPE, write_csv


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    return Fitted(tmp_path_factory.mktemp("fitted"))


def square(column, row, side):
    """Return a polygon of cells, counted from the north-west."""
    return shapely.box(
        WEST + 1000 * column,
        NORTH - 1000 * (row + side),
        WEST + 1000 * (column + side),
        NORTH - 1000 * row,
    )


@pytest.mark.parametrize("tool", TOOLS)
def test_a_saved_model_gives_its_maps_again_whatever_the_order_of_its_rasters(
    fitted, tmp_path, tool
):
    model = fitted.model(tool)
    run("predict", out=tmp_path / "saved", model=model)
    run(
        "predict",
        out=tmp_path / "turned",
        model=model,
        covariates=fitted.warmer(tmp_path, fitted.warmth)[::-1],
    )
    for original in model.parent.glob("*.tif"):
        for folder in ("saved", "turned"):
            assert_allclose(
                read_band(tmp_path / folder / original.name), read_band(original), 1e-5, 1e-7
            )


def test_another_area_and_cell_size_and_points_need_no_refit(fitted, tmp_path):
    model, area = (
        fitted.model("kriging"),
        write_shapes(tmp_path / "area.gpkg", [square(10, 20, 12)]),
    )
    whole = read_band(model.parent / "mean.tif")
    run("predict", out=tmp_path, model=model, study_area=area)
    assert_allclose(read_band(tmp_path / "mean.tif"), whole[20:32, 10:22], 1e-5)
    run("predict", out=tmp_path, model=model, cell_size=2000)
    assert_allclose(
        read_band(tmp_path / "mean.tif"), whole.reshape(25, 2, 25, 2).mean(axis=(1, 3)), atol=1.5
    )
    x, y = (axis[7, [3, 40]] for axis in centres(north_up(), SHAPE))
    points = write_csv(tmp_path / "points.csv", x=[*x, 0], y=[*y, 0])
    run("predict", out=tmp_path, model=model, predict_at=points, crs=UTM)
    assert_allclose(
        pandas.read_csv(tmp_path / "predictions.csv")["mean"], [*whole[7, [3, 40]], np.nan], 1e-5
    )


@pytest.mark.parametrize(("factor", "shift"), [(0.1, 0), (0.1, 3), (0.1, 273.15), (10, 0)])
def test_temperatures_in_another_unit_are_refused_unless_trusted(fitted, tmp_path, factor, shift):
    given = {
        "model": fitted.model("ippbayes"),
        "covariates": fitted.warmer(tmp_path, factor * fitted.warmth + shift),
    }
    with pytest.raises(InputError, match=r"“warmth” seems to be in another unit.*--trust-units"):
        run("predict", out=tmp_path, **given)
    assert {"unlike_units", "extrapolation"} <= codes(
        run("predict", out=tmp_path, **given, trust_units=True)
    )


def test_units_are_judged_at_the_same_places_even_of_a_small_part(fitted, tmp_path):
    row, column = np.clip(np.unravel_index(fitted.warmth.argmin(), SHAPE), 4, 45) - 4
    cells, model = north_up(WEST + 1000 * column, NORTH - 1000 * row), fitted.model("ippbayes")

    def project(factor):
        parts = zip(("warmth", "rain"), (factor * fitted.warmth, fitted.world.rain), strict=True)
        rasters = [
            write_raster(
                tmp_path / f"{name}.tif", values[row : row + 8, column : column + 8], cells
            )
            for name, values in parts
        ]
        return run("predict", out=tmp_path, model=model, covariates=rasters)

    assert project(1)["statistics"]["extrapolated_share"] == 0
    with pytest.raises(InputError, match=r"At the same places.*multiplied by 10"):
        project(0.1)


def test_a_baseline_that_is_foreign_or_has_holes_is_doubted(fitted, tmp_path):
    holed = np.where(np.indices(SHAPE)[0] < 10, np.nan, fitted.warmth + 70)
    found = run(
        "predict",
        out=tmp_path,
        model=fitted.model("maxent"),
        baseline=fitted.warmer(tmp_path, holed),
    )
    assert {"extrapolation", "unlike_areas"} <= codes(found)
    statistics, mean, change = (
        found["statistics"],
        *(read_band(tmp_path / f"{name}.tif") for name in ("mean", "change")),
    )
    assert (np.isnan(mean).sum(), np.isnan(change).sum()) == (0, 500)
    gained = (mean >= statistics["threshold"]) & (mean - change < statistics["threshold"])
    assert statistics["gain_km2"] == pytest.approx(gained.sum(), abs=3)


def test_a_scenario_outranks_the_points_fields_and_what_it_replaces_counts_as_change(
    fitted, tmp_path
):
    x, y = (axis[7, :2] for axis in centres(north_up(), SHAPE))
    points = write_csv(tmp_path / "points.csv", x=x, y=y, warmth=fitted.warmth[7, :2])
    scenario = fitted.warmer(tmp_path, fitted.warmth + 10)[0]
    given = {
        "predict_at": points,
        "crs": UTM,
        "scenarios": [scenario],
        "baseline": fitted.rasters[1:],
    }
    found = run("predict", out=tmp_path / "out", model=fitted.model("kriging"), **given)
    folder, slope = (
        tmp_path / "out" / "warmth",
        load_model(fitted.model("kriging")).coefficients()["warmth"].mean,
    )
    assert_allclose(
        pandas.read_csv(folder / "predictions.csv")["mean"],
        read_band(folder / "mean.tif")[7, :2],
        1e-5,
    )
    assert found["scenarios"][0]["change"] == pytest.approx(10 * slope, 1e-3)


def test_a_few_wild_cells_that_make_up_the_total_are_doubted(fitted, tmp_path):
    wild = fitted.warmth.copy()
    wild[0, :3] = 1500
    given = {
        "model": fitted.model("spatial-regression"),
        "covariates": fitted.warmer(tmp_path, wild),
    }
    assert "unstable_mean" in codes(run("predict", out=tmp_path, **given))
    assert "unstable_mean" in codes(run("zonal-summary", out=tmp_path, **given))


def test_extrapolation_is_mapped_and_clamped_or_masked(fitted, tmp_path):
    low, high, hotter = fitted.warmth.min(), fitted.warmth.max(), fitted.warmth + 50
    given = {"model": fitted.model("ippbayes"), "covariates": fitted.warmer(tmp_path, hotter)}
    found, beyond = run("predict", out=tmp_path, **given, extrapolation="mask"), hotter > high
    assert np.array_equal(np.isnan(read_band(tmp_path / "median.tif")), beyond)
    assert found["extrapolation"] == pytest.approx({"warmth": beyond.mean(), "rain": 0}, abs=1e-3)
    similarity = read_band(tmp_path / "extrapolation.tif")
    assert_allclose(similarity[beyond], 100 * (high - hotter[beyond]) / (high - low), atol=1e-3)
    assert (read_band(tmp_path / "limiting.tif")[beyond] == 1).all()
    shares = [
        np.searchsorted(np.sort(old, None), new) / old.size
        for old, new in ((fitted.warmth, hotter), (fitted.world.rain,) * 2)
    ]
    assert_allclose(
        similarity[~beyond],
        np.min(200 * np.minimum(shares, 1 - np.array(shares)), axis=0)[~beyond],
        atol=1.5,
    )
    run("predict", out=tmp_path, **given, extrapolation="clamp")
    held = load_model(given["model"]).predict(
        {"warmth": np.minimum(hotter, high), "rain": fitted.world.rain}
    )
    assert_allclose(read_band(tmp_path / "median.tif"), held.median, 1e-4)


def test_change_is_paired_so_that_only_the_slopes_doubt_remains(fitted, tmp_path):
    model = fitted.model("kriging")
    slope = load_model(model).coefficients()["rain"]
    wetter = [fitted.rasters[0], write_raster(tmp_path / "rain.tif", fitted.world.rain + 0.1)]
    found = run(
        "predict", out=tmp_path, model=model, covariates=wetter, baseline=fitted.rasters, limit=[20]
    )
    assert_allclose(read_band(tmp_path / "change.tif"), 0.1 * slope.mean, 1e-3)
    assert_allclose(
        read_band(tmp_path / "increase.tif"), norm.cdf(slope.mean / slope.sd), atol=0.06
    )
    assert found["statistics"]["change"] == pytest.approx(0.1 * slope.mean, 1e-3)


def test_scenarios_get_folders_with_gain_and_loss(fitted, tmp_path):
    for name, shift in (("cooler", -15), ("same", 0), ("warmer", 15)):
        fitted.warmer(tmp_path / name, fitted.warmth + shift)
    given = {
        "model": fitted.model("presence-absence"),
        "baseline": fitted.rasters[:1],
        "threshold": 0.3,
    }
    found = run(
        "predict",
        out=tmp_path / "out",
        **given,
        scenarios=[tmp_path / name for name in ("cooler", "same", "warmer")],
    )
    cooler, same, warmer = found["scenarios"]
    assert (same["change"], same["gain_km2"], same["loss_km2"]) == (0, 0, 0)
    assert cooler["loss_km2_lower"] > cooler["gain_km2_upper"]
    assert warmer["change_lower"] > 0
    run("range-map", out=tmp_path, model=given["model"], threshold=0.3)
    now = read_band(tmp_path / "probability.tif")
    run(
        "range-map",
        out=tmp_path,
        model=given["model"],
        threshold=0.3,
        covariates=fitted.warmer(tmp_path, fitted.warmth + 15),
    )
    gain, loss = (
        read_band(tmp_path / "out" / "warmer" / f"{name}.tif") for name in ("gain", "loss")
    )
    assert_allclose(gain - loss, read_band(tmp_path / "probability.tif") - now, atol=0.003)
    assert pandas.read_csv(tmp_path / "out" / "scenarios.csv").scenario.tolist() == [
        "cooler",
        "same",
        "warmer",
    ]


@pytest.mark.parametrize("tool", ["kriging", "spatial-regression", "presence-absence"])
def test_without_its_field_a_map_depends_on_the_covariates_alone(fitted, tmp_path, tool):
    flat = [
        write_raster(tmp_path / path.name, np.full(SHAPE, value))
        for path, value in zip(fitted.rasters, (200.0, 0.0), strict=True)
    ]
    spreads = {}
    for spatial in ("keep", "none"):
        found = run(
            "predict", out=tmp_path, model=fitted.model(tool), covariates=flat, spatial=spatial
        )
        spreads[found["spatial"]] = np.ptp(read_band(tmp_path / "mean.tif"))
    assert spreads["left out"] < 1e-6 < spreads["kept"]


def test_missing_and_misnamed_rasters_and_damaged_files_are_refused(fitted, tmp_path):
    model = fitted.model("maxent")
    (tmp_path / "cut.credible").write_bytes(model.read_bytes()[:900])
    for settings, phrase in (
        ({"covariates": fitted.rasters[:1]}, "needs rasters named “rain”"),
        ({"baseline": [fitted.world.rasters["road"]]}, "has “road”"),
        ({"model": tmp_path / "cut.credible"}, "damaged"),
    ):
        with pytest.raises(InputError, match=phrase):
            run("predict", out=tmp_path, **{"model": model} | settings)


def test_models_of_earlier_formats_and_from_python_project(fitted, tmp_path):
    old = load_model(path := ROOT / "tests" / "fixtures" / "maxbayes-1.credible")
    values = {
        term.covariate: getattr(term, "centre", getattr(term, "reference", 0))
        for term in old.design_.terms
    }
    rasters = [
        write_raster(tmp_path / f"{name}.tif", np.full(SHAPE, float(value)))
        for name, value in values.items()
    ]
    run("predict", out=tmp_path, model=path, covariates=rasters)
    assert_allclose(read_band(tmp_path / "mean.tif"), old.predict(values).mean[0], 1e-5)
    table = pandas.read_csv(fitted.samples)
    own = Kriging().fit(table[["x", "y"]], table.amount, journal=Journal())
    save_model(own, tmp_path / "own.credible")
    given = {"model": tmp_path / "own.credible", "covariates": fitted.rasters[:1]}
    with pytest.raises(InputError, match="--model-crs"):
        run("predict", out=tmp_path, **given)
    run("predict", out=tmp_path, **given, model_crs=UTM)
    expected = own.predict(np.reshape(centres(north_up(), SHAPE), (2, -1)).T).mean
    assert_allclose(read_band(tmp_path / "mean.tif").ravel(), expected, 1e-5)


@pytest.mark.parametrize("tool", TOOLS)
def test_zones_add_up_the_mean_map_with_the_parts_of_cut_cells(fitted, tmp_path, tool):
    shapes = [square(0, 0, 10), square(5.5, 5, 10), square(100, 0, 3), square(45, 45, 10)]
    zones = write_shapes(tmp_path / "parks.gpkg", shapes, name=["a", "=b", "far", "edge"])
    found = run("zonal-summary", out=tmp_path, model=fitted.model(tool), zones=zones)
    mean, table = (
        read_band(fitted.model(tool).parent / "mean.tif"),
        pandas.read_csv(tmp_path / "zones.csv"),
    )
    totals = [
        mean[:10, :10].sum(),
        (mean[5:15, 5:15] + mean[5:15, 6:16]).sum() / 2,
        np.nan,
        mean[45:, 45:].sum(),
    ]
    assert_allclose(table.total, totals, 2e-3)  # A km² of the grid is 1.0008 on the ground.
    assert_allclose(table.mapped_share, [1, 1, 0, 0.25], atol=1e-3)
    known = table.dropna()
    assert ((known.lower <= known["mean"]) & (known["mean"] <= known.upper)).all()
    assert found["statistics"]["area_km2"] == pytest.approx(225 - 22.5, 2e-3)
    assert {"no_prediction", "partial_zones"} <= codes(found)
    assert "unsampled_zones" not in codes(found)
    assert table.name[1] == "'=b"


def test_zones_in_degrees_and_a_sample_of_their_cells_give_the_same_figures(
    fitted, tmp_path, monkeypatch
):
    given = {"model": fitted.model("spatial-regression"), "limit": [20]}
    whole = run("zonal-summary", out=tmp_path, **given)["statistics"]
    project = Transformer.from_crs(UTM, "EPSG:4326", always_xy=True).transform
    shape = shapely.transform(square(-5, -5, 60), lambda at: np.transpose(project(*at.T)))
    monkeypatch.setattr(zonal_summary, "MOST_PLACES", 600)
    found = run(
        "zonal-summary",
        out=tmp_path,
        **given,
        zones=write_shapes(tmp_path / "all.gpkg", [shape], "EPSG:4326"),
    )["statistics"]
    assert found["total"] == pytest.approx(whole["total"])
    assert found["sd"] == pytest.approx(whole["sd"], 0.2)
    assert found["area_over"] == pytest.approx(whole["area_over"], 0.02)
    truth = np.exp(fitted.surface + 0.1**2 / 2)
    assert abs(whole["mean"] - truth.mean()) < 3 * whole["sd"]
    assert whole["area_over_lower"] - 30 < np.sum(truth > 20) < whole["area_over_upper"] + 30


def test_each_goal_puts_its_samples_where_it_should(fitted, tmp_path):
    given, mean = (
        {"model": fitted.model("kriging"), "count": 8},
        read_band(fitted.model("kriging").parent / "mean.tif"),
    )

    def chosen(**settings):
        sites = run("next-samples", out=tmp_path, **given | settings)["sites"]
        assert np.all(np.diff(sites["reduction"]) > 0)
        return (NORTH - np.array(sites["y"])) // 1000, (np.array(sites["x"]) - WEST) // 1000, sites

    rows, columns, _ = chosen()
    assert (
        read_band(given["model"].parent / "sd.tif")[rows.astype(int), columns.astype(int)].mean()
        > read_band(given["model"].parent / "sd.tif").mean()
    )
    limit = np.quantile(mean, 0.9)
    rows, columns, _ = chosen(goal="limit", limit=limit)
    assert np.median(np.abs(mean[rows.astype(int), columns.astype(int)] - limit)) < 0.4 * np.median(
        np.abs(mean - limit)
    )
    rows, columns, _ = chosen(
        goal="zone-mean", zones=write_shapes(tmp_path / "farm.gpkg", [square(30, 5, 10)])
    )
    assert np.abs([rows - 9.5, columns - 34.5]).max() < 8
    x = WEST + 1000 * np.array([3.0, 3.001, 3.002, 25, 47, -90])
    candidates = write_csv(tmp_path / "roads.csv", x=x, y=np.full(6, NORTH - 49_000))
    picked = chosen(candidates=candidates, crs=UTM, count=3)[2]["row"]
    assert sorted(picked)[1:] == [4, 5]  # One of the three twins is enough.


@pytest.mark.parametrize(
    "tool", ["ippbayes", "presence-absence", "spatial-regression", "proportions"]
)
def test_every_posterior_can_choose_samples(fitted, tmp_path, tool):
    found = run("next-samples", out=tmp_path, model=fitted.model(tool), count=5, cell_size=2500)
    assert 0 < found["statistics"]["reduction"] < 0.5
    assert len(pandas.read_csv(tmp_path / "samples.csv").drop_duplicates(["x", "y"])) == 5


def test_goals_that_cannot_be_met_are_refused(fitted, tmp_path):
    for tool, settings, phrase in (
        ("maxent", {}, "Fit a Bayesian model"),
        ("kriging", {"goal": "limit"}, "--limit"),
        ("kriging", {"goal": "limit", "limit": 1e6}, "No place is in doubt"),
    ):
        with pytest.raises(InputError, match=phrase):
            run("next-samples", out=tmp_path, model=fitted.model(tool), cell_size=5000, **settings)
