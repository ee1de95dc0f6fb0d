"""Many nodes' small kriging systems, solved side by side, against one dense system for each."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from credible_maps import SpatialRegression
from credible_maps.inference.special import response_nngp
from credible_maps.linalg.innovations import innovations
from credible_maps.linalg.ordering import earlier_neighbours
from support.dense import matern

GENERATOR = np.random.default_rng(0)
NODES, COLUMNS = 4e6 + GENERATOR.uniform(0, 1000, (75, 2)), GENERATOR.normal(size=(75, 3))


@pytest.mark.parametrize("kernel", [(0.5, 0.0, 1.0), (1.5, 0.4, 5.0), (2.5, 0.0, 1.0)])
def test_each_node_is_kriged_from_its_parents_whatever_the_threads(kernel):
    stretch, nugget = np.array([[2, 0.5], [-0.3, 4]]) / 1000, 0.05
    families = np.column_stack([earlier_neighbours(NODES, np.arange(75), 7), np.arange(75)])
    found, variances = innovations(NODES, families, COLUMNS, (stretch, nugget, kernel), 1)
    ranges, (smoothness, share, length) = cdist(*[NODES @ stretch] * 2), kernel
    whole = (1 - share) * matern(ranges, smoothness) + share * matern(ranges / length, smoothness)
    whole += nugget * np.eye(75)
    for node, family in enumerate(families[:, :-1]):
        parents = family[family >= 0]
        weights = np.linalg.solve(whole[np.ix_(parents, parents)], whole[parents, node])
        np.testing.assert_allclose(found[node], COLUMNS[node] - weights @ COLUMNS[parents], 0, 1e-8)
        assert variances[node] == pytest.approx(whole[node, node] - weights @ whole[parents, node])
    again = innovations(NODES, families, COLUMNS, (stretch, nugget, kernel), 3)
    np.testing.assert_array_equal(again[0], found)


def test_a_fit_and_its_refits_are_the_same_either_way(monkeypatch):
    def means():
        values = np.sin(NODES[:, 0] / 80) + 0.2 * COLUMNS[:, 0]
        model = SpatialRegression(spatial="nngp").fit(NODES, values, {"rain": COLUMNS[:, 1]})
        held = model.refitted(np.arange(75) >= 15, np.arange(15))
        return np.append(model.predict(NODES + 9, {"rain": COLUMNS[:, 2]}).mean, held.mean())

    usual = means()
    monkeypatch.setattr(response_nngp, "_MANY_TERMS", 0)
    np.testing.assert_allclose(means(), usual, atol=1e-4)
