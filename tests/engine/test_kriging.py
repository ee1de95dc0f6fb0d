"""Variograms and kriging on arrays, against dense textbook computations and simulated truths."""

import tracemalloc
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist, pdist
from scipy.special import gamma, kv

from credible_maps import InputError, Kriging, load_model, save_model
from credible_maps.classical.covariance import Covariance
from credible_maps.classical.kriging_systems import GlobalSystem, Sites, sparse_coefficients
from credible_maps.classical.semivariances import Pairing
from credible_maps.classical.variogram_models import Target, Variogram, fit_model
from credible_maps.journal import Journal
from support import ROOT
from support.files import read_json
from support.layers import codes

SHAPES = {
    "spherical": lambda h: np.where(h < 1, 1 - 1.5 * h + 0.5 * h**3, 0),
    "exponential": lambda h: np.exp(-h),
    "gaussian": lambda h: np.exp(-(h**2)),
    "matern": lambda h: 2**-0.3 / gamma(1.3) * (h + 1e-30) ** 1.3 * kv(1.3, h + 1e-30),
}
NUGGET, SILL, SCALE = 0.2, 1.5, 250.0


def own(model="exponential", **more):
    smoothness = 1.3 if model == "matern" else None
    settings = {"nugget": NUGGET, "partial_sill": SILL, "scale": SCALE, "smoothness": smoothness}
    return Kriging(variogram=model, **settings | more)


def fit(model, *data):
    return model.fit(*data, journal=Journal())


def covariance(first, second, model="exponential"):
    return SILL * SHAPES[model](cdist(first, second) / SCALE)


def field(count, seed=0, model="exponential", sites=None, nugget=NUGGET):
    generator = np.random.default_rng(seed)
    sites = generator.uniform(0, 1000, (count, 2)) if sites is None else sites
    matrix = covariance(sites, sites, model) + nugget * np.eye(len(sites))
    return sites, np.linalg.cholesky(matrix) @ generator.normal(size=len(sites)), generator


def textbook(sites, values, matrix, place, row, model="exponential"):
    """Solve the system with Lagrange multipliers; return the prediction and its variance."""
    width = matrix.shape[1]
    among = covariance(sites, sites, model) + NUGGET * np.eye(len(sites))
    right = np.append(covariance(sites, place[None], model), row)
    weights = np.linalg.solve(
        np.block([[among, matrix], [matrix.T, np.zeros((width, width))]]), right
    )
    return weights[: len(sites)] @ values, SILL + NUGGET - weights @ right


@given(st.integers(0, 99), st.booleans(), st.floats(40, 1500), st.integers(3, 20))
def test_semivariances_are_those_of_all_pairs(seed, gridded, cutoff, count):
    generator = np.random.default_rng(seed)
    sites, values = generator.uniform(0, 1000, (70, 2)), generator.normal(size=70)
    sites = np.round(sites, -2) if gridded else sites  # With repeats, and pairs on the lags' edges.
    distances, gaps = pdist(sites), pdist(values[:, None])
    lags = np.maximum(np.ceil(distances / (cutoff / count)), 1)[distances <= cutoff].clip(max=count)
    gaps, pairing = gaps[distances <= cutoff], Pairing(sites, values, 1e9)
    found = pairing.lags(cutoff, count)
    assert_allclose(
        found.classical, [np.mean(gaps[lags == lag] ** 2) / 2 for lag in np.unique(lags)]
    )
    in_sectors = sum(one.pairs.sum() for one in pairing.directions(cutoff, count, 4))
    assert in_sectors == np.sum((distances <= cutoff) & (distances > 0))


def test_a_sample_of_the_pairs_gives_nearly_the_same_variogram():
    sites, values, _ = field(1500)
    whole, part = (Pairing(sites, values, budget).lags(400) for budget in (1e9, 2e5))
    assert whole.share == 1 > 2 * part.share
    assert_allclose([part.pairs, part.classical], [whole.pairs, whole.classical], 0.12)


