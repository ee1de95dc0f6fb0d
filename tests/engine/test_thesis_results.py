"""The results that the theses print, against independent computations."""

import base64
import csv
import io
import itertools
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from credible_maps.classical.counts import fit_distributions
from credible_maps.classical.moran import DistanceBand
from credible_maps.reports import posteriors
from credible_maps.workflows.explore.histogram import response_histogram
from support.files import NORTH, WEST
from support.jobs import PLOT, refused

CELLS = ((NORTH - PLOT.y) // 1000).astype(int), ((PLOT.x - WEST) // 1000).astype(int)
NUMERIC = "warmth", "rain"
# The 40 counts that Chacón-Madrigal (2021) lists.
PALMS = "9 10 7 14 4 7 3 20 6 3 4 9 10 4 10 1 6 7 5 7 4 4 1 2 7 8 6 5 9 11 9 9 10 13 16 4 14 12 7 9"


def saved_rows(result):
    page = (result.folder / "report.html").read_text("utf-8")
    files = re.findall(r'href="data:text/csv[^,]+,([^"]+)"', page)
    text = "".join(base64.b64decode(one).decode("utf-8-sig") for one in files)
    return list(csv.reader(io.StringIO(text)))


@pytest.mark.parametrize("job", ["ippbayes", "spatial-regression", "kriging"])
def test_coefficients_for_one_sd_are_those_of_a_fit_to_standardised_rasters(bench, job):
    given = {"curves": "quadratic", "study_area": None}
    found = bench.run(job, **given).summary
    places = slice(None) if job == "ippbayes" else CELLS
    grids = dict(PLOT.grids)
    for name in NUMERIC:
        mean, sd = grids[name][places].mean(), grids[name][places].std()
        assert found["standardisation"][name] == pytest.approx({"mean": mean, "sd": sd}, 1e-4)
        grids[name] = (grids[name] - mean) / sd
    expected = bench.run(job, PLOT.but(grids=grids).rasters(bench.new_folder()), **given).summary
    assert list(found["standardised_coefficients"]) == list(expected["coefficients"])
    assert "rain^2" in expected["coefficients"]
    for name, one in found["standardised_coefficients"].items():
        # Laplace's draws come in mirrored pairs, so two intervals can tie for the shortest.
        ours, theirs = (
            [fit["mean"], fit["sd"], fit["mode"], fit["upper"] - fit["lower"]]
            for fit in (one, expected["coefficients"][name])
        )
        assert_allclose(ours, theirs, atol=0.001 * one["sd"])


def test_a_logged_covariate_is_standardised_and_compared_on_its_own_scale(bench):
    result = bench.run("proportions", report=True, log_covariates=["rain"])
    slope, logs = result.summary["coefficients"]["rain"], np.log1p(PLOT.grids["rain"][CELLS])
    for_one_sd = result.summary["standardised_coefficients"]["rain"]["mean"]
    assert for_one_sd == pytest.approx(slope["mean"] * logs.std(), 1e-4)
    (ratio,) = (row for row in saved_rows(result) if "1 + value doubled" in row)
    assert float(ratio[3]) == pytest.approx(2 ** slope["mean"], 0.005)


def test_the_parameters_of_profiles_have_their_own_names(bench):
    result = bench.run("soil-profiles", report=True)
    rows = {row[0]: row[1:] for row in saved_rows(result)}
    mean = result.summary["parameters"]["field:correlation_range"]["mean"]
    assert float(rows["changing field: correlation range (m)"][1]) == pytest.approx(mean, abs=1)
    assert not [name for name in rows if "loading" in name]


def test_only_real_chains_are_traced(monkeypatch):
    monkeypatch.setattr(posteriors.figures, "traces_picture", lambda draws, _: list(draws))
    chains, summary = np.zeros((4, 9)), {"coefficients": {"rain": {"ess": 9}}}
    draws = {"rain": chains, "rain~1": chains}, {"range": chains, "total": chains[:1]}
    sampled, laplace = ({"inference": one, "chains": 4} for one in ("mcmc", "laplace"))
    assert posteriors.trace_parts(summary | {"sampling": sampled}, *draws) == [["rain", "range"]]
    assert posteriors.trace_parts(summary | {"sampling": laplace}, *draws) == []


@pytest.mark.parametrize(
    "values", [[0, 0, 1, 3, 3, 10], [0.1, 0.2, 0.3, 0.3, 0.7, 1], [5, 5], [2.5, 2.5], [-1e9, 0.5]]
)
def test_a_histogram_holds_each_value_in_its_own_bar(values):
    found = response_histogram(np.array(values, float))
    edges = found["edges"]
    expected = [sum(low <= one < high for one in values) for low, high in itertools.pairwise(edges)]
    expected[-1] += values.count(edges[-1])
    assert found["counts"] == expected
    assert sum(expected) == len(values)
    assert_allclose(np.diff(edges), edges[1] - edges[0], 0.1)


def test_the_count_fits_have_the_standard_errors_of_rs_fitdistr():
    counts = np.array(PALMS.split(), float)
    errors = {name: fit.standard_errors for name, fit in fit_distributions(counts, None).items()}
    # MASS::fitdistr stops near the peak, and takes its Hessian by differences.
    assert errors["negative_binomial"] == pytest.approx({"size": 2.7094, "mean": 0.648036}, 1e-3)
    for name, log_chance, at in (
        ("poisson", lambda mean: stats.poisson.logpmf(counts, mean), 7.65),
        ("binomial", lambda chance: stats.binom.logpmf(counts, 20, chance), 7.65 / 20),
    ):
        curvature = np.diff([log_chance(at + step).sum() for step in (-1e-4, 0, 1e-4)], 2) / 1e-8
        assert_allclose(list(errors[name].values()), (-curvature) ** -0.5, 1e-4)
    regular = fit_distributions(np.array([2.0, 3, 2, 3]), None)["negative_binomial"]
    assert regular.standard_errors["size"] is None


def test_a_band_with_a_lone_site_has_the_moments_of_all_permutations():
    generator = np.random.default_rng(2)
    sites, values = np.vstack([generator.random((6, 2)), [9, 9]]), generator.gamma(1, size=7)
    band, values = DistanceBand(KDTree(sites), 0.55), values - values.mean()
    near = (cdist(sites, sites) <= 0.55) * (1 - np.eye(7))
    weights = near / np.maximum(near.sum(axis=1, keepdims=True), 1)
    assert band.linked == weights.sum().round() == 6
    geary = 5 / 12 * np.sum(weights * np.subtract.outer(values, values) ** 2)
    expected = np.array([values @ weights @ values, geary]) / (values @ values)
    assert_allclose(band.statistics(values), expected)
    every = np.array([band.statistics(np.array(order)) for order in itertools.permutations(values)])
    assert_allclose(band.expectations(), every.mean(axis=0))
    assert_allclose(band.variances(values), every.var(axis=0))


def test_a_distance_adds_figures_and_changes_none_unless_it_is_useless(bench):
    plain, banded = bench.clean("variogram"), bench.run("variogram", neighbour_distance=2000)
    assert plain.summary["statistics"].items() < banded.summary["statistics"].items()
    with refused("No two sites", "Raise", "--neighbour-distance"):
        bench.run("variogram", neighbour_distance=2)
    with refused("Too many sites", "Lower"):
        bench.run("variogram", neighbour_distance=1e6)
