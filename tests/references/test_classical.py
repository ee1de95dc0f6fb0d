"""The classical tools beside gstat, spdep, spatstat and fitdistrplus, through their summaries."""

import numpy as np
import pandas
import pytest
from numpy.testing import assert_allclose

from credible_maps import Kriging, run
from support import reference_data
from support.files import read_band, read_json

EXACT = 1e-6
PATTERNS = ["cells", "redwood", "japanesepines", "swedishpines", "gorillas"]


@pytest.fixture(scope="module")
def meuse(tmp_path_factory):
    """The settings of log zinc, with the square root of the distance as a field; the references."""
    data, path = reference_data("meuse"), tmp_path_factory.mktemp("meuse") / "meuse.csv"
    table = pandas.read_csv(data / "meuse.csv")
    table.assign(root=np.sqrt(table.dist)).to_csv(path, index=False)
    given = {"samples": path, "response": "log_zinc", "crs": "EPSG:28992"}
    return given, read_json(data / "reference.json")


@pytest.mark.parametrize("fields", [[], ["root"]])
def test_variograms_and_their_fits_are_gstats(meuse, tmp_path, fields):
    given, reference = meuse
    found = run("variogram", out=tmp_path, **given, covariate_fields=fields)
    lags = reference["residual_variogram_sqrt_dist" if fields else "empirical_variogram"]
    assert found["variogram"]["lags"]["pairs"] == lags["np"]
    assert_allclose(found["variogram"]["lags"]["distance"], lags["dist"], EXACT)
    assert_allclose(found["variogram"]["lags"]["classical"], lags["gamma"], EXACT)
    models = {one["model"]: one for one in found["variogram"]["models"]}
    for name in ("spherical", "exponential"):
        theirs = (lags if fields else reference["fitted_variogram"])[name]
        ours = [models[name][key] for key in ("nugget", "partial_sill", "scale")]
        assert_allclose(ours, [theirs[key] for key in ("nugget", "partial_sill", "range")], 1e-3)
        assert models[name]["weighted_sse"] <= theirs["weighted_sse"] * (1 + 1e-9)
    assert found["variogram"]["model"] == "spherical"


def test_autocorrelation_within_a_distance_is_spdeps(meuse, tmp_path):
    given = meuse[0] | {"response": "zinc", "transform": "log", "neighbour_distance": 200}
    found = run("variogram", out=tmp_path, **given)
    assert found["autocorrelation"]["band"]["isolated"] == 5
    # From spdep 1.2-7, with dnearneigh(xy, 0, 200), style = "W" and zero.policy = TRUE.
    ours = found["statistics"]
    assert_allclose(
        [ours["band_moran"], ours["band_geary"]], [0.590494176762, 0.342248287447], 1e-9
    )
    # Its moments are exact only with adjust.n = FALSE.
    moran = (0.610177315987 + 1 / 154) / 0.004143502871**0.5
    geary = (1 - 0.353733129308) / 0.004541899059**0.5
    assert_allclose([ours["band_moran_z"], ours["band_geary_z"]], [moran, geary], 1e-9)


def test_autocorrelation_is_spdeps_and_the_other_estimates_are_gstats(meuse, tmp_path):
    given, reference = meuse
    found = run("variogram", out=tmp_path, **given | {"response": "zinc", "transform": "log"})
    for name in ("moran", "geary"):
        theirs = reference["autocorrelation"][name]["randomisation"]
        ours = found["statistics"][name], found["statistics"][f"{name}_z"]
        assert_allclose(ours, [theirs["statistic"], theirs["z"]], EXACT)
        assert_allclose(found["autocorrelation"][name]["variance"], theirs["variance"], EXACT)
    # From gstat 2.1-0, with cressie = TRUE and with alpha = c(0, 45, 90, 135).
    robust = found["variogram"]["lags"]["robust"][:3]
    assert_allclose(robust, [0.0989035403416, 0.1788934869325, 0.2535014030993], EXACT)
    north, north_east = found["variogram"]["directions"][:2]
    assert north["pairs"][:2] + north_east["pairs"][:2] == [12, 76, 11, 91]
    assert_allclose(north_east["classical"][:2], [0.0785157123816, 0.1258100529705], EXACT)
    assert found["pattern"] == "clumped"


@pytest.mark.parametrize(
    ("kind", "short", "fields"), [("ordinary", "ok", []), ("universal", "uk", ["root"])]
)
def test_kriging_with_a_given_variogram_is_gstats(meuse, tmp_path, kind, short, fields):
    given, reference = meuse
    own, cells = (
        reference["kriging"][f"{kind}_variogram"],
        pandas.DataFrame(reference["kriging"]["cells"]),
    )
    cells.assign(root=np.sqrt(cells.dist)).to_csv(tmp_path / "cells.csv", index=False)
    own = {"nugget": own["nugget"], "partial_sill": own["partial_sill"], "scale": own["range"]}
    given = given | own | {"variogram": "spherical", "covariate_fields": fields}
    found = run("kriging", out=tmp_path, **given, predict_at=tmp_path / "cells.csv")
    predicted = pandas.read_csv(tmp_path / "predictions.csv")
    assert_allclose(predicted["mean"], cells[f"{short}_prediction"], EXACT)
    assert_allclose(predicted.sd**2, cells[f"{short}_variance"], EXACT)
    for key, value in reference["leave_one_out"][kind].items():
        assert_allclose(found["statistics"][f"loo_{key.removesuffix('95')}"], value, EXACT)
    # Without the distance to the river, the intervals are too wide where zinc is low.
    expected = ["miscalibrated"] if kind == "ordinary" else []
    assert [warning["code"] for warning in found["warnings"]] == expected


