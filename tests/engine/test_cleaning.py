"""``clean-occurrences`` on a simulated GBIF download with one of every fault."""

import zipfile

import numpy as np
import pyogrio.raw
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist, pdist

import credible_maps
from credible_maps import InputError
from credible_maps.catalogue import Layer
from credible_maps.journal import Journal
from credible_maps.validation.outliers import crowded
from credible_maps.workflows.prepare.clean import check_what_is_kept
from support.files import north_up, write_raster, write_shapes, write_table

HEADER = "gbifID species locality decimalLatitude decimalLongitude year"
HEADER += " coordinateUncertaintyInMeters occurrenceStatus catalogNumber reason"
FAULTS = {
    "no coordinates": ("", "", 2000, 10, "PRESENT"),
    "unreadable coordinates": ("near", "Cusco", 2000, 10, "PRESENT"),
    "zero coordinate": (0, 0, 2000, 10, "PRESENT"),
    "swapped coordinates": (-70.2, -14.2, 2000, 10, "PRESENT"),
    "flipped sign": (14, -70, 2000, 10, "PRESENT"),
    "impossible coordinates": (-140, -700, 2000, 10, "PRESENT"),
    "outside the study area": (4, -50, 2000, 10, "PRESENT"),
    "no covariate value": (-19.9, -60.1, 2000, 10, "PRESENT"),
    "recorded as absent": (-14.3, -70.3, 2000, 10, "ABSENT"),
    "outside the years": (-14.5, -70.5, 1890, 10, "PRESENT"),
    "coordinates too uncertain": (-14.4, -70.4, 2000, 90_000, "PRESENT"),
    "duplicate coordinates": (-14.01, -70.01, 2001, 10, "PRESENT"),
    "geographic outlier": (-1.2, -62.2, 2000, 10, "PRESENT"),
    "environmental outlier": (-15.2, -69.2, 2000, 10, "PRESENT"),
}
FILTERS = {"earliest_year": 1950, "max_uncertainty": 5000}


@pytest.fixture(scope="module")
def download(tmp_path_factory):
    folder, generator = tmp_path_factory.mktemp("gbif"), np.random.default_rng(0)
    values = generator.random((40, 40))
    values[-1, -1], values[30, 21] = np.nan, 50
    good = [(-14.01, -70.01, "", "", ""), (-14.5, -70.5, 1990, 5, "PRESENT")]
    good += [(*generator.uniform((-15, -72), (-13, -70)).round(4), 2010, 30, "") for _ in range(40)]
    rows = [("Rana una", *row) for row in (*good[:1], *FAULTS.values(), *good[1:])]
    rows.append(("Bufo otro", *good[0]))
    lines = [
        "\t".join(map(str, (4_000_000_000 + index, name, '5" from Ñaña', *row, "007", "=1+1")))
        for index, (name, *row) in enumerate(rows)
    ]
    with zipfile.ZipFile(folder / "0012345.zip", "w") as archive:
        archive.writestr("0012345.csv", "\n".join([HEADER.replace(" ", "\t"), *lines]))
    raster = write_raster(folder / "rain.tif", values, north_up(-80, 0, 0.5), "EPSG:4326")
    return {"presences": folder / "0012345.zip", "covariates": raster}


def layer(path):
    meta, _, shapes, columns = pyogrio.raw.read(path)
    return dict(zip(meta["fields"], columns, strict=True), shapes=shapely.from_wkb(shapes))


def clean(out, **settings):
    summary = credible_maps.run("clean-occurrences", out=out, **settings)
    return summary, layer(out / "cleaned.gpkg"), layer(out / "rejected.gpkg")


def test_each_fault_is_found_and_nothing_is_lost(download, tmp_path):
    outliers = ["geographic", "environmental"]
    summary, kept, rejected = clean(tmp_path, outliers=outliers, **download, **FILTERS)
    assert rejected["reason"].tolist() == list(FAULTS)
    assert rejected["source_row"].tolist() == list(range(3, 3 + len(FAULTS)))
    assert summary["records"] == {"read": 57, "used": 43, "dropped": dict.fromkeys(FAULTS, 1)}
    assert sorted([*kept["gbifID"], *rejected["gbifID"]]) == [4_000_000_000 + n for n in range(57)]
    assert (kept["locality"][0], kept["catalogNumber"][0]) == ('5" from Ñaña', "007")
    assert set(rejected["reason_2"]) == {"=1+1"}
    assert np.isnan(kept["year"][0])
    assert shapely.is_missing(rejected["shapes"]).sum() == 3
    assert rejected["all_reasons"][9] == "outside the years; duplicate coordinates"


