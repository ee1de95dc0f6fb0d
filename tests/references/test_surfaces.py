"""Spatial regression on real data, against R-INLA, maximum likelihood and a published contest."""

import numpy as np
import pandas
import pytest
from scipy.stats import norm

import credible_maps
from support import reference_data
from support.files import read_band, read_json

KDA = {
    "response": "LN_Kda",
    "crs": "EPSG:22174",
    "covariate_fields": ["TvsPP", "PPanual", "SOC", "Clay"],
}


def run(out, name, **settings):
    settings.setdefault("samples", reference_data(name) / f"{name}.csv")
    return credible_maps.run("spatial-regression", out=out, **settings)


def test_kda_matches_the_published_inla_fit(tmp_path):
    summary = run(tmp_path, "kda", **KDA, fold_method="random")
    reference = read_json(reference_data("kda") / "reference.json")
    inla, errors = reference["published_inla"], reference["exact_reml"]["standard_errors"]
    for found, (name, published) in zip(
        summary["coefficients"].values(), inla["coefficients"].items(), strict=True
    ):
        assert abs(found["mean"] - published["mean"]) < 0.5 * published["sd"]
        assert found["sd"] == pytest.approx(errors[name], rel=0.2)  # INLA's have one digit.
    for ours, theirs in (("correlation_range", "range_m"), ("field_variance", "field_variance")):
        assert inla[theirs]["q025"] < summary["parameters"][ours]["mode"] < inla[theirs]["q975"]
    assert 0.92 <= summary["statistics"]["coverage"] <= 0.98


COUNTS = {
    "rongelap": {
        "family": "poisson",
        "response": "count",
        "exposure": "time",
        "crs": "EPSG:32658",
        "x_field": "utm_x",
        "y_field": "utm_y",
    },
    "gambia": {
        "family": "binomial",
        "response": "positive",
        "trials": "tested",
        "crs": "EPSG:32628",
    },
}


@pytest.mark.parametrize(("spatial", "like"), [("spde", "matern_nu1"), ("nngp", "exponential")])
@pytest.mark.parametrize("name", COUNTS)
def test_maximum_likelihood_lies_inside_the_80_percent_intervals(tmp_path, name, spatial, like):
    summary = run(
        tmp_path,
        name,
        **COUNTS[name],
        spatial=spatial,
        level=0.8,
        folds=0,
        cell_size=200 if name == "rongelap" else 5000,
    )
    reference = read_json(reference_data(name) / "reference.json")["laplace_maximum_likelihood"][
        like
    ]
    expected = {
        "intercept": reference["coefficients"]["intercept"],
        "field_variance": reference["field_variance"],
        "correlation_range": reference.get("range_m", 2 * reference["scale_m"]),
    }
    for key, value in expected.items():
        found = (summary["coefficients"] | summary["parameters"])[key]
        assert found["lower"] < value < found["upper"]


def test_cadmium_under_a_limit_gives_nearly_the_same_exceedance_map(tmp_path):
    data = reference_data("meuse")
    table = pandas.read_csv(data / "meuse.csv")
    table.assign(cadmium=["<0.5" if value < 0.5 else value for value in table.cadmium]).to_csv(
        tmp_path / "bounded.csv"
    )
    settings = {
        "response": "cadmium",
        "transform": "log",
        "crs": "EPSG:28992",
        "limit": 0.8,
        "folds": 0,
    }
    settings |= {"study_area": data / "boundary.geojson", "cell_size": 40}
    run(tmp_path / "full", "meuse", **settings)
    run(tmp_path / "bounded", "meuse", **settings, samples=tmp_path / "bounded.csv")
    full, bounded = (read_band(tmp_path / name / "exceedance.tif") for name in ("full", "bounded"))
    full, bounded = full[np.isfinite(full)], bounded[np.isfinite(full)]
    assert np.abs(full - bounded).mean() < 0.04
    assert np.mean(bounded > 0.5) == pytest.approx(np.mean(full > 0.5), abs=0.05)


def test_heatons_temperatures(tmp_path):
    data = reference_data("heaton")
    settings = {"response": "temp", "crs": "EPSG:32615", "folds": 0}
    run(
        tmp_path,
        "heaton",
        samples=data / "train.csv.gz",
        predict_at=data / "test.csv.gz",
        **settings,
    )
    found, truth = (
        pandas.read_csv(tmp_path / "predictions.csv"),
        pandas.read_csv(data / "test.csv.gz").temp,
    )
    miss = (truth - found["mean"]) / found.sd
    assert np.sqrt(np.mean((truth - found["mean"]) ** 2)) <= 1.30
    assert (
        np.mean(found.sd * (miss * (2 * norm.cdf(miss) - 1) + 2 * norm.pdf(miss) - np.pi**-0.5))
        <= 0.72
    )
    assert 0.93 <= np.mean((found.lower < truth) & (truth < found.upper)) <= 0.97