@pytest.mark.parametrize("model", SHAPES)
@pytest.mark.parametrize("fixed", [(), ("nugget",), ("partial_sill", "scale")])
def test_a_fit_finds_the_model_that_made_the_semivariances(model, fixed):
    truth, distances = (
        {"nugget": NUGGET, "partial_sill": SILL, "scale": SCALE},
        np.linspace(30, 800, 15),
    )
    target = Target(
        distances, NUGGET + SILL * (1 - SHAPES[model](distances / SCALE)), distances**-1
    )
    found = fit_model(target, model, {key: truth[key] for key in fixed} | {"smoothness": 1.3})
    assert_allclose([found.nugget, found.partial_sill, found.scale], list(truth.values()), 1e-4)
    assert SHAPES[model](
        np.array(found.figures()["effective_range"] / found.scale)
    ) == pytest.approx(0.05)


@pytest.mark.parametrize("model", SHAPES)
def test_universal_kriging_and_leaving_out_are_the_textbooks(model):
    sites, values, generator = field(60, model=model)
    sites[:4] = sites[4]  # Replicates, of which two also share their covariate.
    height, places = generator.normal(size=66), generator.uniform(-100, 1100, (6, 2))
    height[0], matrix = height[1], np.column_stack([np.ones(66), height])
    matrix[0] = matrix[1]
    found = fit(own(model), sites, values, {"height": height[:60]}).predict(
        places, {"height": height[60:]}
    )
    expected = [
        textbook(sites, values, matrix[:60], *at, model)
        for at in zip(places, matrix[60:], strict=True)
    ]
    assert_allclose(np.column_stack([found.mean, found.sd**2]), expected, 1e-7)
    sites, values, matrix = sites[4:], values[4:], matrix[4:60]
    others = [np.arange(56) != row for row in range(56)]
    means, variances = np.transpose(
        [textbook(sites[k], values[k], matrix[k], sites[~k][0], matrix[~k], model) for k in others]
    )
    scores = fit(own(model), sites, values, {"height": matrix[:, 1]}).left_out()
    assert scores["mean_squared_z"] == pytest.approx(np.mean((values - means) ** 2 / variances))


@given(
    st.integers(0, 99),
    st.sampled_from(list(SHAPES)),
    st.integers(1, 25),
    st.sampled_from([2, 30, 400]),
)
def test_local_kriging_is_the_textbooks_on_each_places_nearest(seed, model, count, step):
    sites, values, generator = field(90, seed)
    sites[:40] = sites[0] + generator.normal(0, 15, (40, 2))
    places = sites[0] + step * (np.indices((7, 7)).reshape(2, -1).T - 3.2)
    found = fit(own(model, neighbours=count), sites, values).predict(places)
    nearest = np.argsort(cdist(places, sites), axis=1)[:, :count]
    expected = [
        textbook(sites[rows], values[rows], np.ones((count, 1)), place, [1], model)
        for place, rows in zip(places, nearest, strict=True)
    ]
    assert_allclose(np.column_stack([found.mean, found.sd**2]), expected, 1e-7, 1e-8)


def test_on_a_grid_with_ties_a_place_gets_one_answer_whatever_is_asked_with_it():
    sites, values, _ = field(0, sites=100.0 * np.indices((10, 10)).reshape(2, -1).T)
    model, places = (
        fit(own(neighbours=6), sites, values),
        25.0 * np.indices((20, 20)).reshape(2, -1).T,
    )
    alone = [model.predict(place[None]).mean[0] for place in places[::7]]
    assert_allclose(model.predict(places).mean[::7], alone, atol=1e-10)


