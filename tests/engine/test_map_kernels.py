"""The compiled parts of a map, each against the plain formula."""

import threading

import numpy as np
import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist
from scipy.special import softmax
from scipy.stats import lognorm

from credible_maps.linalg.exponential import exponential
from credible_maps.linalg.patch_kriging import krige_patch, kriged, weights_of
from credible_maps.linalg.projector import Projector
from credible_maps.posterior.class_chances import mirrored_softmax
from credible_maps.posterior.classes import mirrored
from credible_maps.posterior.mixture_passes import log_normal_moments
from credible_maps.runtime import in_order
from credible_maps.validation.range_shift import area_of


@seed(1)
@settings(deadline=None)
@given(st.floats(-700, 700))
def test_the_exponential_is_the_librarys(value):
    assert_allclose(exponential(value), np.exp(value), 1e-12)


@seed(2)
@settings(max_examples=40, deadline=None)
@given(st.integers(1, 150), st.integers(0, 9), st.integers(0, 12), st.integers(0, 5))
def test_each_place_of_a_patch_is_kriged_from_its_own_sites(count, core, own, spare):
    generator, size = np.random.default_rng(count), max(core + own, 1)
    places, sites = generator.random((count, 2)), generator.uniform(-2, 3, (size + spare, 2))
    chosen = np.tile(np.arange(len(sites)) < size, (count, 1))
    chosen[:, core:] = generator.permuted(chosen[:, core:], axis=1)
    # The first two differ in their nugget alone, and so share their correlations.
    kernels = np.array(
        [[a, b, 0.3, c, 0.5, 0, 1] for a, b, c in [(1, 0, 1e-9), (1, 0, 2), (0.5, 0.2, 0.1)]]
    )
    used, steps, reduced, left = krige_patch(places, sites, chosen, kernels)
    values = generator.normal(size=(len(sites), 3))
    for index, (east, both, north, nugget, *_) in enumerate(kernels):
        at, around = (one @ [[east, both], [both, north]] for one in (places, sites))
        among, towards = (np.exp(-2 * cdist(one, around)) for one in (around, at))
        exact, among = np.zeros(chosen.shape), among + nugget * np.eye(len(sites))
        for row, near in enumerate(chosen):
            exact[row, near] = np.linalg.solve(among[np.ix_(near, near)], towards[row, near])
        found = np.empty((3, count))
        kriged(steps[index], reduced[index], values[used], found)
        assert_allclose(found.T, exact @ values, atol=1e-9)
        assert_allclose(weights_of(steps[index], reduced[index]).T, exact[:, used], atol=1e-9)
        assert_allclose(left[index], 1 - np.sum(exact * towards, axis=1), atol=1e-9)


@seed(3)
@settings(deadline=None)
@given(st.floats(-30, 30), st.floats(-9, 0.5), st.floats(0, 3))
def test_a_mixture_of_log_normals_has_the_moments_of_its_parts(centre, log_sd, apart):
    weights, sds = np.array([0.5, 0.3, 0.2]), 10**log_sd * np.array([1, 0.7, 1.4])
    means = centre + apart * sds[0] * np.array([0, 1, -2])
    each = lognorm(sds, scale=np.exp(means)).mean()
    variance = weights @ (np.expm1(sds**2) * each**2 + (each - weights @ each) ** 2)
    found = log_normal_moments(weights, means[:, None], sds[:, None])
    assert_allclose(found[0], weights @ each, 1e-12)
    assert_allclose(found[1], variance, 1e-4)


def test_a_part_without_a_number_leaves_the_mixture_without_one():
    gaps = np.where(np.eye(2), np.nan, 1)
    for parts in ((gaps, np.ones((2, 2))), (np.ones((2, 2)), gaps)):
        assert np.isnan(log_normal_moments(np.full(2, 0.5), *parts)).all()


def test_kernels_refuse_arrays_that_they_would_read_beyond():
    with pytest.raises(ValueError, match="broadcast"):
        log_normal_moments(np.ones(2), np.ones((1, 3)), np.ones((2, 3)))
    with pytest.raises(ValueError, match="do not fit"):
        Projector.picking(np.arange(3), 3).add_to(np.zeros((3, 4)), np.zeros((2, 4)))


@pytest.mark.parametrize("entries", [1, 3, 4, 6])
def test_a_projector_adds_what_its_matrix_gives(entries):
    generator = np.random.default_rng(entries)
    nodes, weights = generator.integers(0, 9, (5, entries)), generator.random((5, entries))
    projector, draws, found = (
        Projector(nodes, weights, 9),
        generator.random((9, 70)),
        np.ones((5, 70)),
    )
    projector.add_to(found, draws)
    assert_allclose(found, 1 + projector.matrix @ draws)


def test_classes_share_out_mirrored_draws_however_far_apart():
    generator = np.random.default_rng(0)
    means = np.float32([[0, 1, -2], [300, -300, 299]])
    offsets = generator.standard_normal((2, 3, 37), np.float32)
    exact = softmax(mirrored(means[..., None].astype(float), offsets), axis=1)
    assert_allclose(mirrored_softmax(means, offsets), exact, atol=2e-5)


@pytest.mark.parametrize(("places", "draws"), [(0, 9), (1, 1), (500, 21)])
def test_an_area_is_summed_in_each_draw(places, draws):
    generator = np.random.default_rng(0)
    inside, areas = generator.random((places, draws)) < 0.6, generator.random(places)
    assert_allclose(area_of(np.packbits(inside, axis=1), areas, draws), areas @ inside)


@pytest.mark.parametrize("threads", [1, 3])
def test_results_keep_their_order_and_one_thread_starts_no_other(threads):
    found = list(in_order(lambda item: (item, threading.get_ident()), range(20), threads))
    items, workers = zip(*found, strict=True)
    assert items == tuple(range(20))
    assert (set(workers) == {threading.get_ident()}) == (threads == 1)
