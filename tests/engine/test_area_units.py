"""Totals in the user's units, and areas that read well, against sums made by hand."""

import numpy as np
import pandas
import pyogrio
import pytest
import shapely

from credible_maps.catalogue import find_tool
from credible_maps.cli.terminal import print_outcome
from credible_maps.reports.numbers import area, area_unit
from support import reference_data
from support.files import NORTH, WEST, north_up, read_band, read_json, write_raster, write_shapes
from support.jobs import PLOT, refused

TOTALS = ("total", "total_lower", "total_upper")
ALONE = dict.fromkeys(("covariates", "class_covariates"))


def page(result):
    return (result.folder / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("km2", "text", "factor"),
    [
        (7e-6, "7 m²", 1e6),
        (0.0045, "4,500 m²", 1e6),
        (0.009999, "1 ha", 100),
        (0.032, "3.2 ha", 100),
        (0.2, "20 ha", 100),
        (0.9999, "1 km²", 1),
        (1400, "1,400 km²", 1),
        (0, "0 km²", 1),
    ],
)
def test_an_area_takes_the_unit_in_which_it_reads_well(km2, text, factor):
    assert area(km2) == text
    assert area_unit(km2) == (factor, text.split()[1])


def test_per_scales_the_totals_and_leaves_every_other_figure(bench):
    plain, hectares = (bench.run("zonal-summary", limit=[21], per=per) for per in (None, "ha"))
    was, now = (pandas.read_csv(one.folder / "zones.csv") for one in (plain, hectares))
    for name in was.select_dtypes("number"):
        assert list(now[name]) == pytest.approx(list(was[name] * (100 if name in TOTALS else 1)))
    assert list(now.area_ha) == pytest.approx([650 * 14.6] * 2, 2e-3)  # 6.5 km by 14.6 km.
    assert list(now.area_over_ha_upper) == pytest.approx(list(100 * was.area_over_upper))
    assert (set(was.per), set(now.per)) == ({"km2"}, {"ha"})
    layer = pyogrio.read_dataframe(hectares.folder / "zones.gpkg")
    assert list(layer.total) == pytest.approx(list(now.total))
    assert hectares.summary["statistics"]["total"] == pytest.approx(now.total.sum())


@pytest.mark.parametrize("tool", ["kriging", "spatial-regression", "proportions"])
def test_a_model_remembers_its_per_and_a_run_may_replace_it(bench, tool):
    model = bench.run(tool, per="ha").folder / "model.credible"
    kept, replaced = (
        bench.run("predict", model=model, study_area=None, predict_at=None, per=per)
        for per in (None, "m2")
    )
    inside = np.array([0.3, *[1] * 14, 0.3])  # The study area cuts the outer cells.
    by_hand = inside @ read_band(kept.folder / "mean.tif") @ inside * 100  # A cell is 100 ha.
    assert kept.summary["statistics"]["total"] == pytest.approx(by_hand, 2e-3)
    assert replaced.summary["statistics"]["total"] == pytest.approx(by_hand * 1e4, 2e-3)
    assert "were not converted" in " ".join(replaced.summary["notes"])


@pytest.mark.parametrize("tool", ["predict", "zonal-summary"])
def test_a_species_density_refuses_another_area(bench, tool):
    with refused("records per km²", "--per"):
        bench.run(tool, model=bench.clean("ippbayes").folder / "model.credible", per="ha")


def test_a_garden_is_reported_in_square_metres(bench, tmp_path, capsys):
    """The plot, shrunk until its cells are of 1 m."""
    small = PLOT.but(x=WEST + (PLOT.x - WEST) / 1000, y=NORTH + (PLOT.y - NORTH) / 1000)
    layers = small.points(tmp_path) | small.rasters(tmp_path, north_up(width=1))
    model = bench.run("kriging", layers, study_area=None).folder / "model.credible"
    bed = write_shapes(tmp_path / "bed.gpkg", [shapely.box(WEST, NORTH - 1, WEST + 7, NORTH)])
    zones = bench.run("zonal-summary", layers, model=model, zones=bed, limit=[1], report=True)
    assert "Over all zones together, 7.01 m²," in page(zones)  # UTM shrinks it by 0.08%.
    assert "m² over 1<" in page(zones)
    assert zones.summary["zones"][0]["area_over_m2"] == pytest.approx(7, 2e-3)
    print_outcome(find_tool("zonal-summary"), zones.summary, tmp_path)
    assert "in km²: 0.00000701 (7.01 m²)" in capsys.readouterr().out
    (tmp_path / "warm").mkdir()
    warm = write_raster(tmp_path / "warm/warmth.tif", PLOT.grids["warmth"] + 20, north_up(width=1))
    change = {"baseline": [tmp_path / "warmth.tif"], "scenarios": [warm.parent], "limit": [21]}
    change |= {"model": model, "study_area": None, "predict_at": None}
    future = bench.run("predict", layers, report=True, **change)
    gain = np.nansum(read_band(future.folder / "warm/gain.tif"))
    assert "Gain (m²)" in page(future)
    assert f">{gain * 1.0008:.1f}<" in page(future)
    inner = (future.folder / "warm/report.html").read_text(encoding="utf-8")
    assert f"(256 m²): the gain is {gain * 1.0008:.1f} m² and the loss" in inner


def test_a_corn_field_yields_its_harvest_in_tonnes(bench, tmp_path):
    data, tonnes_per_hectare = reference_data("corn_yield"), 0.0254 / 0.404686  # Of 1 bu/acre.
    readings = pandas.read_csv(data / "yield.csv")[::10]
    readings.assign(t=readings["yield"] * tonnes_per_hectare).to_csv(tmp_path / "yield.csv")
    given = {"samples": tmp_path / "yield.csv", "response": "t", "crs": "EPSG:32615", **ALONE}
    field = data / "field.geojson"
    fit = bench.run("kriging", study_area=field, cell_size=15, per="ha", **given)
    zones = bench.run("zonal-summary", model=fit.folder / "model.credible", zones=None, **ALONE)
    hectares = pyogrio.read_dataframe(field).to_crs(32615).area.sum() / 1e4
    harvest = read_json(data / "reference.json")["harvested_mean"] * tonnes_per_hectare * hectares
    assert zones.summary["statistics"]["area_ha"] == pytest.approx(hectares, 0.02)
    assert zones.summary["statistics"]["total"] == pytest.approx(harvest, 0.03)


def test_walker_lake_has_its_true_total_and_area_in_square_metres(bench):
    data = reference_data("walker")
    given = {"samples": data / "samples.csv", "response": "V", "crs": "EPSG:32611", **ALONE}
    fit = bench.run("kriging", study_area=data / "site.geojson", cell_size=10, **given)
    model, truth = fit.folder / "model.credible", read_band(data / "true_V.tif")
    zones = bench.run("zonal-summary", model=model, zones=None, per="m2", limit=[500], **ALONE)
    found = zones.summary["statistics"]
    assert found["area_m2"] == pytest.approx(truth.size, 2e-3)
    assert found["total_lower"] < truth.sum() < found["total_upper"]
    assert found["area_over_m2"] == pytest.approx((truth > 500).sum(), 0.2)
