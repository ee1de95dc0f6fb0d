"""Real and published data, against the thesis, Maxlike and R's glm. ``-s`` prints the figures."""

import numpy as np
import pytest
import rasterio
from scipy import stats
from scipy.special import log_expit, logsumexp

import credible_maps
from support import reference_data
from support.files import read_band, read_json
from support.layers import codes, gathered

CARW = ["pcMix", "pcDec", "pcCon", "pcGr", "Lat", "Lon"]


def column(summary, key):
    return np.array([item[key] for item in summary["coefficients"].values()])


@pytest.mark.parametrize("records", ["100", "1000", "2000"])
@pytest.mark.parametrize("tool", ["maxbayes", "ippbayes"])
def test_the_thesis_simulation(tmp_path, tool, records):
    data = reference_data("villar_simulation")
    sample = read_json(data / "reference.json")["samples"][records]
    summary = credible_maps.run(
        tool,
        out=tmp_path,
        presences=data / sample["file"],
        covariates=[data / "z1.tif", data / "z2.tif"],
        crs="EPSG:32614",
        curves="linear",
        # The thesis's own priors. With 100 records the weak ones shorten MaxBayes's long tails.
        priors="vague",
    )
    published = sample[f"{tool}_published"]
    width = np.subtract(published["hpd95_upper"], published["hpd95_lower"])
    gaps = {
        ours: np.abs(column(summary, ours) - published[theirs]) / width
        for ours, theirs in (("mode", "mode"), ("lower", "hpd95_lower"), ("upper", "hpd95_upper"))
    }
    print(
        tool, records, {key: gap.max().round(2) for key, gap in gaps.items()}, summary["parameters"]
    )
    # In widths of the published interval. The thesis's modes are the noisier of its figures.
    assert gaps["mode"].max() < 0.3
    assert max(gaps["lower"].max(), gaps["upper"].max()) < 0.15
    if tool == "maxbayes":
        assert summary["parameters"]["prevalence"]["mean"] == pytest.approx(0.3835, abs=0.06)


@pytest.fixture(scope="module")
def wren(tmp_path_factory):
    data = reference_data("carw")
    summary = credible_maps.run(
        "maxbayes",
        out=tmp_path_factory.mktemp("wren"),
        presences=data / "presences.csv",
        covariates=[data / f"{name}.tif" for name in CARW],
        crs="EPSG:5070",
        thin=True,
        priors="vague",
    )
    return data, summary, read_json(data / "reference.json")["maxlike_refined"]


def test_the_wrens_mode_is_maxlikes_estimate(wren):
    _, summary, maxlike = wren
    gaps = {
        key: np.abs(column(summary, key) - maxlike["estimate"]) / maxlike["se"]
        for key in ("mode", "marginal_mode", "mean")
    }
    print({key: gap.max().round(3) for key, gap in gaps.items()})
    assert (summary["records"]["used"], summary["grid"]["valid_cells"]) == (1506, 13_061)
    assert gaps["mode"].max() < 0.05


def test_the_wrens_skewed_posterior_matches_importance_sampling(wren):
    """Its means lie up to one standard error from its mode. This shows that they should."""
    data, summary, maxlike = wren
    layers = np.array([read_band(data / f"{name}.tif") for name in CARW])
    valid = np.isfinite(layers).all(axis=0)
    recorded = np.zeros(valid.shape, bool)
    with rasterio.open(data / "Lat.tif") as dataset:
        x, y = np.loadtxt(data / "presences.csv", delimiter=",", skiprows=1).T
        recorded[rasterio.transform.rowcol(dataset.transform, x, y)] = True
    design = np.column_stack(
        [valid[valid], *(z[valid] ** power for z in layers for power in (1, 2))]
    )

    def log_likelihood(draws):
        log_rates = log_expit(design @ draws.T)
        return log_rates[recorded[valid]].sum(0) - 1506 * logsumexp(log_rates, axis=0)

    mean = np.array(maxlike["estimate"])
    rates = 1 / (1 + np.exp(-design @ mean))
    covariance = np.linalg.inv(1506 * np.cov(design.T * (1 - rates), aweights=rates))
    for count in (3000, 3000, 12_000):
        proposal = stats.multivariate_t(mean, covariance, df=8, seed=count)
        draws = proposal.rvs(count)
        log_weights = np.concatenate([*map(log_likelihood, np.split(draws, 30))]) - proposal.logpdf(
            draws
        )
        weights = np.exp(log_weights - logsumexp(log_weights))
        mean, covariance = weights @ draws, np.cov(draws.T, aweights=weights)
    sds = np.sqrt(np.diag(covariance))
    print(np.max(np.abs(column(summary, "mean") - mean) / sds), 1 / (weights @ weights))
    assert np.all(np.abs(column(summary, "mean") - mean) < 0.1 * sds)
    np.testing.assert_allclose(column(summary, "sd"), sds, rtol=0.06)


def test_bei_matches_the_pixel_model_clipped_to_its_window(tmp_path):
    data = reference_data("bei")
    glm = read_json(data / "reference.json")["pixel_glm_clipped_to_window"]
    summary = credible_maps.run(
        "ippbayes",
        out=tmp_path,
        presences=data / "points.csv",
        covariates=[data / "elev.tif", data / "grad.tif"],
        study_area=data / "window.geojson",
        crs="EPSG:32617",
        curves="linear",
        priors="vague",
    )
    per_square_metre = column(summary, "mean") - [np.log(1e6), 0, 0]
    gaps = np.abs(per_square_metre - glm["estimate"]) / glm["se"]
    print(gaps.round(3))
    assert gaps.max() < 0.1
    np.testing.assert_allclose(column(summary, "sd"), glm["se"], rtol=0.05)
    assert summary["records"]["used"] == 3604
    assert "clustered_records" in codes(summary)


def test_the_raw_potato_table_is_counted_as_the_reference_counts_it():
    data = reference_data("bradypus")
    counts = read_json(data / "reference.json")["acaule"]
    found, _ = gathered(
        presences=data / "acaule_raw.csv", covariates=data / "bio1.tif", crs="EPSG:4326", thin=True
    )
    assert found.points.read == counts["n_rows"]
    assert found.points.dropped["no coordinates"] == counts["n_missing_coordinates"]
    assert found.points.dropped["outside the study area"] == counts["n_outside_raster"]
    assert len(found.points) == counts["n_distinct_cells_with_value"]
