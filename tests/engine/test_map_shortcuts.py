"""Each shortcut of a large map, against the plain computation that it stands for."""

import base64
import io
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib import colormaps
from matplotlib.image import imread
from numpy.testing import assert_allclose, assert_array_equal
from pyproj import CRS
from rasterio.enums import Resampling
from rasterio.warp import reproject
from rasterio.windows import Window

from credible_maps.data.geometry.cell_positions import cell_positions
from credible_maps.data.geometry.frame import Frame
from credible_maps.data.geometry.grid import Grid
from credible_maps.data.rasters.averaging import averaged
from credible_maps.data.tables.flag_codes import Extremes
from credible_maps.linalg.normal import Approximation
from credible_maps.linalg.tables import interpolate
from credible_maps.model import links
from credible_maps.model.smooth_basis import RankCurve, SmoothBasis
from credible_maps.output.maps import WrittenMap
from credible_maps.output.previews import Preview
from credible_maps.output.styles import Legend
from credible_maps.posterior.draws import summarise_draws
from credible_maps.posterior.smooth_moments import smooth_moments
from credible_maps.reports.drawing.figures import map_picture

UTM = CRS("EPSG:32614")


@pytest.mark.parametrize(
    ("grid", "is_smooth"),
    [
        (Grid(UTM, 425_000, 2_200_000, 30, 30, 400, 300), True),
        (Grid(CRS("EPSG:4326"), 179.9, 60, 0.001, 0.001, 400, 300), True),
        (Grid(CRS("EPSG:4326"), -100, 90, 0.5, 0.5, 400, 300), False),
    ],
)
def test_cells_lie_where_their_projection_puts_them(grid, is_smooth):
    window, asked = Window(101, 7, 290, 256), []
    valid = np.random.default_rng(1).random((256, 290)) < 0.8
    centres = grid.centres(grid.cells_in(window)[valid])
    exact = Frame(grid.crs, *(axis[:50] for axis in centres)).positions_from(grid.crs)
    found = cell_positions(lambda x, y: asked.append(len(x)) or exact(x, y), grid, window, valid)
    assert_allclose(found, exact(*centres), rtol=0, atol=1e-5)
    assert (sum(asked) < valid.sum() / 20) == is_smooth


@pytest.mark.parametrize("size", [20, 120, 37.3])
def test_averages_are_those_of_gdal(size):
    generator = np.random.default_rng(2)
    source = Grid(UTM, 1000, 9000, 10, 10, 90, 80)
    target = Grid(UTM, 1030, 8980, size, size, int(800 / size), int(700 / size))
    stored = np.where(generator.random((80, 90)) < 0.1, np.nan, generator.normal(size=(80, 90)))
    stored[:30, :30], stored[40:] = np.nan, generator.normal(size=(40, 90))
    expected = np.full((2, target.rows, target.columns), np.nan)
    places = {"src_transform": source.transform, "dst_transform": target.transform}
    places |= {"src_crs": UTM, "dst_crs": UTM, "src_nodata": np.nan, "dst_nodata": np.nan}
    for layer, own in zip((stored, 1.0 * np.isfinite(stored)), expected, strict=True):
        reproject(layer, own, resampling=Resampling.average, **places)
    found = averaged(stored, source.transform, target)
    assert_allclose(found, expected, atol=1e-9)
    assert (found[1, -1] == 1).all()
    assert averaged(stored[:20], source.transform, target) is None


@pytest.mark.parametrize("knots", [np.arange(-4.0, 61), np.geomspace(1e-9, 1e6, 101), [2, 3], [5]])
def test_a_table_is_read_as_numpy_reads_it(knots):
    generator = np.random.default_rng(5)
    heights, near = generator.random(len(knots)), generator.choice(knots, 40_000)
    values = np.r_[near * generator.lognormal(0, 1, 40_000), knots, np.nan, np.inf, -np.inf]
    expected = np.interp(values, knots, heights)
    assert_allclose(interpolate(values, knots, heights), expected, rtol=0, atol=1e-14)


def test_extremes_are_those_of_all_cells():
    values = np.random.default_rng(3).normal(size=(200, 300)).round(2)
    values[::7, ::3] = np.nan
    extremes = Extremes()
    for top in (0, 50, 100):
        part = values[top : top + 100]
        extremes.add(part, Window(0, top, 300, 100), np.nanmin(part), np.nanmax(part))
    expected = np.array(np.unique(values[~np.isnan(values)], return_counts=True))
    assert_array_equal([extremes.values, extremes.counts], expected[:, np.r_[:20, -20:0]])


@pytest.mark.parametrize(("curves", "knots"), [(0, 0), (1, 0), (2, 40), (5, 40)])
def test_the_kernel_of_a_smooth_basis_agrees_with_its_matrix(curves, knots):
    generator, ones = np.random.default_rng(curves), np.ones(300)
    known = {f"c{at}": generator.gamma(2, size=300).round(at) for at in range(curves)}
    shapes = [RankCurve.of(name, values, ones, values[:40]) for name, values in known.items()]
    basis = SmoothBasis(shapes, {"soil": [1, 2, 4]}, generator.random((knots, curves)).tolist())
    columns = {name: generator.uniform(-2, 15, 2500) for name in known}
    columns["soil"] = generator.integers(1, 5, 2500) * 1.0
    matrix = np.column_stack([basis.matrix(columns), columns["soil"] == 3])
    normal = Approximation.of_draws(generator.normal(0.2, 0.3, (200, basis.size + 1)))
    means, variances = smooth_moments(basis, normal, columns, [columns["soil"] == 3])
    assert_allclose(means, matrix @ normal.centre, atol=1e-9)
    assert_allclose(variances, np.square(matrix @ normal.factor).sum(axis=1), rtol=2e-5)


@pytest.mark.parametrize("link", ["log", "logit", "cloglog"])
def test_draws_have_the_moments_and_the_cuts_of_their_values(link):
    generator = np.random.default_rng(4)
    centres, sds = np.linspace(-25, 2, 60), generator.permutation(np.geomspace(0.02, 6, 60))
    deviations = (sds[:, None] * generator.normal(0.3, 1, (60, 1024))).astype(np.float32)
    values = links.inverse(link, centres[:, None] + deviations)
    thresholds = np.array([-1, 0, 1e-4, 0.3, 0.9])
    for threshold, cut in zip(thresholds, links.predictor_at(link, thresholds), strict=True):
        assert_array_equal(centres[:, None] + deviations >= cut, values >= threshold)
    found = summarise_draws(link, centres, deviations, np.array([0.5]))
    assert_allclose(found[:2], [values.mean(axis=1), values.std(axis=1, ddof=1)], rtol=1e-4)


def test_a_picture_has_the_colours_of_its_legend_and_keeps_titles_as_text():
    preview = Preview(Grid(UTM, 0, 20, 10, 10, 3, 2))
    preview.add(Window(0, 0, 3, 2), np.array([[0, 5, 10], [np.nan, -3, 99]]))
    written = WrittenMap("<b> & $x$", preview, Legend("viridis", 0, 10, open_ended=True), 0)
    drawing = base64.b64decode(map_picture([written], "").encoded).decode()
    assert "<b> & $x$" in list(ElementTree.fromstring(drawing).itertext())
    image = imread(io.BytesIO(base64.b64decode(re.findall('base64,([^"]+)', drawing)[0])))
    image, shown = image[:: len(image) // 2, :: len(image) // 2], np.isfinite(preview.values)
    assert_array_equal(image[..., 3], shown)
    assert_allclose(image[shown], colormaps["viridis"]([0, 0.5, 1, 0, 1]), atol=0.012)