def test_regression_kriging_has_the_exact_variance_of_its_weights():
    sites, values, generator = field(70)
    height, idle = generator.normal(size=(2, 71))
    values, place = values + 2 * height[:70], np.array([[480.0, 1010]])
    matrix = np.column_stack([np.ones(71), height])
    idle[:70] -= (
        np.column_stack([matrix[:70], values])
        @ np.linalg.lstsq(np.column_stack([matrix[:70], values]), idle[:70])[0]
    )
    model = fit(own(trend="regression"), sites, values, {"height": height[:70], "idle": idle[:70]})
    assert model.needs == ["height"]
    among, shared = covariance(sites, sites) + NUGGET * np.eye(70), covariance(sites, place)[:, 0]
    hat, simple = np.linalg.pinv(matrix[:70]), np.linalg.solve(among, shared)
    weights = simple + (matrix[70] - simple @ matrix[:70]) @ hat
    found = model.predict(place, {"height": height[70:]})
    variance = SILL + NUGGET - 2 * weights @ shared + weights @ among @ weights
    assert_allclose([found.mean[0], found.sd[0] ** 2], [weights @ values, variance], 1e-7)
    assert model.coefficients()["height"].sd == pytest.approx(np.sqrt(hat[1] @ among @ hat[1]))


@pytest.mark.parametrize("least_squares", [False, True])
def test_the_sparse_trend_is_near_the_dense_one(least_squares):
    places, values, generator = field(700)
    matrix = np.column_stack([np.ones(700), places[:, 0] / 300, generator.normal(size=700)])
    sites, table = (
        Sites.of(places, values, matrix),
        Covariance(Variogram("exponential", NUGGET, SILL, SCALE)),
    )
    dense, sparse = (
        GlobalSystem(sites, table, least_squares).coefficients,
        sparse_coefficients(sites, table, least_squares),
    )
    sds = np.sqrt(np.diag(dense.covariance))
    assert_allclose(np.sqrt(np.diag(sparse.covariance)), sds, 0.05)
    assert np.all(np.abs(sparse.values - dense.values) < 0.2 * sds)


def test_local_universal_kriging_is_near_global_even_far_beyond_the_covariates_range():
    sites, values, generator = field(300)
    data = sites, values, {"height": generator.normal(size=300)}
    asked = generator.uniform(0, 1000, (50, 2)), {"height": np.linspace(-40, 40, 50)}
    whole, local = (fit(own(neighbours=count), *data).predict(*asked) for count in (0, 40))
    assert_allclose(local.sd, whole.sd, 0.01)
    assert np.abs((local.mean - whole.mean) / whole.sd).max() < 0.1
    assert whole.sd[0] > 2 * whole.sd[25]


def test_a_transform_is_undone_by_the_lognormals_formulas():
    sites, values, generator = field(50)
    places = generator.uniform(0, 1000, (5, 2))
    plain = fit(own(), sites, values).predict(places)
    model = fit(own(transform="log"), sites, np.exp(values))
    found = model.predict(places, limits=[np.exp(plain.upper[0])])
    assert_allclose([found.mean, found.median], np.exp([plain.mean + plain.sd**2 / 2, plain.mean]))
    assert found.exceedance[0, 0] == pytest.approx(0.025)
    surface = fit(own(), sites, values).predict(places, interval="surface")
    assert_allclose(surface.sd**2, plain.sd**2 - NUGGET)


def awkward(kind):
    sites, values, generator = field(120, 3)
    if kind == "duplicates":
        sites[60:] = sites[:60]
        return field(0, sites=sites)[:2]
    if kind == "copies":
        return np.tile(sites, (2, 1)), np.tile(values, 2)
    if kind == "clusters":
        return field(0, sites=sites[np.arange(120) % 6] + generator.normal(0, 0.5, (120, 2)))[:2]
    if kind == "transect":
        return field(0, sites=sites * [1, 0])[:2]
    return sites, generator.normal(size=120) if kind == "nugget" else np.sin(sites[:, 0] / 300)


@pytest.mark.parametrize(
    "kind", ["duplicates", "copies", "clusters", "transect", "nugget", "smooth"]
)
@pytest.mark.parametrize("neighbours", [0, 12])
def test_awkward_samples_leave_no_holes_and_no_negative_variances(kind, neighbours):
    sites, values = awkward(kind)
    places = np.vstack([sites, 60.0 * np.indices((20, 20)).reshape(2, -1).T - 100])
    models = [Kriging(variogram=name, neighbours=neighbours) for name in ("auto", *SHAPES)]
    for model in [*models, own("gaussian", nugget=0, neighbours=neighbours), own(partial_sill=0)]:
        for interval in ("measurement", "surface"):
            found = fit(model, sites, values).predict(places, interval=interval)
            assert np.isfinite([found.mean, found.lower, found.upper]).all()
            assert found.sd.min() > 0
    assert np.abs(models[0].predict(places).mean).max() < 2 * np.abs(values).max()