def test_regression_kriging_has_the_coefficients_of_least_squares(meuse, tmp_path):
    given, reference = meuse
    data = reference_data("meuse")
    rasters = {
        "covariates": [data / "dist.tif"],
        "class_covariates": [data / "ffreq.tif", data / "soil.tif"],
    }
    fields = {"covariate_fields": ["dist"], "categorical": ["ffreq", "soil"]}
    found = run("kriging", out=tmp_path, **given, **rasters, **fields, trend="regression")
    theirs = reference["ols_dist_ffreq_soil"]["all_sites"]
    assert_allclose(
        [one["mean"] for one in found["coefficients"].values()],
        list(theirs["coefficients"].values()),
        EXACT,
    )
    assert_allclose(
        list(found["trend"]["least_squares_sd"].values()),
        list(theirs["standard_errors"].values()),
        EXACT,
    )
    assert np.isfinite(read_band(tmp_path / "sd.tif")).sum() == 3103


@pytest.mark.parametrize(
    ("name", "response", "fields"),
    [
        ("meuse", "log_zinc", ["dist", "elev"]),
        ("kda", "LN_Kda", ["TvsPP", "PPanual", "SOC", "Clay"]),
    ],
)
def test_the_intervals_of_forest_kriging_hold(tmp_path, name, response, fields):
    data = reference_data(name)
    given = {"samples": data / f"{name}.csv", "crs": read_json(data / "reference.json")["crs"]}
    found = run(
        "kriging", out=tmp_path, **given, response=response, covariate_fields=fields, trend="forest"
    )
    assert 0.9 <= found["statistics"]["coverage"] <= 0.99


def test_the_automatic_variogram_predicts_as_well_as_gstats_fitted_one(meuse):
    given, reference = meuse
    table = pandas.read_csv(given["samples"])
    found = Kriging().fit(table[["x", "y"]], table.log_zinc).left_out()
    assert found["rmse"] <= 1.03 * reference["leave_one_out"]["ordinary"]["rmse"]


def pattern(name):
    data = reference_data("patterns")
    given = {"points": data / name / "points.csv", "study_area": data / name / "window.geojson"}
    given["crs"] = "EPSG:32632" if name == "gorillas" else "EPSG:32617"
    return given, read_json(data / "reference.json")[name]


@pytest.mark.parametrize("name", PATTERNS)
def test_point_patterns_are_spatstats(tmp_path, name):
    given, theirs = pattern(name)
    found = run(
        "point-pattern", out=tmp_path, **given, distances=theirs["ripley_k"]["r"], simulations=199
    )
    statistics, quadrats, index = found["statistics"], theirs["quadrats"], theirs["clark_evans"]
    assert found["records"]["used"] == theirs["n_points"]
    assert_allclose(statistics["area_km2"] * 1e6, theirs["window_area"], EXACT)
    assert_allclose(found["window"]["perimeter_m"], theirs["window_perimeter"], EXACT)
    assert_allclose(statistics["clark_evans"], index["none"], EXACT)
    assert statistics.get("clark_evans_donnelly", 0) == pytest.approx(index["donnelly"] or 0, EXACT)
    assert_allclose(statistics["clark_evans_cdf"], index["cdf"], 0.01)  # Theirs is on a grid.
    assert found["quadrats"]["counts"] == np.ravel(quadrats["counts_north_row_first"]).tolist()
    assert_allclose(
        found["quadrats"]["areas_m2"], np.ravel(quadrats["areas_north_row_first"]), EXACT
    )
    for key in ("chi_square", "dispersion_index", "variance"):
        assert_allclose(statistics[key], quadrats[key], EXACT)
    assert_allclose(statistics["chi_square_p"], quadrats["p_two_sided"], 1e-4)
    curves, masked = theirs["ripley_k"], name == "gorillas"
    # In the polygon spatstat weighs one pair by 1.384, where points on its circle give 1.090.
    assert_allclose(found["ripley"]["k_isotropic"], curves["isotropic"], 2e-6 if masked else EXACT)
    moved = curves["translation_fine_mask" if masked else "translation"]
    assert_allclose(found["ripley"]["k_translation"], moved, 1e-3 if masked else EXACT)
    textbook = dict(
        zip(PATTERNS, ["regular", "clumped", "random", "regular", "clumped"], strict=True)
    )
    assert found["pattern"] == textbook[name]


@pytest.mark.parametrize("name", PATTERNS)
def test_count_distributions_are_fitdistrpluss(tmp_path, name):
    given, theirs = pattern(name)
    fits = run("count-distribution", out=tmp_path, **given)["distributions"]
    for key in ("poisson", "negative_binomial"):
        assert_allclose(fits[key]["aic"], theirs[f"{key}_fit"]["aic"], EXACT)
    spread = theirs["negative_binomial_fit"]
    size = spread["size"] if spread["size_has_finite_mle"] else 0
    assert (fits["negative_binomial"]["size"] or 0) == pytest.approx(size, 1e-3)
