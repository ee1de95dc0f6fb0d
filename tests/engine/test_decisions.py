"""Joint draws, the choice of sites and paired comparisons, against dense computations."""

import numpy as np
import pandas
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist

from credible_maps import InputError, Kriging, SpatialRegression, run
from credible_maps.catalogue import complete_settings, find_tool
from credible_maps.data.rasters.stack import lay_out, open_bands
from credible_maps.estimators.prediction import Prediction
from credible_maps.journal import Journal
from credible_maps.output.maps import preview_maps
from credible_maps.output.quantities import Index
from credible_maps.validation.paired import paired_differences
from credible_maps.validation.priority_sample import PrioritySample, even_ranks
from credible_maps.validation.sampling_design import choose_sites, squared_error
from support.files import NORTH, UTM, WEST, write_raster, write_shapes
from support.fitted import Fitted
from support.layers import codes


def covariance(first, second):
    return np.exp(-cdist(first, second) / 250)


def sampled(count=80):
    generator = np.random.default_rng(0)
    sites = generator.uniform(0, 1000, (count, 2))
    noisy = covariance(sites, sites) + 0.2 * np.eye(count)
    return sites, np.linalg.cholesky(noisy) @ generator.normal(size=count), noisy, generator


@pytest.mark.parametrize("neighbours", [0, 40])
def test_kriged_draws_have_the_covariance_of_block_kriging(neighbours):
    sites, values, noisy, generator = sampled()
    places, height = generator.uniform(300, 1200, (300, 2)), generator.normal(size=380)
    own = {"variogram": "exponential", "nugget": 0.2, "partial_sill": 1, "scale": 250}
    model = Kriging(**own, neighbours=neighbours).fit(
        sites, values, {"height": height[:80]}, journal=Journal()
    )
    draws = model.sample(places, {"height": height[80:] + 2}, count=3000)
    matrix, weights = (
        np.column_stack([np.ones(80), height[:80]]),
        np.linalg.solve(noisy, covariance(sites, places)).T,
    )
    gaps = np.column_stack([np.ones(300), height[80:] + 2]) - weights @ matrix
    exact = covariance(places, places) - weights @ covariance(sites, places)
    exact += gaps @ np.linalg.solve(matrix.T @ np.linalg.solve(noisy, matrix), gaps.T)
    assert_allclose(draws.std(axis=0), np.sqrt(np.diag(exact)), 0.07)
    assert draws.mean(axis=1).std() == pytest.approx(np.sqrt(exact.mean()), 0.05)


def test_far_beyond_a_mesh_near_places_are_still_drawn_alike():
    sites, values, _, _ = sampled()
    model = SpatialRegression(mesh_edge=80).fit(sites, values, journal=Journal())
    places = np.array([[9e4, 0], [9e4, 10], [9e4, 2e4]])
    draws = model.sample(places, count=1000)
    assert_allclose(draws.std(axis=0), model.predict(places, interval="surface").sd, 0.1)
    assert np.corrcoef(draws.T)[0, 1] > 0.85 > 0.6 > np.corrcoef(draws.T)[0, 2]


def test_chosen_sites_do_nearly_as_well_as_the_exact_greedy_choice():
    sites, _, noisy, generator = sampled(25)
    places = 50.0 + 50 * np.indices((19, 19)).reshape(2, -1).T
    exact = covariance(places, places) - covariance(places, sites) @ np.linalg.solve(
        noisy, covariance(sites, places)
    )
    draws = generator.normal(size=(3000, 361)) @ np.linalg.cholesky(exact).T
    design = choose_sites(
        draws, draws, np.full(361, 0.2), squared_error(np.ones(361)), 12, lambda _: None
    )

    def left(choose):
        now = exact.copy()
        for step in range(12):
            at = choose(step, now)
            now -= np.outer(now[at], now[at]) / (now[at, at] + 0.2)
        return np.trace(now) / np.trace(exact)

    ours = left(lambda step, _: design.chosen[step])
    assert (
        ours < left(lambda _, now: np.argmax(np.sum(now**2, axis=0) / (np.diag(now) + 0.2))) + 0.01
    )
    assert design.remaining[-1] == pytest.approx(ours, abs=0.02)


@given(st.integers(0, 99), st.integers(1, 9))
def test_a_priority_sample_is_the_same_in_any_blocks_and_adds_up(seed, blocks):
    values, ranks = np.random.default_rng(seed).gamma(2, size=6000), even_ranks(np.arange(6000), 75)
    whole = PrioritySample(values[:, None], values + 1, ranks).trimmed(500)
    parts = [
        PrioritySample(values[rows, None], values[rows] + 1, ranks[rows])
        for rows in np.array_split(np.arange(6000), blocks)
    ]
    joined = parts[0].trimmed(500)
    for part in parts[1:]:
        joined = joined.joined(part.trimmed(500), 500)
    assert_allclose(joined.weights, whole.weights)
    assert whole.weights @ whole.table[:, 0] == pytest.approx(values.sum(), 0.08)


def test_paired_intervals_hold_when_errors_come_in_clusters():
    generator, blocks, held = np.random.default_rng(0), np.repeat(np.arange(15), 10), []
    for seed in range(400):
        losses = (
            5 * generator.normal(size=150)
            + generator.normal(size=(2, 15))[:, blocks]
            + generator.normal(size=(2, 150))
        )
        _, lower, upper = paired_differences(losses, [blocks], np.asarray, 0.95, seed)[:, 0, 1]
        held.append(lower <= 0 <= upper)
    assert 0.92 <= np.mean(held) <= 0.98


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    return Fitted(tmp_path_factory.mktemp("world"))