def test_noise_is_mapped_as_its_mean_with_a_warning():
    sites, values = awkward("nugget")
    model = fit(Kriging(neighbours=10), sites, values)
    found = model.predict(sites[:3] + 5)
    assert codes(model) == {"no_spatial_signal"}
    assert_allclose(found.mean, values.mean())
    assert_allclose(found.sd, values.std(ddof=1) * np.sqrt(1 + 1 / 120))


def test_a_trend_under_a_pure_nugget_has_the_errors_of_least_squares():
    sites, _, generator = field(35)
    values, columns = generator.normal(size=35), generator.normal(size=(35, 9))
    model, matrix = fit(Kriging(), sites, values, columns), np.column_stack([np.ones(35), columns])
    variances = np.linalg.lstsq(matrix, values)[1] / 25 * np.diag(np.linalg.inv(matrix.T @ matrix))
    assert_allclose([one.sd**2 for one in model.coefficients().values()], variances)


def test_a_copied_row_or_a_robustly_fitted_outlier_hardly_moves_the_variogram():
    sites, values, _ = field(200, 2)
    plain = fit(Kriging(), sites, values).variogram_
    copied = fit(Kriging(), np.vstack([sites, sites[:1]]), np.append(values, values[0])).variogram_
    robust = fit(Kriging(estimator="robust"), sites, values + 60 * (np.arange(200) == 7)).variogram_
    at = np.array([30.0, 300])
    assert_allclose(copied(at), plain(at), 0.05)
    assert_allclose(robust(at), plain(at), 0.4)


def test_a_nugget_or_sill_that_the_lags_cannot_see_is_doubted():
    sites, values, generator = field(
        0, 1, sites=120.0 * np.indices((12, 12)).reshape(2, -1).T, nugget=0
    )
    model = fit(Kriging(variogram="exponential", scale=SCALE / 2), sites, values)
    assert "unseen_nugget" in codes(model)
    corners = np.array([[0, 0], [0, 5000], [5000, 0], [5000, 5000]]).repeat(25, 0)
    sites, values, _ = field(0, sites=corners + generator.uniform(0, 500, (100, 2)))
    model = fit(Kriging(), sites, values + np.repeat([0, 4, -3, 6], 25))
    assert "low_sill" in codes(model)


def test_crowded_lags_are_split_to_find_the_nugget():
    generator = np.random.default_rng(1)
    sites, values, _ = field(
        0,
        sites=generator.uniform(0, 1000, (40, 2)).repeat(15, 0) * 30
        + generator.uniform(0, 500, (600, 2)),
    )
    assert fit(Kriging(), sites, values).variogram_.nugget == pytest.approx(NUGGET, abs=0.15)
    assert "poor_variogram" in codes(fit(Kriging(variogram="spherical"), sites, values))


def hilly(count=260):
    sites, values, generator = field(count, 5)
    covariates = {name: generator.uniform(-2, 2, count) for name in ("bent", "idle")}
    covariates["soil"] = generator.choice(["clay", "sand", "peat"], count).astype(object)
    return (
        sites,
        values + 2 * covariates["bent"] ** 2 + 3 * (covariates["soil"] == "peat"),
        covariates,
    )


@pytest.fixture(scope="module")
def forest():
    sites, values, covariates = hilly()
    known = sites[:160], values[:160], {name: column[:160] for name, column in covariates.items()}
    asked = sites[160:], {name: column[160:] for name, column in covariates.items()}
    return fit(Kriging(trend="forest", classes=["soil"]), *known), known, asked, values[160:]


