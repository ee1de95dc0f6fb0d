"""Joint draws of a nearest-neighbour field, against a dense Gaussian process."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from credible_maps.model.effects import neighbour_draws
from credible_maps.model.effects.neighbour_draws import NeighbourDraws
from credible_maps.model.effects.nngp import NeighbourField
from credible_maps.model.effects.shape import Shape
from support.dense import matern

GENERATOR = np.random.default_rng(0)
NODES = GENERATOR.uniform(0, 1000, (50, 2))
PLACES = np.vstack([GENERATOR.uniform(0, 1000, (500, 2)), [[5000, 0]] * 2, NODES[:1]])
TYPICAL = {"range": 300.0, "sd": 1.0}


class UnitVectors:
    """Stands for a generator: draws made from these are a factor of their covariance."""

    used = 0

    def standard_normal(self, shape):
        self.used += shape[0]
        return np.eye(*shape, self.used - shape[0])


@pytest.mark.parametrize(
    ("correlation", "noise", "own"),
    [
        ("exponential", 0.3, {"range": 900.0}),
        ("exponential", 0.0, {"range": 150.0, "along": 0.4, "across": -0.3}),
        ("exponential", 0.1, {"range": 100.0, "range_gap": 6.0, "sd_ratio": 1.5}),
        ("matern32", 0.0, {"range": 400.0}),
    ],
)
def test_draws_have_the_conditional_mean_and_covariance(monkeypatch, correlation, noise, own):
    monkeypatch.setattr(neighbour_draws, "_EARLY_POINTS", 70)
    field, values = NeighbourField(NODES, 15, correlation), own | {"sd": 2.0}
    shape, given = Shape.of(values), np.random.default_rng(1).normal(size=(50, 1))
    drawer = NeighbourDraws(field, {"position": PLACES}, TYPICAL)
    draws = drawer.given(np.tile(given, 700), values, np.array([noise]), UnitVectors())
    mean, factor = draws[:, -1], draws - draws[:, -1:]

    ranges = cdist(*[shape.isotropic(np.vstack([NODES, PLACES]))] * 2)
    long = shape.sd_ratio**2 * matern(ranges / shape.range_ratio, field.smoothness)
    prior = 4 * (matern(ranges, field.smoothness) + long)
    weights = np.linalg.solve(prior[:50, :50] + noise * np.eye(50), prior[:50, 50:])
    covariance = prior[50:, 50:] - prior[50:, :50] @ weights
    np.testing.assert_allclose(mean, given[:, 0] @ weights, atol=1e-4)
    sds = np.sqrt(np.abs(np.diag(covariance)))
    np.testing.assert_allclose(np.linalg.norm(factor, axis=1), sds, rtol=0.03, atol=1e-3)
    for zone in (PLACES[:, 0] < 100, PLACES[:, 0] < 500, PLACES[:, 0] < 1000):
        sd = np.sqrt(zone @ covariance @ zone)
        assert np.linalg.norm(zone @ factor) == pytest.approx(sd, rel=0.03)
    np.testing.assert_array_equal(draws[-2], draws[-3])


def test_draws_in_patches_are_those_of_lone_places(monkeypatch):
    close = np.dstack(np.meshgrid(*[np.arange(400.0, 600, 4)] * 2)).reshape(-1, 2)
    field, rows = NeighbourField(NODES, 5, "exponential"), {"position": np.vstack([close, PLACES])}
    assert 2000 < sum(len(one[0]) for one in field.patches(rows["position"])) < 3000

    def draws():
        given = NODES[:, :1] * [0.001, -0.002], {"range": 500.0, "sd": 2.0}, np.array([0.2])
        return NeighbourDraws(field, rows, TYPICAL).given(*given, np.random.default_rng(2))

    found = draws()
    monkeypatch.setattr(neighbour_draws, "MANY_PLACES", np.inf)
    np.testing.assert_allclose(found, draws(), atol=1e-7)
