"""``kriging`` and ``variogram``, from layers to files."""

import numpy as np
import pandas
import pytest
from numpy.testing import assert_allclose
from pyproj import Transformer

from credible_maps import InputError, load_model, run
from support.files import UTM, centres, north_up, read_band, write_raster
from support.layers import codes

SHAPE, CELLS = (40, 50), north_up(width=100)


class Farm:
    """A surface of a covariate and waves, sampled with noise at the centres of cells."""

    def __init__(self, folder):
        generator, (rows, columns) = np.random.default_rng(0), np.indices(SHAPE)
        self.height = generator.normal(size=SHAPE)
        self.truth = 10 + self.height + np.sin(rows / 4) + np.cos(columns / 5)
        self.x, self.y = centres(CELLS, SHAPE)
        cells = generator.permutation(self.truth.size)[:150]
        self.table = pandas.DataFrame(
            {key: getattr(self, key).flat[cells] for key in ("x", "y", "height")}
        )
        self.table["clay"] = self.truth.flat[cells] + generator.normal(0, 0.2, 150)
        self.folder, self.raster = folder, write_raster(folder / "height.tif", self.height, CELLS)

    def run(self, tool, table=None, **settings):
        (self.table if table is None else table).to_csv(self.folder / "soil.csv", index=False)
        given = {"samples": self.folder / "soil.csv", "response": "clay", "crs": UTM}
        return run(tool, out=self.folder, **given | settings)


@pytest.fixture
def farm(tmp_path):
    return Farm(tmp_path)


@pytest.mark.parametrize("trend", ["auto", "regression", "forest"])
def test_a_map_follows_the_truth_and_its_model_file_repeats_it(farm, trend):
    found = farm.run("kriging", covariates=[farm.raster], trend=trend, limit=[10], folds=3)
    mean, lower, upper, chance = (
        read_band(farm.folder / f"{name}.tif") for name in ("mean", "lower", "upper", "exceedance")
    )
    assert np.std(mean - farm.truth) < (0.55 if trend == "forest" else 0.25)
    assert np.mean((lower < farm.truth) & (farm.truth < upper)) > 0.93
    assert np.array_equal(chance > 0.5, mean > 10)
    assert found["statistics"]["coverage"] > 0.85
    places = np.column_stack([farm.x.ravel(), farm.y.ravel()])
    again = load_model(farm.folder / "model.credible").predict(
        places, {"height": farm.height.ravel()}
    )
    assert_allclose(again.upper, upper.ravel(), 1e-5)
    page = (farm.folder / "report.html").read_text()
    assert ("Partial dependence" in page) == (trend == "forest")
    assert ("chosen stepwise by AIC" in page) == (trend == "regression")


def test_as_many_folds_as_samples_leave_one_out(farm):
    own = {"variogram": "gaussian", "nugget": 0.1, "partial_sill": 1, "scale": 900}
    found = farm.run(
        "kriging", farm.table[:30], **own, folds=30, fold_method="random", cell_size=500
    )
    assert found["statistics"]["rmse"] == pytest.approx(found["statistics"]["loo_rmse"])


def test_a_rasters_gaps_are_filled(farm):
    gap = np.zeros(SHAPE, bool)
    gap[10:14, 20:25] = True
    cloudy = write_raster(farm.folder / "cloudy.tif", np.where(gap, np.nan, farm.truth), CELLS)
    found = run(
        "kriging", out=farm.folder, response_raster=cloudy, covariates=[farm.raster], folds=0
    )
    assert found["kriging"]["neighbours"] == 32
    assert "rmse" not in found["statistics"]
    assert_allclose(read_band(farm.folder / "mean.tif")[gap], farm.truth[gap], atol=0.05)


@pytest.mark.parametrize("crs", ["EPSG:4326", "+proj=utm +zone=14 +datum=WGS84 +units=ft"])
def test_degrees_and_feet_give_the_variogram_in_metres(farm, crs):
    given = {"covariate_fields": ["height"], "variogram": "gaussian"}
    plain = farm.run("variogram", **given)["statistics"]
    x, y = Transformer.from_crs(UTM, crs, always_xy=True).transform(farm.table.x, farm.table.y)
    found = farm.run("variogram", farm.table.assign(x=x, y=y), crs=crs, **given)["statistics"]
    for key in ("scale", "partial_sill", "moran"):
        assert found[key] == pytest.approx(plain[key], 0.03)


def test_the_variogram_tool_reports_directions_correlations_and_a_table(farm):
    stripes = np.sin(farm.table.x / 400)
    table = farm.table.assign(clay=stripes, twin=farm.table.height + stripes)
    found = farm.run("variogram", table, covariate_fields=["height", "twin"], trend="constant")
    north, _, east, _ = found["variogram"]["directions"]
    assert np.mean(north["classical"][:6]) < 0.2 * np.mean(east["classical"][:6])
    assert found["collinearity"]["correlations"]["height"]["twin"] == pytest.approx(
        table.height.corr(table.twin)
    )
    assert found["verdict"]["message"].startswith("In space, the values of clay are clumped")
    lags = pandas.read_csv(farm.folder / "variogram.csv")
    assert lags.pairs[lags.azimuth.isna()].sum() == lags.pairs[lags.azimuth.notna()].sum()


def test_replicates_of_noise_do_not_pass_for_neighbours_that_are_alike(farm):
    noise = farm.table.assign(clay=farm.table.height)
    found = farm.run("variogram", pandas.concat([noise] * 3))
    assert found["pattern"] == "random"
    once = farm.run("variogram", noise)
    assert found["statistics"]["moran"] == pytest.approx(once["statistics"]["moran"])
    assert (codes(once), once["statistics"]["partial_sill"]) == ({"no_spatial_signal"}, 0)


def test_a_stand_in_for_missing_values_and_a_double_entry_are_named(farm):
    table = pandas.concat([farm.table, farm.table[5:6]], ignore_index=True)
    table.loc[2, "clay"] = -9999
    found = farm.run("kriging", table, interval="surface", folds=0, cell_size=500)
    said = {warning["code"]: warning["message"] for warning in found["warnings"]}
    assert "(-9999): row 4" in said["outlying_values"]
    assert "row 152" in said["duplicate_points"]
    assert "intervals_of_trend" in said


@pytest.mark.parametrize("tool", ["kriging", "variogram"])
def test_bounds_need_a_substitute(farm, tool):
    table = farm.table.astype({"clay": object})
    table.loc[2, "clay"] = "<8"
    with pytest.raises(InputError, match=r"“clay” in “soil” has bounds.*row 4.*--censored"):
        farm.run(tool, table)
    assert "1 bound became the limit." in farm.run(tool, table, censored="limit")["notes"]