def test_a_forest_learns_a_bend_and_its_intervals_hold(forest):
    model, known, asked, truth = forest
    found, straight = model.predict(*asked), fit(Kriging(classes=["soil"]), *known).predict(*asked)
    assert np.std(found.mean - truth) < 0.6 * np.std(straight.mean - truth)
    assert np.mean((found.lower < truth) & (truth < found.upper)) >= 0.9
    importance = model.study_.trend.details["importance"]
    assert list(importance) == ["bent", "soil", "idle"]
    assert importance["idle"] < 0.1 * importance["soil"]


def test_units_and_the_order_of_rows_do_not_change_a_forest(forest):
    model, (sites, values, covariates), asked, _ = forest
    turned = (
        sites[::-1],
        values[::-1] * 2.0**-30,
        {name: column[::-1] for name, column in covariates.items()},
    )
    other = fit(Kriging(trend="forest", classes=["soil"], threads=1), *turned)
    assert_allclose(other.predict(*asked).upper * 2.0**30, model.predict(*asked).upper, 1e-5)


def test_a_saved_model_predicts_the_same(forest, tmp_path):
    model, known, asked, _ = forest
    others = [
        Kriging(classes=["soil"], neighbours=9),
        Kriging(trend="regression", classes=["soil"]),
    ]
    others = [fit(one, *known) for one in others] + [fit(Kriging(trend="universal"), *known[:2])]
    for one in (model, *others):
        save_model(one, tmp_path / "model.credible")
        loaded = load_model(tmp_path / "model.credible")
        assert_allclose(loaded.predict(*asked).upper, one.predict(*asked).upper, 1e-10)
        assert loaded.coefficients().keys() == one.coefficients().keys()


@pytest.mark.parametrize("name", ["kriging", "forest-kriging"])
def test_a_model_of_format_3_opens_whole(name):
    folder = ROOT / "tests" / "fixtures"
    model, expected = load_model(folder / f"{name}-3.credible"), read_json(folder / "format-3.json")
    found = model.predict(expected["places"], expected["covariates"])
    for statistic, values in expected[name].items():
        assert_allclose(getattr(found, statistic), values, 1e-6)
    assert "crs_wkt" in model.context_


def test_a_new_class_has_a_wider_interval_and_a_repeated_one_is_left_out():
    sites, values, covariates = hilly(80)
    model = fit(
        Kriging(classes=["soil", "copy"]), sites, values, covariates | {"copy": covariates["soil"]}
    )
    assert "collinear_covariate" in codes(model)
    found = model.predict(
        sites[[0, 0]], {"bent": [0, 0], "idle": [0, 0], "soil": ["clay", "chalk"]}
    )
    assert found.sd[1] > 1.1 * found.sd[0]


def test_many_samples_need_no_square_matrix():
    generator = np.random.default_rng(0)
    sites, height = generator.uniform(0, 1e4, (20_000, 2)), generator.normal(size=20_000)
    values = np.sin(sites / 200).sum(axis=1) + height + generator.normal(0, 0.3, 20_000)
    fit(Kriging(neighbours=5), sites[:50], values[:50])  # Compiling takes memory too.
    tracemalloc.start()
    model = fit(Kriging(), sites, values, {"height": height})
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20_000**2 * 8 / 20
    assert model.coefficients()["height"].mean == pytest.approx(1, abs=0.01)
    assert model.left_out()["mean_squared_z"] == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize(
    ("settings", "phrase"),
    [
        ({"nugget": 1}, "Name one in"),
        ({"variogram": "spherical", "smoothness": 1}, "for the Matérn model"),
        ({"variogram": "spherical", "nugget": 0, "partial_sill": 0}, "both 0"),
        ({"trend": "forest"}, "needs covariates"),
        ({"max_distance": 0.5}, "--max-distance"),
    ],
)
def test_settings_that_make_no_model_are_refused(settings, phrase):
    with warnings.catch_warnings(action="error"), pytest.raises(InputError, match=phrase):
        Kriging(**settings).fit(*field(30)[:2])
