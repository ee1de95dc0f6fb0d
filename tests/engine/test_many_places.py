"""Many places are read together, and must agree with the same places read the plain way."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given, seed, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial import KDTree
from scipy.special import expit

from credible_maps import SpatialRegression
from credible_maps.data.geometry.shore import Coast, Shapes
from credible_maps.inference.laplace import Laplace
from credible_maps.inference.special.response_nngp import ResponseNNGP
from credible_maps.linalg.mesh import mesh_nodes
from credible_maps.model.effects.barriers import stopped_at
from credible_maps.model.effects.car import LatticeField
from credible_maps.model.effects.matern import MeshField
from credible_maps.model.effects.nngp import NeighbourField
from credible_maps.model.effects.two_scales import TwoScales
from credible_maps.model.latent_model import Block, Model, Scaled
from credible_maps.model.likelihoods.gaussian import Gaussian
from credible_maps.posterior import mixture, patch_moments, share_lattice
from credible_maps.posterior.share_predictive import CERTAIN, Logit, NewShare, ShareParts
from support import solvers
from support.dense import draw_field
from support.solvers import fixed, observed, theta_of

GENERATOR = np.random.default_rng(20)
SITES = np.vstack([GENERATOR.uniform(0, 1000, (120, 2)), GENERATOR.normal(480, 25, (40, 2))])
VALUES = GENERATOR.normal(draw_field(SITES, 400, 1, GENERATOR), 0.3)


def rows_at(positions):
    covariate = np.random.default_rng(0).normal(size=len(positions))
    return {"position": positions, "design": np.column_stack([1 + 0 * covariate, covariate])}


def cells(corner, step):
    return corner + step * np.indices((40, 60)).reshape(2, -1).T[:, ::-1]


def model_of(field):
    block = Block("y", Gaussian(), observed(VALUES), rows_at(SITES), (("design", "field"),))
    return Model((fixed([10, 10]), field), (block,))


def spread_around(solver, length, noise, **more):
    """Return a mixture whose parameters are as unsure as those of a small survey."""
    factors = [(1, 1, 1), (2.2, 1.2, 1), (0.5, 0.9, 1), (1, 1.5, 0.8), (1, 0.7, 1.25)]
    each = [
        solvers.given(solver, theta_of(length * a, b, noise * c, **more)) for a, b, c in factors
    ]
    components = [one.components[0] for one in each]
    return replace(each[0], components=components, weights=np.full(5, 0.2))


def plainly(function, *arguments):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(mixture, "MANY_PLACES", np.inf)
        patch.setattr(share_lattice, "_LATTICE_FROM", np.inf)
        return function(*arguments)


def assert_close(found, exact, tolerance):
    (mean, variance), (true_mean, true_variance) = found.collapsed(), exact.collapsed()
    assert np.max(np.abs(mean - true_mean) / np.sqrt(true_variance)) < tolerance
    assert np.max(np.abs(found.field - exact.field) / np.sqrt(true_variance)) < 4 * tolerance
    assert_allclose(np.sqrt(variance), np.sqrt(true_variance), tolerance)


def neighbour_field(correlation="exponential", stretch=(0, 0), scales=1):
    nodes = SITES[NeighbourField.order(SITES, stretch)]
    return NeighbourField(nodes, 6, correlation, stretch, scales)


@seed(1)
@settings(max_examples=12, deadline=None)
@given(
    st.sampled_from([ResponseNNGP, Laplace]),
    st.sampled_from(["exponential", "matern32", "matern52"]),
    st.sampled_from([{}, {"along": 0.5, "across": -0.4}, {"range_gap": 3, "sd_ratio": 1.5}]),
    st.sampled_from([40, 300, 1500]),
    st.sampled_from([0.02, 0.3, 2]),
    st.sampled_from([(100, 200), (420, 440), (950, 300), (-3000, 5000)]),
    st.sampled_from([0.5, 2, 4]),
)
def test_patches_keep_the_moments_of_a_neighbour_field(
    solver, correlation, more, length, noise, corner, step
):
    stretch = (0.4, -0.3) if "along" in more else (0, 0)
    field = neighbour_field(correlation, stretch, 1 + ("sd_ratio" in more))
    posterior = spread_around(solver(model_of(field)), length, noise, **more)
    rows = rows_at(cells(corner, step))
    found, exact = posterior.marginals(rows, "y"), plainly(posterior.marginals, rows, "y")
    assert_close(found, exact, 0.006)
    assert_allclose(found.means[0], exact.means[0], atol=1e-4)


@pytest.mark.parametrize("most", [0, np.inf])
def test_patches_that_do_not_settle_and_places_in_none_are_exact(monkeypatch, most):
    monkeypatch.setattr(patch_moments, "_MOST_NUMBERS", most)
    monkeypatch.setattr(patch_moments, "_MIXTURE_TOLERANCE", -1)
    field = neighbour_field()
    posterior = spread_around(Laplace(model_of(field)), 300, 0.3)
    positions = np.vstack([cells((100, 200), 2), SITES, np.tile([700.0, 700], (1100, 1))])
    assert 2000 < sum(len(rows) for rows, _, _ in field.patches(positions)) < len(positions)
    rows = rows_at(positions)
    assert_close(posterior.marginals(rows, "y"), plainly(posterior.marginals, rows, "y"), 1e-7)


def test_samples_on_a_grid_settle_ties_between_neighbours_alike():
    sites = 40.0 * np.indices((16, 10)).reshape(2, -1).T
    field = NeighbourField(sites[NeighbourField.order(sites)], 6, "exponential")
    block = Block("y", Gaussian(), observed(VALUES), rows_at(sites), (("design", "field"),))
    posterior = spread_around(ResponseNNGP(Model((fixed([10, 10]), field), (block,))), 300, 1)
    rows = rows_at(cells((100, 100), 2))
    found, exact = posterior.marginals(rows, "y"), plainly(posterior.marginals, rows, "y")
    assert_allclose(found.means[0], exact.means[0], atol=1e-9)
    assert_close(found, exact, 0.006)


def test_the_bounds_of_a_count_move_in_few_cells_and_by_one():
    counts = np.random.default_rng(0).poisson(np.exp(3 + VALUES / 2))
    model = SpatialRegression(family="poisson", spatial="nngp").fit(SITES, counts)
    positions = cells((100, 200), 3)
    found, exact = model.predict(positions), plainly(model.predict, positions)
    moves = np.abs([found.lower - exact.lower, found.upper - exact.upper])
    assert 0 < np.max(np.abs(found.mean - exact.mean) / exact.sd) < 0.006
    assert moves.max() <= 1
    assert np.mean(moves > 0) < 0.005


def test_a_patch_has_every_neighbour_of_its_places():
    field, positions = neighbour_field(), cells((380, 400), 3)
    nearest = KDTree(field.nodes).query(positions, field.prediction_neighbours)[1]
    found = field.patches(positions)
    assert found
    for rows, sites, chosen in found:
        assert (chosen == (nearest[rows, :, None] == sites).any(axis=1)).all()
        assert (chosen.sum(axis=1) == field.prediction_neighbours).all()


@pytest.mark.parametrize("more", [{}, {"range_gap": 3, "sd_ratio": 1.5}])
def test_a_mesh_is_read_exactly_inside_and_outside(more):
    mesh = MeshField(mesh_nodes(SITES, 120, 400), 120)
    solver = Laplace(model_of(TwoScales.over(mesh) if more else mesh))
    posterior, rows = spread_around(solver, 300, 0.3, **more), rows_at(cells((-900, 0), 30))
    assert_close(posterior.marginals(rows, "y"), plainly(posterior.marginals, rows, "y"), 1e-10)


@pytest.mark.parametrize("lattice", [False, True])
def test_a_field_that_stops_at_a_barrier_is_read_exactly(lattice):
    river, area = shapely.LineString([(300, -50), (650, 1050)]), shapely.box(0, 0, 1000, 1000)
    shore = Coast(*(Shapes.of([one], None, "shapes") for one in (river, area)), None, 10.0)
    mesh = MeshField(mesh_nodes(SITES, 120, 400), 120)
    field = stopped_at(shore, LatticeField.around(SITES, 120, 150) if lattice else mesh, SITES)
    posterior = spread_around(Laplace(model_of(field)), 300, 0.3)
    rows = rows_at(cells((-90, 5), 20))
    assert_close(posterior.marginals(rows, "y"), plainly(posterior.marginals, rows, "y"), 1e-10)


@pytest.mark.parametrize("field", [MeshField(mesh_nodes(SITES, 120, 400), 120), neighbour_field()])
def test_two_predictors_that_share_a_field_keep_their_covariance(field):
    posterior = spread_around(Laplace(model_of(field)), 300, 0.3)
    predictors = {**posterior.outline.predictors, "z": ("design", Scaled("field", "tie"))}
    posterior = replace(
        posterior,
        outline=replace(posterior.outline, predictors=predictors),
        components=[
            replace(one, theta={**one.theta, "loadings": {"tie": index / 10 - 0.9}, "z": {}})
            for index, one in enumerate(posterior.components)
        ],
    )
    asked = rows_at(cells((100, 200), 2)), ["y", "z"]
    found, exact = posterior.joint_marginals(*asked), plainly(posterior.joint_marginals, *asked)
    assert_close(found[0][1], exact[0][1], 0.006)
    scale = np.sqrt(exact[0][0].collapsed()[1] * exact[0][1].collapsed()[1])
    assert_allclose(found[1] / scale, exact[1] / scale, atol=0.01)


@seed(2)
@settings(max_examples=10, deadline=None)
@given(st.floats(-1, 6), st.floats(-6, 6), st.floats(0.02, 3), st.floats(-5, 2))
def test_the_lattice_keeps_the_quantiles_of_shares(log_precision, mean, sd, extreme):
    scores = np.random.default_rng(0).uniform(-1, 1, (4, 2000))
    logits = (
        Logit(mean + 2 * scores[0], sd * 2 ** scores[1]),
        *(Logit(at + one, 1 + 0 * one) for at, one in zip((extreme, 0), scores[2:], strict=True)),
    )
    parts = ShareParts(*logits, 0 * scores[0], (log_precision, 0.1), 100)
    found, exact = NewShare(parts), plainly(NewShare, parts)
    for share in (0.025, 0.5, 0.975):
        assert np.max(np.abs(found.quantile(share) - exact.quantile(share)) / exact.sd()) < 0.01
    assert_allclose(found.exceedance(30), exact.exceedance(30), atol=0.001)


def test_a_bound_that_leaps_to_an_end_follows_the_exact_chances():
    zeros = np.zeros(3000)
    mean, one = Logit(zeros, zeros + 0.4), Logit(zeros, zeros)
    extreme = np.linspace(-2.97, -2.92, 3000)  # Each end's chance passes through 2.5%.
    exact, rough = (
        ShareParts(mean, Logit(extreme + error, zeros), one, zeros, (3.0, 0.1), 1)
        for error in (0, 0.002)
    )
    truth = plainly(NewShare, exact)
    mended = NewShare(rough, lambda rows: (exact.ends[0][rows], exact.ends[1][rows]))
    for share in (0.025, 0.975):
        assert np.max(np.abs(NewShare(rough).quantile(share) - truth.quantile(share))) > 0.05
        assert np.max(np.abs(mended.quantile(share) - truth.quantile(share)) / truth.sd()) < 0.01


def test_the_moments_of_a_chance_are_those_of_its_quadrature():
    mean, sd = np.array([[-CERTAIN, CERTAIN, 0.3, -20, 4, 1], [0, 0, 1, 6, 300, 1e5]])
    scores = np.linspace(-5, 5, 41)
    chances, weights = expit(mean + scores[:, None] * sd), np.exp(-(scores**2) / 2)
    first, second = Logit(mean, sd).moments
    assert_allclose([first, second], weights @ [chances, chances**2] / weights.sum(), 1e-10)
    assert first[:2].tolist() == [0, 1]
