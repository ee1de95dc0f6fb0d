"""What the guided dialog is told of a layer: its kind of data, its faults, and the tool for it."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from credible_maps.errors import InputError
from credible_maps.output.styles import Legend
from credible_maps.workflows.guide.examine import examine
from credible_maps.workflows.guide.findings import Histogram
from support import EXAMPLE, reference_data
from support.real_layers import SETS

GENERATOR, COUNT = np.random.default_rng(0), 120
PLACES = {"x": GENERATOR.uniform(4e5, 5e5, COUNT), "y": GENERATOR.uniform(2e6, 2.1e6, COUNT)}
REVISITED = {name: np.repeat(values[:40], 3) for name, values in PLACES.items()}
AMOUNTS, FOUND = GENERATOR.lognormal(3, 1, COUNT), GENERATOR.integers(2, size=COUNT)
COUNTS = GENERATOR.poisson(3, COUNT)


def examined(folder, field, **columns):
    pd.DataFrame(PLACES | columns).to_csv(folder / "data.csv", index=False)
    return examine({"layer": str(folder / "data.csv"), "field": field, "crs": "EPSG:32614"})


def cycle(*values):
    return np.resize(values, COUNT)


@pytest.mark.parametrize(
    ("columns", "kind", "tool", "settings"),
    [
        ({"v": AMOUNTS}, "measurements", "spatial-regression", {}),
        ({"v": AMOUNTS.round() + 50}, "measurements", "spatial-regression", {}),
        ({"v": AMOUNTS, "date": "2020-05-01"}, "measurements", "spatial-regression", {}),
        ({"v": AMOUNTS, "date": cycle("2020-05-01", "2020-05-09")}, "measurements", None, {}),
        ({"v": AMOUNTS, "top": 0, "bottom": 30}, "measurements", "spatial-regression", {}),
        ({"v": COUNTS, "Tested": 20}, "counts", "spatial-regression", {"trials": "Tested"}),
        ({"v": COUNTS, "time": cycle(600, 745, 900, 1130, 1800)}, "counts", None, {}),
        ({"count": (9 * AMOUNTS).round(), "time": AMOUNTS}, "counts", None, {"exposure": "time"}),
        ({"N_ppm": AMOUNTS.round() + 50}, "measurements", None, {}),
        ({"TN_pct": AMOUNTS / 1000}, "measurements", None, {}),
        ({"cover": cycle(0, 1, 2, 3, 4, 5)}, "classes", "class-map", {}),
        ({"sp1": FOUND, "sp2": FOUND}, "surveys", "presence-absence", {}),
        (
            {
                "v": FOUND,
                "species": cycle("Puma concolor", "Lynx rufus", "Canis lupus"),
                **REVISITED,
            },
            *("surveys", "presence-absence", {"species_field": "species"}),
        ),
        ({"v": COUNTS, "effort": AMOUNTS}, "counts", "spatial-regression", {"exposure": "effort"}),
        ({"v": np.minimum(AMOUNTS / 40, 1)}, "shares", "proportions", {"maximum": 1}),
        ({"Cover (%)": np.minimum(AMOUNTS, 90)}, "shares", "proportions", {"maximum": 100}),
        ({"v": cycle("loam", "clay", "sand")}, "classes", "class-map", {}),
        ({"soil_type": cycle(0, 11, 23, 40)}, "classes", "class-map", {}),
        ({"v": FOUND}, "surveys", "presence-absence", {}),
        ({"v": np.where(FOUND, "sí", "no")}, "surveys", "presence-absence", {}),
        ({"v": FOUND, **REVISITED}, "visits", "occupancy", {}),
        ({"v": AMOUNTS, "Año": cycle(2001, 2011)}, "dates", "space-time", {"time_field": "Año"}),
        (
            {"v": FOUND, "year": cycle(2001, 2002, 2003), **REVISITED},
            *("dates", "space-time", {"time_field": "year"}),
        ),
        (
            {"v": AMOUNTS, "Top (cm)": cycle(0, 10, 30), "Bottom": cycle(10, 30, 60), **REVISITED},
            *("depths", "soil-profiles", {"top_field": "Top (cm)", "bottom_field": "Bottom"}),
        ),
    ],
)
def test_a_field_gets_the_tool_for_its_values_and_design(tmp_path, columns, kind, tool, settings):
    field = next(iter(columns))
    found = examined(tmp_path, field, **columns)
    best = found["proposals"][0]
    assert (found["kind"], best["tool"]) == (kind, tool or "spatial-regression")
    assert best["settings"] == {"response": field} | settings
    assert sum(found["histogram"]["counts"]) == COUNT
    assert found["problems"] == []


def test_columns_that_belong_together_are_found(tmp_path):
    visits = examined(tmp_path, "seen2", seen1=FOUND, seen2=FOUND[::-1], wind1=AMOUNTS)
    assert visits["proposals"][0]["settings"] == {"visit_columns": ["seen1", "seen2"]}
    texture = examined(tmp_path, "Silt_a", Sand_a=AMOUNTS, Silt_a=AMOUNTS, Clay_a=AMOUNTS)
    parts = {"responses": ["Sand_a", "Silt_a", "Clay_a"], "composition": True}
    assert texture["proposals"][-1]["settings"] == parts
    batch = examined(tmp_path, None, species=cycle("Puma concolor", "Tapirus bairdii"))
    assert batch["proposals"][0]["settings"] == {"species_field": "species"}
    assert batch["histogram"]["counts"] == [60, 60]


@pytest.mark.parametrize(
    ("field", "columns", "problem", "mappable"),
    [
        ("v", {"v": ["<2", "NA", *AMOUNTS[2:]]}, "only bounds, such as <0.5: 1.", True),
        ("v", {"v": ["", "", *AMOUNTS[2:]]}, "left out: 2.", True),
        ("v", {"v": [-9999, *AMOUNTS[1:]]}, "-9999", True),
        ("v", {"v": AMOUNTS, **REVISITED}, "an earlier one: 80.", True),
        ("v", {"v": AMOUNTS, "x": [np.nan, *PLACES["x"][1:]]}, "1 (no coordinates)", True),
        ("v", {"v": COUNTS, "tested": 2}, "over their “tested”", True),
        ("v", {"v": [-1, *COUNTS[1:]]}, "If -1 stands for a missing value", True),
        ("v", {"v": COUNTS, "species": cycle("Puma concolor", "Lynx rufus")}, "would mix", True),
        ("v", {"v": AMOUNTS, "depth": cycle(5, 15, 30), **REVISITED}, "mix their depths", True),
        ("v", {"v": AMOUNTS, "date": cycle("01/02/2020", "03/04/2020")}, "“date”", True),
        (None, {"zinc": AMOUNTS}, "choose the field to map, such as “zinc”", True),
        (None, {"present": FOUND}, "absences", True),
        (None, {"basisOfRecord": "OBSERVATION"}, "raw download", True),
        ("v", {"v": 7.5}, "the same", False),
        ("v", {"v": [f"plot {one}" for one in range(COUNT)]}, "from 2 to 50 classes", False),
        ("year", {"year": cycle(2001, 2002)}, "Choose the field of the values", False),
        ("x", {}, "only numbers or places", False),
    ],
)
def test_what_is_wrong_is_said(tmp_path, field, columns, problem, mappable):
    found = examined(tmp_path, field, **columns)
    assert problem in " ".join(found["problems"])
    assert bool(found["proposals"]) == mappable


def test_a_table_needs_its_crs(tmp_path):
    pd.DataFrame(PLACES).to_csv(tmp_path / "data.csv", index=False)
    with pytest.raises(InputError, match="has no CRS"):
        examine({"layer": str(tmp_path / "data.csv")})


def test_rasters_are_judged_at_the_points():
    elsewhere = EXAMPLE.with_name("tutorials") / "soil" / "river_distance.tif"
    rasters = [str(one) for one in (EXAMPLE / "rainfall.tif", EXAMPLE / "soil.tif", elsewhere)]
    found = examine({"layer": str(EXAMPLE / "island_frog.geojson"), "rasters": rasters})["rasters"]
    assert [one["use"] for one in found] == ["numbers", "classes", ""]
    assert "does not overlap" in found[2]["detail"]


@pytest.mark.parametrize("name", SETS)
def test_each_reference_set_gets_its_tool(name):
    own = SETS[name]
    layer = {"path": str(reference_data(name) / own.table), "name": name}
    layer["coordinates"] = own.columns.split()
    found = examine({"layer": layer, "field": own.field, "crs": f"EPSG:{own.epsg}"})["proposals"]
    usable = [one for one in found if own.rasters or not one["needs_covariates"]] or found
    assert usable[0]["tool"] == own.tool


@given(st.lists(st.integers(-(10**6), 10**6) | st.floats(-1e6, 1e6, width=32), min_size=1))
def test_a_histogram_holds_every_value_in_few_bins(values):
    counts = Histogram.of_numbers("", np.array(values, float)).counts
    assert (sum(counts), len(counts) <= 25) == (len(values), True)


def test_a_legend_writes_plain_decimals():
    legend = Legend("viridis", 0.0, 9e-05, "nests", open_ended=True)
    assert [legend.label(one) for one in (-0.0, 9e-05)] == ["0 nests", "≥ 0.00009 nests"]
