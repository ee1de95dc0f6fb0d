"""What reports draw is true: scales, coordinates, zones and densities; and tables can be saved."""

import base64
import csv
import io
import re
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose
from pyproj import CRS, Geod, Transformer
from scipy import stats

from credible_maps.data.geometry.grid import Grid
from credible_maps.reports.drawing.charts import Sheet, single_panel
from credible_maps.reports.drawing.densities import Density, densities_picture, density_curve
from credible_maps.reports.drawing.map_panels import MapPanel
from credible_maps.reports.drawing.zone_figures import means_map
from credible_maps.reports.page import Link, Table
from credible_maps.results.decide import Outlines

SVG = "{http://www.w3.org/2000/svg}"


def drawn(picture):
    """Return the texts with their places, and each path's element with its points."""
    root = ElementTree.fromstring(base64.b64decode(picture.encoded))

    def numbers(text):
        return np.array(re.findall(r"-?[\d.]+", text), float)

    texts = {one.text: numbers(one.get("transform"))[:2] for one in root.iter(f"{SVG}text")}
    return texts, [(one, numbers(one.get("d")).reshape(-1, 2)) for one in root.iter(f"{SVG}path")]


def framed(grid):
    panel = MapPanel(sheet := Sheet(920, 600), (20, 20, 880, 500), grid)
    panel.frame()
    panel.scale()
    return drawn(sheet.picture(""))


@pytest.mark.parametrize(
    ("code", "west", "north", "cell", "even"),
    [
        (32614, 480_000, 2_200_000, 100, True),
        (4326, 10, 61, 0.002, True),
        (4326, 160, -10, 0.4, False),  # Across the dateline.
        (3857, 1e6, 8.4e6, 300, True),  # A unit is half a metre there.
        (2263, 980_000, 200_000, 5, True),  # In feet.
    ],
)
def test_a_scale_bar_is_true_on_the_ground(code, west, north, cell, even):
    grid = Grid(CRS(code), west, north, cell, cell, 100, 80)
    texts, paths = framed(grid)
    ((number, unit, words),) = re.findall(r"^([\d,]+) (k?m)(.*)", "\n".join(texts), re.M)
    frame, bar = (np.ptp(paths[index][1][:, 0]) for index in (0, -1))
    x, y = grid.middle + np.array([-0.5, 0.5]) * cell, np.full(2, north - 40 * cell)
    degrees = Transformer.from_crs(code, 4326, always_xy=True).transform(x, y)
    metres = Geod(ellps="WGS84").line_length(*degrees) * 100 * bar / frame
    stated = float(number.replace(",", "")) * (1000 if unit == "km" else 1)
    assert metres == pytest.approx(stated, rel=0.003)
    assert ("centre" not in words) == even


def test_coordinates_are_whole_and_lie_where_they_say():
    texts, paths = framed(Grid(CRS(32614), 480_000, 2_200_100, 1, 1, 100, 100))
    (left, top), (right, bottom) = paths[0][1].min(axis=0), paths[0][1].max(axis=0)
    assert texts["480,020"][0] == pytest.approx(left + 0.2 * (right - left), abs=0.1)
    assert texts["2,200,080"][1] == pytest.approx(top + 0.2 * (bottom - top), abs=0.1)
    texts, _ = framed(Grid(CRS(4326), 160, 10, 0.4, 0.4, 100, 80))
    assert {"170°E", "180°", "170°W", "0°", "10°S"} <= set(texts)


def test_zones_are_named_inside_themselves_and_names_stay_text():
    ring = shapely.box(0, 0, 90, 90) - shapely.box(10, 10, 80, 80)
    shapes = [ring, shapely.box(30, 30, 60, 60), shapely.Polygon(), shapely.box(91, 0, 99, 90)]
    outlines = Outlines(Grid(CRS(32614), 0, 100, 1, 1, 100, 100), shapes)
    names = ["a", "<b> & $", "off the grid", "c"]
    picture = means_map(outlines, names, np.array([1, 3, np.nan, np.nan]), "", "")
    texts, paths = drawn(picture)
    filled = {one.get("fill"): points for one, points in paths if one.get("fill-rule")}
    assert list(filled) == ["#440154", "#fde725", "#e4e7eb"]  # Viridis's ends, and grey.
    outer, hole = (shapely.Polygon(part) for part in np.split(filled["#440154"], 2))
    assert shapely.contains_xy(outer - hole, *texts["a"])
    assert shapely.contains_xy(shapely.Polygon(filled["#fde725"]), *texts["<b> & $"])
    assert "off the grid" not in texts
    assert "Grey ones" in picture.caption


def test_a_density_is_the_true_one_and_its_lines_are_at_the_interval():
    draws = stats.gamma(4).ppf((np.arange(20_000) + 0.5) / 20_000)
    x, y = density_curve(draws, (0, 8), 0.1)  # The ends leave out 4% of the draws.
    assert_allclose(y[5:-5], stats.gamma(4).pdf(x[5:-5]), atol=0.002)
    texts, paths = drawn(densities_picture([Density("a", draws, {"lower": 1, "upper": 8})], 0.95))
    (lines,) = (points for one, points in paths if one.get("d").count("M") == 2)
    at_zero, at_ten = texts["0"][0], texts["10"][0]
    assert_allclose(10 * (lines[::2, 0] - at_zero) / (at_ten - at_zero), [1, 8], atol=0.01)


def test_dots_have_a_length_without_which_webkit_draws_none():
    sheet, panel = single_panel(200, 200, (0, 1), (0, 1))
    panel.dots([0, 0.5, 1], [0, 0.5, 1])
    assert np.all(np.diff(drawn(sheet.picture(""))[1][0][1][:, 0])[::2] > 0)


def test_a_saved_table_has_numbers_for_programs_and_runs_no_formula():
    rows = [
        ["=1+1", "−1,234.5", "2.34e−09"],
        [Link("-2", "x"), "1\u00a0200†", "+3.1%\n(1 to 5)"],
        ["1,200", "@SUM(1)", 'ñ "q"'],
    ]
    text = base64.b64decode(Table(["Zone", "=cmd", "km²"], rows, 2).csv).decode("utf-8-sig")
    assert list(csv.reader(io.StringIO(text))) == [
        ["Zone", "'=cmd", "km²"],
        ["'=1+1", "-1234.5", "2.34e-09"],
        ["'-2", "1200", "'+3.1% (1 to 5)"],
        ["1,200", "'@SUM(1)", 'ñ "q"'],
    ]


def test_a_page_offers_every_figure_and_table_and_holds_each_image_once(bench):
    page = (bench.run("kriging", report=True).folder / "report.html").read_text("utf-8")
    images = re.findall(r'src="data:image/[^,]+,([^"]+)"', page)
    assert len(re.findall(r'download="figure-\d+\.png"', page)) == len(images) > 4
    assert all(page.count(image) == 1 for image in images)
    assert len(set(re.findall(r'download="table-\d+\.csv"', page))) == page.count("<table")
