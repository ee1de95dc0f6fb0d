"""Summaries of draws, scores, folds and checks, against closed forms and brute force."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.special import expit

from credible_maps import IPPBayes
from credible_maps.estimators.cautions import sampling_notices
from credible_maps.notices.verdicts import verdict
from credible_maps.posterior.cell_summaries import summarise_rates
from credible_maps.posterior.summaries import estimate
from credible_maps.rounding import figure
from credible_maps.validation.checks.species import (
    clustering_notices,
    skill_notices,
    total_notices,
)
from credible_maps.validation.dealing import Plan
from credible_maps.validation.folds import cross_validate, square_blocks
from credible_maps.validation.occurrences import Occurrences
from credible_maps.validation.scores import area_percentiles

TAILS = np.array([0.005, 0.025, 0.5, 0.975, 0.995])
SHAPES = {
    "normal": stats.norm(),
    "skewed": stats.gamma(2),
    "heavy": stats.t(3),
    "flat": stats.uniform(),
    "two-peaked": stats.dgamma(5),
}


@given(
    st.sampled_from(list(SHAPES)),
    st.booleans(),
    st.sampled_from([-60, -8, 0, 5]),
    st.sampled_from([1e-3, 0.3, 2]),
    st.integers(1, 11),
)
def test_cell_summaries_agree_with_sorting_the_draws(shape, logistic, centre, spread, terms):
    generator = np.random.default_rng(terms)
    draws = SHAPES[shape].rvs((1024, terms), random_state=generator)
    draws = (draws - draws.mean(0)) / draws.std(0) * spread / terms**0.5
    draws[:, 0] += centre
    design = generator.normal(size=(30, terms)) * (generator.random((30, terms)) < 0.7)
    design[:, 0] = 1
    rates = (expit if logistic else np.exp)(design @ draws.T)
    mean, sd, *quantiles = summarise_rates(design, draws, TAILS, logistic=logistic)
    np.testing.assert_allclose(mean, rates.mean(1), rtol=1e-3)
    np.testing.assert_allclose(sd, rates.std(1, ddof=1), rtol=2e-3)
    for tail, quantile in zip(TAILS, quantiles, strict=True):
        # Within the Monte Carlo error of the quantile itself.
        share = (rates < quantile[:, None]).mean(1)
        assert np.abs(share - tail).max() < 2.5 * np.sqrt(tail * (1 - tail) / 1024)


def test_a_place_is_summarised_alone_and_certainty_stays_certain():
    generator = np.random.default_rng(0)
    design = np.column_stack([np.ones(50), generator.normal(size=50)])
    draws = generator.gamma(2, size=(1024, 2))
    together = summarise_rates(design, draws, TAILS, logistic=True)
    np.testing.assert_array_equal(
        together[:, 7:8], summarise_rates(design[7:8], draws, TAILS, logistic=True)
    )
    mean, sd, *quantiles = summarise_rates(design, np.ones((1024, 2)), TAILS, logistic=True)
    np.testing.assert_allclose([mean, *quantiles], [expit(design.sum(1))] * 6, rtol=1e-5)
    np.testing.assert_allclose(sd, 0, atol=1e-7)


@pytest.mark.parametrize("unit", [1, 1e-18])
def test_a_gamma_posteriors_mode_and_hpd(unit):
    found = estimate(stats.gamma(5).rvs((4, 10_000), random_state=0) * unit, 0.95)
    lower, upper = found.lower / unit, found.upper / unit
    assert found.mode / unit == pytest.approx(4, abs=0.2)
    assert stats.gamma(5).cdf(upper) - stats.gamma(5).cdf(lower) == pytest.approx(0.95, abs=0.005)
    assert stats.gamma(5).pdf(lower) == pytest.approx(stats.gamma(5).pdf(upper), rel=0.25)
    assert found.ess == pytest.approx(40_000, rel=0.1)


def test_chains_that_disagree_fail_the_verdict():
    chains = np.random.default_rng(0).normal(size=(4, 500)) + np.array([[0], [0], [0], [2]])
    found = estimate(chains, 0.95)
    good = {"chains": 4, "draws": 500, "divergences": 0, "background_error": 0}
    good |= {"r_hat": 1.0, "ess": 2000, "tail_ess": 2000}
    assert verdict(sampling_notices(good)).grade == "good"
    assert verdict(sampling_notices(good | {"r_hat": found.r_hat})).grade == "failed"
    for change, code in (
        ({"divergences": 10}, "divergences"),
        ({"tail_ess": 200}, "few_effective_draws"),
        ({"background_error": 0.5}, "coarse_background"),
    ):
        assert [notice.code for notice in sampling_notices(good | change)] == [code]


@given(
    st.lists(st.integers(0, 5), min_size=1),
    st.lists(st.tuples(st.integers(0, 5), st.integers(1, 4)), min_size=1),
)
def test_auc_is_mann_whitneys_with_cells_repeated_by_area(records, cells):
    scores, areas = np.array(cells).T
    statistic = stats.mannwhitneyu(records, np.repeat(scores, areas)).statistic
    found = area_percentiles(np.array(records), scores, areas.astype(float)).mean()
    assert found == pytest.approx(statistic / (len(records) * areas.sum()))


def occurrences(intensity, columns, records=300, seed=0):
    positions = np.indices((60, 60)).reshape(2, -1).T.astype(float)
    chosen = np.random.default_rng(seed).choice(3600, records, p=intensity / intensity.sum())
    return Occurrences(columns, np.ones(3600), positions, np.sort(chosen))


def held_out(data, method):
    return cross_validate(IPPBayes(), data, np.ones(3600), Plan(5, method, 1), lambda _: None)


def test_held_out_records_do_not_leak_into_their_fit():
    noise = np.random.default_rng(1).normal(size=(20, 3600))
    data = occurrences(np.ones(3600), {f"x{i}": values for i, values in enumerate(noise)}, 100)
    fitted = IPPBayes().pilot(data.records, data.cells, 1.0)(data.cells)
    training = area_percentiles(fitted[data.record_cells], fitted, data.areas).mean()
    assert training > 0.65
    for method in ("blocks", "random"):
        assert held_out(data, method).auc == pytest.approx(0.5, abs=0.08)
    assert [notice.code for notice in skill_notices(training, held_out(data, "blocks"))] == [
        "low_auc"
    ]


def test_blocks_stay_whole_and_score_a_true_signal():
    signal = np.random.default_rng(1).normal(size=3600)
    data = occurrences(np.exp(signal), {"x": signal})
    result, blocks = held_out(data, "blocks"), square_blocks(data, 25)[0][data.record_cells]
    assert all(len(set(result.folds[blocks == block])) == 1 for block in blocks)
    assert np.bincount(result.folds).min() > 40
    # Two unit normals one sd apart.
    assert result.auc == pytest.approx(stats.norm.cdf(0.5**0.5), abs=0.04)


def test_clustering_is_noticed_only_where_there_is_some():
    even = np.ones(3600)

    def said(intensity, seed=0):
        return {n.code for n in clustering_notices(occurrences(intensity, {}, seed=seed), even)}

    assert not any(said(even, seed) for seed in range(30))
    assert said(np.where(np.arange(3600) < 1200, 4.0, 1.0)) == {"clustered_records"}
    assert "piled_records" in said(np.where(np.arange(3600) % 97 == 0, 200.0, 1.0))


@pytest.mark.parametrize(
    ("value", "precision", "text"),
    [(1234.567, 3, "1,234.6"), (-0.000123, None, "−0.000123"), (2.34e-9, 1e-10, "2.34e−09")],
)
def test_figures_show_the_digits_that_mean_something(value, precision, text):
    assert figure(value, precision) == text


def test_a_map_that_does_not_add_up_is_warned_of():
    assert total_notices(505, 500) == []
    assert "2e+26 times" in total_notices(1e29, 500)[0].message


@pytest.mark.parametrize("sd", [0.6, 1.2])
def test_the_mode_of_a_long_tail_is_not_blurred_to_its_foot(sd):
    draws = np.exp(5 + sd * np.random.default_rng(0).standard_normal((1, 8000)))
    assert np.log(estimate(draws, 0.95).mode) == pytest.approx(5 - sd**2, abs=0.3 * sd)
