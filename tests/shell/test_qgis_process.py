"""The algorithms through ``qgis_process``."""

from pathlib import Path

import numpy as np
import pyogrio
import pytest

from support import EXAMPLE, ROOT, mistakes
from support.files import read_band, read_json
from support.qgis import Qgis

ISLAND = {
    "PRESENCES": EXAMPLE / "island_frog.geojson",
    "COVARIATES": [EXAMPLE / "elevation.tif", EXAMPLE / "rainfall.tif"],
    "CLASS_COVARIATES": EXAMPLE / "soil.tif",
}


def test_a_saved_model_chains_alignment_into_maxbayes_with_names_intact(qgis, tmp_path):
    outputs = {
        "Occurrence": "a.tif",
        "Uncertainty": "b.tif",
        "Report": "c.html",
        "Summary": "d.json",
    }
    done = qgis.process(
        ROOT / "resources" / "models" / "align_and_map.model3",
        **ISLAND,
        **{f"maxbayes:{name}": tmp_path / file for name, file in outputs.items()},
    )
    assert done.returncode == 0, done.stderr
    coefficients = read_json(tmp_path / "d.json")["coefficients"]
    truth = read_json(EXAMPLE / "truth.json")
    assert list(coefficients) == list(truth["coefficients"])
    for name, value in truth["coefficients"].items():
        assert abs(coefficients[name]["mean"] - value) < 3 * coefficients[name]["sd"]
    assert np.nanmean(read_band(tmp_path / "a.tif")) == pytest.approx(truth["prevalence"], abs=0.06)


def test_every_kind_of_parameter_reaches_the_engine(qgis, tmp_path):
    done = qgis.process(
        "crediblemaps:ippbayes",
        **ISLAND,
        MEAN=tmp_path / "own name.tif",
        FOLDER=tmp_path / "all",
        CURVES="linear",
        THIN="true",
        ABUNDANCE="9000,11000",
        CELL_SIZE=1000,
        COVARIATE_NAMES='height "rain fall" ground',
        COEFFICIENT_PRIORS="height,0.002,0.000001",
        FOLDS=0,
        DRAWS=500,
        INFERENCE="laplace",
        SPATIAL="none",
    )
    assert done.returncode == 0, done.stderr
    summary = read_json(tmp_path / "all" / "summary.json")
    assert list(summary["coefficients"])[:3] == ["intercept", "height", "rain fall"]
    assert summary["coefficients"]["height"]["mean"] == pytest.approx(0.002, abs=1e-5)
    assert summary["records"]["dropped"]["another record in the same cell"] > 0
    assert np.nansum(read_band(done.results["MEAN"])) == pytest.approx(10_000, rel=0.03)
    assert Path(done.results["MEDIAN"]) == tmp_path / "all" / "median.tif"
    assert done.results["DIC"] == pytest.approx(summary["statistics"]["dic"])
    assert done.results.get("AUC") is None


def test_simulate_needs_no_layers(qgis, tmp_path):
    done = qgis.process(
        "crediblemaps:simulate", RECORDS=57, PRESENCES=tmp_path / "p.shp", TRUTH=tmp_path / "t.tif"
    )
    assert done.returncode == 0, done.stderr
    assert pyogrio.read_info(tmp_path / "p.shp")["features"] == 57
    assert np.nanmean(read_band(tmp_path / "t.tif")) == pytest.approx(0.25, abs=0.001)
    assert done.results["PREVALENCE"] == pytest.approx(0.25)


@pytest.mark.parametrize("name", mistakes.NAMES)
def test_a_mistake_is_explained(qgis, tmp_path, name):
    settings, phrases = mistakes.common_mistakes(tmp_path)[name]
    parameters = {key.upper(): value for key, value in settings.items()}
    done = qgis.process("crediblemaps:maxbayes", **parameters, FOLDER=tmp_path / "out")
    assert done.returncode != 0
    assert "Traceback" not in done.stderr
    for phrase in phrases:
        assert phrase in done.stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("python", "phrase"),
    [
        (None, "not installed yet"),
        ("/nowhere/python", "no Python at"),
        ("system", "Repair the engine"),
    ],
)
def test_a_missing_or_unfit_engine_is_explained(tmp_path, python, phrase):
    qgis = Qgis(tmp_path, engine=False)
    if python:
        qgis.environment["CREDIBLE_MAPS_PYTHON"] = python.replace(
            "system", f"{qgis.prefix}/bin/python3"
        )
    done = qgis.process("crediblemaps:simulate", FOLDER=tmp_path / "out")
    assert done.returncode != 0
    assert phrase in done.stdout + done.stderr