def test_outliers_are_only_marked_by_default_and_swaps_can_be_mended(download, tmp_path):
    summary, kept, _ = clean(tmp_path, swapped="mend", unknown="reject", **download, **FILTERS)
    assert summary["suspect"] == {"geographic outlier": 1, "environmental outlier": 1}
    assert sum(map(bool, kept["suspect"])) == 2
    assert shapely.Point(-70.2, -14.2) in kept["shapes"].tolist()
    assert summary["records"]["dropped"]["no year"] == 2


def test_swaps_are_found_from_the_other_records_where_there_is_no_raster(download, tmp_path):
    summary = clean(tmp_path, presences=download["presences"])[0]
    assert summary["flagged"]["swapped coordinates"] == 1


def test_thinning_keeps_one_in_each_cell_of_each_species(download, tmp_path):
    every, thinned = (clean(tmp_path, thin=thin, **download)[1] for thin in (False, True))

    def cells(found):
        places = np.floor(shapely.get_coordinates(found["shapes"]) * (2, -2)).tolist()
        return [(name, *place) for name, place in zip(found["species"], places, strict=True)]

    assert sorted(cells(thinned)) == sorted(set(cells(every)))


@given(st.integers(0, 1000), st.floats(0.01, 0.5))
def test_thinning_by_distance_leaves_no_near_pair_and_no_gap(seed, metres):
    places = np.random.default_rng(seed).random((60, 2))
    kept = places[~crowded(places, metres)]
    assert pdist(kept).min(initial=1) >= metres * (1 - 1e-6)
    assert cdist(places, kept).min(axis=1).max() < metres


def test_a_point_layer_is_cleaned_against_polygons(tmp_path):
    shapes = [shapely.Point(5e5 + 40 * step, 2e6) for step in range(6)] + [None]
    points = write_shapes(tmp_path / "p.gpkg", shapes, name=list("abcdefg"))
    area = write_shapes(tmp_path / "a.gpkg", [shapely.box(5e5 - 1, 2e6 - 1, 5e5 + 170, 2e6 + 1)])
    _, kept, rejected = clean(tmp_path, presences=points, study_area=area, thin_distance=50)
    assert kept["name"].tolist() == ["a", "c", "e"]
    assert rejected["reason"].tolist()[-2:] == ["outside the study area", "no coordinates"]


def test_requests_that_cannot_be_met_name_the_cure(download, tmp_path):
    swapped = write_table(tmp_path / "t.csv", [-14.1, -14.2], [-70.1, -70.2])
    table = {"presences": swapped, "crs": "EPSG:4326"}
    for settings, phrase in (
        (download | table, "seem to be swapped"),
        (table | {"latest_year": 2000}, "--year-field"),
        (table | {"thin": True}, "needs cells"),
        (table | {"outliers": "environmental"}, "--covariates"),
        (download | {"earliest_year": 2001, "latest_year": 2000}, "is after"),
    ):
        with pytest.raises(InputError, match=phrase):
            clean(tmp_path / "none", **settings)
    assert not (tmp_path / "none").exists()


def test_an_uncertainty_with_a_thousands_separator_does_not_pass_in_silence(tmp_path):
    table, settings = tmp_path / "t.csv", {"crs": "EPSG:4326", "max_uncertainty": 5000}
    table.write_text("lon;lat;uncertainty\n1;1;10\n2;2;25,000\n")
    summary = clean(tmp_path, presences=table, **settings)[0]
    assert "was read as 25." in summary["warnings"][0]["message"]
    table.write_text("lon;lat;uncertainty\n1;1;2.5\n2;2;25,000\n")
    with pytest.raises(InputError, match="thousands separator"):
        clean(tmp_path, presences=table, **settings)


@pytest.mark.parametrize(
    ("flipped", "swapped", "advice"), [(900, 20, "flipped:"), (20, 900, "swapped:")]
)
def test_the_commonest_cause_of_misplaced_records_gives_the_cure(flipped, swapped, advice):
    journal, dropped = Journal(), {"swapped coordinates": swapped, "flipped sign": flipped}
    check_what_is_kept(Layer("records.csv", "records"), 4, dropped, journal)
    assert f"seem to be {advice}" in journal.warnings[0].message
