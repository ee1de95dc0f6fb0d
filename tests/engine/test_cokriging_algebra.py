"""Co-kriging against dense algebra, and compositions against closed forms and plain simulation."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose
from scipy import stats
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist
from scipy.special import gamma, kv, softmax

from credible_maps.estimators.cokriging_draws import draw_surfaces
from credible_maps.estimators.places import Places
from credible_maps.inference.special.block_vecchia import BlockVecchia
from credible_maps.inference.special.coregional_fit import CoregionalFit, Peak, _coefficients
from credible_maps.linalg.ordering import earlier_neighbours
from credible_maps.linalg.tiles import tiles
from credible_maps.model.composition import closed
from credible_maps.model.coregionalisation import Coregionalisation
from credible_maps.model.texture import CLASSES, texture_classes, texture_parts
from credible_maps.posterior.cokriged import JointSamples, Kriged
from credible_maps.posterior.joint_scales import LogRatios

SDS = np.array([3.0, 0.5, 2, 1, 4, 0.7])


def problem(count, smoothness=0.5):
    """Three responses, each missing at a third of the samples, with one covariate."""
    generator = np.random.default_rng(count)
    positions, measured = (
        generator.uniform(0, 1000, (count, 2)),
        generator.random((count, 3)) > 0.33,
    )
    positions[1], measured[np.arange(count), np.arange(count) % 3] = positions[0], True
    matrix = np.column_stack([np.ones(count), generator.normal(size=count)])
    model = Coregionalisation.over(positions, 3, smoothness)
    theta = model.start + 0.12 * generator.normal(size=len(model.start))
    theta[-2:] = 0.5, -0.3
    rows, responses = np.nonzero(measured)
    values = np.zeros((count, 3))
    whole = dense(model.at(theta), *[(positions[rows], matrix[rows], responses, rows)] * 2)
    values[measured] = np.linalg.cholesky(whole) @ generator.normal(size=len(rows))
    return model, JointSamples(positions, values, 1.0 * measured, matrix), theta


def dense(one, first, second):
    """The covariance of entries (position, design row, response, sample), coefficients included."""
    along, across = one.stretch
    angle, ratio = np.arctan2(across, along) / 2, np.exp(np.hypot(along, across))
    axes = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    axes = axes * [ratio**-0.5, ratio**0.5]
    distances, pairs = cdist(first[0] @ axes, second[0] @ axes), np.ix_(first[2], second[2])
    total, order = one.sills[0][pairs] * (first[3][:, None] == second[3]), one.smoothness
    for sill, length in zip(one.sills[1:], one.ranges, strict=True):
        scaled = np.maximum(np.sqrt(8 * order) * distances / length, 1e-12)
        total += sill[pairs] * 2 ** (1 - order) / gamma(order) * scaled**order * kv(order, scaled)
    left, right = (side[1] * SDS.reshape(3, 2)[side[2]] for side in (first, second))
    return total + left @ right.T * (first[2][:, None] == second[2])


def entries(samples):
    rows, responses = np.nonzero(samples.measured)
    known = samples.positions[rows], samples.matrix[rows], responses, rows
    return known, samples.values[rows, responses]


def dense_evidence(model, samples, theta):
    known, values = entries(samples)
    density = stats.multivariate_normal(cov=dense(model.at(theta), known, known))
    return density.logpdf(values) + len(values) * np.log(2 * np.pi) / 2


@pytest.mark.parametrize("smoothness", [0.5, 1.5, 2.5])
def test_with_all_neighbours_the_evidence_and_its_gradient_are_the_dense_ones(smoothness):
    model, samples, theta = problem(16, smoothness)
    vecchia = BlockVecchia(samples, model.at(theta), thinned=False)
    evidence, mean, spread = _coefficients(vecchia.whitened(model.at(theta)), SDS)
    assert evidence == pytest.approx(dense_evidence(model, samples, theta), abs=1e-7)

    def height(at):
        return dense_evidence(model, samples, at) + model.log_prior(at)

    slopes = [(height(theta + step) - height(theta - step)) / 2e-5 for step in 1e-5 * np.eye(22)]
    gradient = model.newton_terms(theta, *vecchia.scored(model.at(theta), mean, spread))[0]
    assert_allclose(gradient, slopes, atol=2e-4)


def test_the_curvature_is_the_dense_expected_information_and_the_priors():
    model, samples, theta = problem(16)
    known, steps = entries(samples)[0], 1e-4 * np.eye(22)
    known = known[0], 0 * known[1], *known[2:]
    truth = dense(model.at(theta), known, known)

    def expected_height(at):
        own = dense(model.at(at), known, known)
        fit = np.linalg.slogdet(own)[1] + np.trace(np.linalg.solve(own, truth))
        return model.log_prior(at) - fit / 2

    fisher = BlockVecchia(samples, model.at(theta), thinned=False).scored(
        model.at(theta), np.zeros(6), np.zeros((6, 6))
    )[1]
    curvature = model.newton_terms(theta, np.zeros(22), fisher)[1]
    for step in np.random.default_rng(0).normal(size=(6, 22)) @ steps:
        bend = 2 * expected_height(theta) - expected_height(theta + step)
        assert step @ curvature @ step == pytest.approx(bend - expected_height(theta - step), 1e-3)


def test_near_neighbours_come_close_to_the_dense_evidence():
    model, samples, theta = problem(250)
    white = BlockVecchia(samples, model.at(theta), thinned=False).whitened(model.at(theta))
    assert _coefficients(white, SDS)[0] == pytest.approx(
        dense_evidence(model, samples, theta), abs=1.5
    )


def posterior_at(model, samples, theta):
    fit = CoregionalFit(model, samples, ())
    return fit.held(fit.posterior(Peak(theta, 1e12 * np.eye(22), SDS, True)), SDS).at_peak()


def dense_prediction(model, samples, theta, wanted):
    (known, values), one = entries(samples), model.at(theta)
    weights = np.linalg.solve(dense(one, known, known), dense(one, known, wanted)).T
    return weights @ values, dense(one, wanted, wanted) - weights @ dense(one, known, wanted)


@pytest.mark.parametrize(("count", "within"), [(16, 1e-7), (250, 0.04)])
def test_a_measurement_is_predicted_as_by_dense_algebra_and_shares_its_samples_noise(count, within):
    model, samples, theta = problem(count)
    lacking, there = (np.flatnonzero(samples.measured[2:, 0] == has)[:3] + 2 for has in (0, 1))
    new = np.random.default_rng(1).uniform(-200, 1200, (30, 2))
    places = np.vstack([samples.positions[[*lacking, *there]], new])
    matrix = np.vstack([samples.matrix[[*lacking, *there]], np.tile([1, 0.7], (30, 1))])
    labels = np.append(lacking, -1 - np.arange(33))
    mean, covariance = dense_prediction(model, samples, theta, (places, matrix, 0 * labels, labels))
    found = posterior_at(model, samples, theta).krige(
        places, matrix, np.array([0]), measurement=True
    )
    assert_allclose(found.means[0, :, 0], mean, atol=within)
    assert_allclose(found.covariances[0, :, 0, 0], np.diag(covariance), within)


@pytest.mark.parametrize("smoothness", [0.5, 2.5])
@pytest.mark.parametrize(("targets", "measurement"), [([0], True), ([1, 2], False)])
def test_a_maps_close_places_are_interpolated_as_by_dense_algebra(smoothness, targets, measurement):
    model, samples, theta = problem(16, smoothness)
    lacking = 2 + np.flatnonzero(samples.measured[2:, 0] == 0)[0]
    steps = np.arange(-24, 24) * 2.0  # The middle cell lies on a sample, and shares its noise.
    places = samples.positions[lacking] + np.dstack(np.meshgrid(steps, steps)).reshape(-1, 2)
    matrix = np.column_stack([np.ones(len(places)), np.random.default_rng(3).normal(size=48**2)])
    found = posterior_at(model, samples, theta).krige(
        places, matrix, np.array(targets), measurement=measurement
    )
    rows = np.repeat([*range(0, 48**2, 7), 24 * 48 + 24], len(targets))
    labels = np.where((rows == 24 * 48 + 24) & measurement, lacking, -1 - rows)
    wanted = places[rows], matrix[rows], np.resize(targets, len(rows)), labels
    mean, covariance = dense_prediction(model, samples, theta, wanted)
    rows, count = rows[:: len(targets)], len(targets)
    own = np.einsum("ptpu->ptu", covariance.reshape(len(rows), count, len(rows), count))
    own = own - (not measurement) * model.at(theta).sills[0][np.ix_(targets, targets)]
    sds = np.sqrt(np.einsum("ptt->pt", own))
    errors = np.abs(found.means[0, rows] - mean.reshape(-1, count)) / sds
    assert 1e-7 < errors.max() < 0.005  # Some were interpolated.
    assert_allclose((found.covariances[0, rows] - own) / sds[:, None] / sds[..., None], 0, 0, 0.005)


def test_joint_draws_have_the_dense_covariance_between_places_and_responses():
    model, samples, theta = problem(16)
    positions, matrix = np.array([[100.0, 100], [160, 130], [900, 500]]), np.tile([1, 0.7], (3, 1))
    places, posterior = (
        Places(None, positions, matrix, {}, np.ones(3)),
        posterior_at(model, samples, theta),
    )
    draws = draw_surfaces(posterior, 0, places, np.array([0, 2]), 40_000, np.random.default_rng(1))
    wanted = positions.repeat(2, 0), matrix.repeat(2, 0), np.tile([0, 2], 3), np.full(6, np.nan)
    mean, covariance = dense_prediction(model, samples, theta, wanted)
    assert_allclose(draws.reshape(-1, 6).mean(axis=0), mean, atol=0.02)
    assert_allclose(np.cov(draws.reshape(-1, 6).T), covariance, atol=0.025)


@given(st.integers(0, 10_000), st.integers(1, 6), st.floats(0.05, 1))
def test_earlier_neighbours_come_from_the_marked_sites_only(seed, count, share):
    generator = np.random.default_rng(seed)
    sites, among = generator.random((60, 2)), generator.random(60) < share
    found = earlier_neighbours(sites, np.arange(60), count, among)
    for index, row in enumerate(found):
        allowed = np.flatnonzero(among[:index])
        nearest = allowed[np.argsort(np.hypot(*(sites[allowed] - sites[index]).T))][:count]
        assert row[row >= 0].tolist() == nearest.tolist()


@given(st.integers(0, 10_000))
def test_a_tiles_neighbours_include_each_places_nearest_and_no_other_place_matters(seed):
    generator = np.random.default_rng(seed)
    tree = KDTree(generator.normal(size=(200, 2)) * generator.choice([0.02, 1], (200, 1)))
    places = tree.data + generator.normal(0, 1e-4, (200, 2))
    found = list(tiles(places, [tree], 30))
    assert sorted(np.concatenate([rows for rows, _ in found])) == list(range(200))
    for rows, centre in found:
        assert set(tree.query(places[rows])[1]) <= set(tree.query(centre, 30)[1])
    rows, centre = found[-1]
    assert_allclose(next(tiles(places[rows[:1]], [tree], 30))[1], centre)


@given(arrays(float, (7, 4), elements=st.just(0.0) | st.floats(0.1, 90)))
def test_closed_rows_sum_to_the_whole_and_keep_their_ratios(values):
    parts = closed(values, 100)
    assert parts.usable.tolist() == (values.sum(axis=1) > 0).tolist()
    for given_row, row in zip(values[parts.usable], parts.values[parts.usable], strict=True):
        assert row.sum() == pytest.approx(100)
        assert row.min() > 0
        assert np.ptp(row[given_row > 0] / given_row[given_row > 0]) < 1e-9 * row.max() / 0.1


def test_a_missing_part_is_the_rest_only_where_rows_add_up():
    rows = np.array([[0.2, 0.3, 0.5], [0.1, 0.1, 0.8], [0.25, np.nan, 0.6], [np.nan, np.nan, 0.3]])
    parts = closed(rows, None)
    assert (parts.whole, parts.usable.tolist()) == (1, [True, True, True, False])
    assert_allclose(parts.values[2], [0.25, 0.15, 0.6])
    assert closed(rows * [[0.8], [1], [1], [1]], None).usable.tolist() == [True, True, False, False]


@pytest.mark.parametrize("parts", [2, 3, 8])
@pytest.mark.parametrize("measurement", [True, False])
def test_shares_are_those_of_a_plain_simulation(parts, measurement):
    generator, size = np.random.default_rng(parts), parts - 1
    scales = LogRatios(100.0, generator.normal(0, 0.5, parts), 0.8)
    mean, (root, noise) = generator.normal(0, 0.5, size), generator.normal(size=(2, size, size))
    root, noise = 0.6 * root / size**0.5, 0.5 * noise / size**0.5
    etas = mean + generator.normal(size=(40_000, 1, size)) @ root.T
    errors = generator.normal(size=etas.shape if measurement else (50, size))
    errors = errors if measurement else stats.zscore(np.vstack([errors, -errors]))
    covariance = np.atleast_2d(np.cov((errors @ noise.T).reshape(-1, size).T, bias=True))
    logs = (etas + errors @ noise.T) @ scales.loadings.T + scales.shifts
    truth = 100 * softmax(logs, axis=2).mean(axis=1)[:, 0]
    spread = root @ root.T + measurement * covariance
    kriged = Kriged(mean[None, None], spread[None, None], mean[None, None])
    each = [
        scales.predictive(kriged, None if measurement else covariance[None], at)
        for at in range(parts)
    ]
    assert sum(one.mean() for one in each) == pytest.approx(100, abs=1e-9)
    assert each[0].mean() == pytest.approx(truth.mean(), abs=0.03 * truth.std())
    for share in (0.025, 0.5, 0.975):
        assert np.mean(truth < each[0].quantile(share)) == pytest.approx(
            share, abs=0.02 if share == 0.5 else 0.008
        )


def test_log_ratios_are_undone():
    values = 100 * np.random.default_rng(0).dirichlet([2, 3, 1, 4], 20)
    scales = LogRatios.of(values, 100)
    etas = scales.standardised(values)
    assert etas.var(axis=0).mean() == pytest.approx(1)
    assert_allclose(scales.expected(etas, 1e-14 * np.eye(3), 2), values[:, 2])


def test_texture_classes_follow_the_soil_survey_manual_everywhere():
    """The manual defines each class by itself, where the code takes the first rule that holds."""
    sand, silt, clay = 100 * np.random.default_rng(0).dirichlet([1, 1, 1], 50_000).T
    rules = {
        "sand": (sand > 85) & (silt + 1.5 * clay < 15),
        "loamy sand": (sand > 70) & (silt + 1.5 * clay >= 15) & (silt + 2 * clay < 30),
        "sandy loam": (silt + 2 * clay >= 30)
        & (((clay >= 7) & (clay < 20) & (sand > 52)) | ((clay < 7) & (silt < 50))),
        "loam": (clay >= 7) & (clay < 27) & (silt >= 28) & (silt < 50) & (sand <= 52),
        "silt loam": (silt >= 50) & (((clay >= 12) & (clay < 27)) | ((silt < 80) & (clay < 12))),
        "silt": (silt >= 80) & (clay < 12),
        "sandy clay loam": (clay >= 20) & (clay < 35) & (silt < 28) & (sand > 45),
        "clay loam": (clay >= 27) & (clay < 40) & (sand > 20) & (sand <= 45),
        "silty clay loam": (clay >= 27) & (clay < 40) & (sand <= 20),
        "sandy clay": (clay >= 35) & (sand > 45),
        "silty clay": (clay >= 40) & (silt >= 40),
        "clay": (clay >= 40) & (sand <= 45) & (silt < 40),
    }
    found = np.array(CLASSES)[texture_classes(sand, silt, clay)]
    assert all(np.array_equal(found == name, rule) for name, rule in rules.items())


@pytest.mark.parametrize(
    ("names", "order"),
    [
        (["Clay %", "SAND_0_10", "silt"], (1, 2, 0)),
        (["arena", "limo", "arcilla"], (0, 1, 2)),
        (["SNDPPT", "SLTPPT", "CLYPPT"], (0, 1, 2)),
        (["Ton_gew", "Schluff", "Sand"], (2, 1, 0)),
        (["sand", "silt", "stones"], ()),
        (["sand", "silt_and_clay", "gravel"], ()),
        (["fine sand", "sand", "silt", "clay"], ()),
    ],
)
def test_sand_silt_and_clay_are_known_by_their_names(names, order):
    assert texture_parts(names) == order
