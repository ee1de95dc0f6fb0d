"""A user's names stay text in every report, style and table, and folders stay where they belong."""

import base64
import csv
import io
import re
import shutil
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pyogrio.raw
import pytest

from credible_maps.catalogue import Layer
from credible_maps.output.tables import write_table
from credible_maps.workflows.species.batch import folder_names
from support.jobs import CLASSES, COUNT, JOBS, PLOT, TARGETS, Role

# It is a formula, markup and faulty mathematics, and it ends an attribute or a template's field.
ODD = r"""=1+1 "'><script>&{0}{{7*7}}$\nothing$ """
STARTS = ["=1+1", "+1+1", "-1+1", "@SUM(1)"]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = set(), ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, _):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data


def cells_of(path):
    with path.open(encoding="utf-8", newline="") as stream:
        return [cell for row in csv.reader(stream) for cell in row]


def assert_harmless(folder):
    for path in folder.rglob("*.html"):
        assert "script" not in Page(path).tags
        for table in re.findall(r'href="data:text/csv[^,]+,([^"]+)"', path.read_text("utf-8")):
            rows = csv.reader(io.StringIO(base64.b64decode(table).decode("utf-8-sig")))
            assert not [
                cell for row in rows for cell in row if cell.startswith((*STARTS, "=", "@"))
            ]
    for path in folder.rglob("*.qml"):
        assert ElementTree.parse(path).find(".//script") is None
    for path in folder.rglob("*.csv"):
        assert not [cell for cell in cells_of(path) if cell.startswith((*STARTS, "=", "+", "@"))]


def renamed(layer):
    if isinstance(layer, list):
        return list(map(renamed, layer))
    return Layer(str(layer), ODD + layer.stem)


@pytest.fixture(scope="module")
def odd(bench):
    """Every layer, field and zone has the odd name before its own."""
    fields = {ODD + name: values for name, values in PLOT.fields.items()}
    plot = PLOT.but(
        fields=PLOT.fields | fields, zones={ODD + name: zone for name, zone in PLOT.zones.items()}
    )
    layers = plot.layers(bench.new_folder())
    layers = {role: renamed(layer) for role, layer in layers.items()}
    for tool, changes in (("ippbayes", {}), ("kriging", {"response": ODD + "amount"})):
        layers[Role(tool)] = renamed(bench.run(tool, layers, **changes).folder / "model.credible")
    return layers


@pytest.mark.parametrize("job", [job for job in JOBS if "table" not in job])
def test_layers_fields_and_zones_stay_text(bench, odd, job):
    response = {"response": ODD + JOBS[job]["response"]} if "response" in JOBS[job] else {}
    folder = bench.run(job, odd, report=True, **response).folder
    assert_harmless(folder)
    if job not in ("align-covariates", "simulate"):  # They have no report.
        assert ODD in Page(folder / "report.html").text
    if job == "zonal-summary":
        assert f"'{ODD}west" in cells_of(folder / "zones.csv")
        assert pyogrio.raw.read(folder / "zones.gpkg", columns=["name"])[3][0][0] == ODD + "west"
    if job == "clean-occurrences":
        assert ODD + "amount" in pyogrio.read_info(folder / "cleaned.gpkg")["fields"]


@pytest.mark.parametrize("job", ["kriging", "presence-absence"])
def test_classes_stay_text(bench, tmp_path, job):
    classes = np.resize([ODD + "a", *STARTS], COUNT)
    layers = PLOT.but(fields=PLOT.fields | {"use": classes}).points(tmp_path)
    changes = {
        "categorical": ["use"],
        "predict_at": layers[TARGETS],
        "covariates": None,
        "class_covariates": None,
    }
    folder = bench.run(job, layers, report=True, **changes).folder
    assert_harmless(folder)
    assert ODD in Page(folder / "report.html").text


def assert_inside(result, count):
    """The bench gives each run a folder among others, where a stray file or folder would show."""
    assert not list(result.folder.parent.glob("escaped*"))
    folders = [path for path in result.folder.iterdir() if path.is_dir()]
    assert len({path.name.casefold() for path in folders}) == count
    assert all((path / "mean.tif").exists() for path in folders)
    assert_harmless(result.folder)


# The last two are different species, whose folders would differ only in case.
NAMES = ["../escaped", ODD + "frog", ODD.replace("<", ">") + "Frog"]


def test_species_stay_text_and_inside_the_folder(bench, tmp_path):
    layers = PLOT.but(fields={"species": np.resize(NAMES, COUNT)}).points(tmp_path)
    result = bench.run(
        "ippbayes", layers, report=True, species_field="species", class_covariates=None
    )
    assert_inside(result, len(NAMES))
    assert [row["species"] for row in result.summary["species"]] == sorted(NAMES)
    assert {"../escaped", f"'{ODD}frog"} <= set(cells_of(result.folder / "species.csv"))
    assert ODD + "frog" in Page(result.folder / "report.html").text


def test_scenarios_stay_text_and_inside_the_folder(bench, tmp_path):
    folder = tmp_path / "future"
    folder.mkdir()
    shutil.copy(bench.layers[CLASSES][0], folder)
    scenarios = [Layer(str(folder), name) for name in NAMES[:2]]
    assert_inside(bench.run("predict", report=True, scenarios=scenarios), 2)


@pytest.mark.parametrize(
    "name", ["CON", "nul.txt", "aux .a", "COM¹", "CONOUT$", "..", "summary.json", "richness.qml"]
)
def test_a_name_that_windows_or_the_run_keeps_gets_another_folder(name):
    assert folder_names([name], ["summary.json", "richness.tif"])[0] not in (name, "")


@pytest.mark.parametrize("start", STARTS)
def test_no_cell_or_heading_of_a_table_starts_a_formula(tmp_path, start):
    write_table(tmp_path / "table.csv", {start: [start, -1.5]})
    assert cells_of(tmp_path / "table.csv") == [f"'{start}", f"'{start}", "-1.5"]