def test_methods_are_compared_on_the_folds_of_their_own_tools(world, tmp_path):
    given = {
        "samples": world.samples,
        "response": "amount",
        "transform": "log",
        "crs": UTM,
        "covariates": world.rasters,
    }
    found = run("compare", out=tmp_path, **given, methods=["kriging", "regression-kriging"])
    alone = run("kriging", out=tmp_path, **given)["statistics"]
    row = next(row for row in found["results"] if row["method"] == "kriging")
    assert (row["rmse"], row["coverage"]) == pytest.approx((alone["rmse"], alone["coverage"]))
    given = {"presences": world.presences, "covariates": world.rasters, "crs": UTM}
    found = run("compare", out=tmp_path, **given, methods=["maxent", "ippbayes", "svm"])
    aucs = {row["method"]: row["auc"] for row in found["results"]}
    assert aucs["maxent"] == pytest.approx(
        run("maxent", out=tmp_path, **given, replicates=2)["statistics"]["auc"], abs=0.003
    )
    assert found["differences"][0]["difference"] == pytest.approx(aucs["ippbayes"] - aucs["maxent"])
    assert found["best"] in found["verdict"]["message"].split("(")[0]
    assert "low_auc" not in codes(found)


def test_the_best_of_useless_methods_is_not_called_good(world, tmp_path):
    anywhere = world.samples  # They were placed without regard to the covariates.
    given = {"presences": anywhere, "covariates": world.rasters, "crs": UTM}
    found = run("compare", out=tmp_path, **given, methods=["maxent", "ippbayes"])
    assert "low_auc" in codes(found)
    assert found["verdict"]["grade"] != "good"


def test_more_samples_give_less_error_and_unfit_trials_are_counted(world, tmp_path):
    table = pandas.read_csv(world.samples)
    table = table.assign(
        **{f"idle{n}": np.random.default_rng(n).normal(size=150) for n in range(8)}
    )
    table.to_csv(tmp_path / "wide.csv", index=False)
    given = {
        "samples": tmp_path / "wide.csv",
        "response": "amount",
        "crs": UTM,
        "methods": ["kriging", "regression-kriging"],
    }
    given["covariate_fields"] = [f"idle{n}" for n in range(8)]
    found = run(
        "compare", out=tmp_path, **given, sizes=[10, 25, 100], covariate_counts=[1, 8], repeats=4
    )
    rows = pandas.read_csv(tmp_path / "comparison.csv").query("method == 'kriging'")
    assert rows["size"].tolist() == [10, 25, 100, 25, 100]
    assert rows.rmse[:3].is_monotonic_decreasing
    assert codes(found) == {"trials_failed"}
    for settings, phrase in (
        ({"sizes": [145]}, "up to 140"),
        ({"methods": ["kriging"]}, "at least two of"),
        ({"methods": ["kriging", "svm"]}, "only on presence records, or on surveys"),
        ({"thin": True}, "--thin"),
    ):
        with pytest.raises(InputError, match=phrase):
            run("compare", out=tmp_path, **given | settings)


@pytest.mark.parametrize(
    ("tool", "settings"),
    [
        ("kriging", {}),
        ("spatial-regression", {"spatial": "none"}),
        ("proportions", {"maximum": 100, "spatial": "none"}),
    ],
)
def test_a_zone_in_a_gap_between_the_samples_is_named(tmp_path, tool, settings):
    fitted = Fitted(tmp_path)
    table = pandas.read_csv(fitted.samples)
    table[table.x < WEST + 25_000].to_csv(tmp_path / "west.csv", index=False)
    given = {"samples": tmp_path / "west.csv", "response": "cover", "crs": UTM, "folds": 0}
    run(tool, out=tmp_path, covariates=fitted.rasters, **given, **settings)
    strips = [shapely.box(WEST + x, NORTH - 50_000, WEST + x + 10_000, NORTH) for x in (0, 40_000)]
    zones = write_shapes(tmp_path / "strips.gpkg", strips, name=["west", "east"])
    found = run("zonal-summary", out=tmp_path, model=tmp_path / "model.credible", zones=zones)
    (message,) = (one["message"] for one in found["warnings"] if one["code"] == "unsampled_zones")
    assert "1 zone (“east”)" in message


def test_a_preview_alone_shows_what_the_whole_map_would_from_fewer_cells(tmp_path):
    values, asked = np.random.default_rng(0).uniform(size=(9, 1500)).astype("f4"), []
    values[:, 700:720] = np.nan
    rasters = {"covariates": [write_raster(tmp_path / "a.tif", values, nodata=np.nan)]}
    settings = complete_settings(find_tool("align-covariates"), rasters)

    def predict(block):
        asked.append(len(block.columns["a"]))
        return Prediction(*[block.columns["a"]] * 4)

    with open_bands(settings) as bands:
        stack = lay_out(bands, settings, Journal())
        maps = preview_maps(predict, stack, Index("a", "", 0.95, False, ()), lambda _: None)
    np.testing.assert_array_equal(maps["MEAN"].preview.values, values[::3, ::3])
    assert sum(asked) < values.size / 8
