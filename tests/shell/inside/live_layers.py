"""Run the algorithms on layers that exist only in QGIS."""

import json
import sys
from pathlib import Path

import processing
from harness import REQUEST, layer_tree, without_desktop, workers
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProject,
    QgsRasterLayer,
    QgsRasterRange,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QTimer

EXAMPLE, OUT = Path(REQUEST["example"]), Path(REQUEST["out"])


def memory_layer(kind, name, shapes):
    layer = QgsVectorLayer(
        f"{kind}?crs=EPSG:32626&field=fid:integer&field=species:string", name, "memory"
    )
    layer.startEditing()  # Never saved.
    for shape in shapes:
        feature = QgsFeature(layer.fields())
        feature.setGeometry(QgsGeometry.fromWkt(shape))
        feature.setAttributes([1, "Rana insularis"])
        layer.addFeature(feature)
    return QgsProject.instance().addMapLayer(layer)


def selected_records():
    """Select 100 pairs of points and one empty feature, out of 200 pairs."""
    points = [
        f.geometry().asPoint()
        for f in QgsVectorLayer(str(EXAMPLE / "island_frog.geojson")).getFeatures()
    ]
    pairs = [
        f"MultiPointZM (({a.x()} {a.y()} 5 1), ({b.x()} {b.y()} 5 1))"
        for a, b in zip(points[::2], points[1::2], strict=True)
    ]
    layer = memory_layer("MultiPointZM", "<b>frogs</b>", ["", *pairs])
    layer.selectByIds(sorted(layer.allFeatureIds(), reverse=True)[:101])
    return QgsProcessingFeatureSourceDefinition(layer.id(), selectedFeaturesOnly=True)


def fit_live_layers():
    elevation = QgsRasterLayer(REQUEST["unplaced"], "height (m)")
    elevation.setCrs(QgsCoordinateReferenceSystem("EPSG:32626"))
    elevation.dataProvider().setUserNoDataValue(1, [QgsRasterRange(0, 100)])
    bow_tie = (
        "Polygon ((440000 3010000, 560000 3100000, 560000 3010000, 440000 3100000, 440000 3010000))"
    )
    parameters = {
        "PRESENCES": selected_records(),
        "COVARIATES": [elevation],
        "STUDY_AREA": memory_layer("Polygon", "bow tie", [bow_tie]),
        "INFERENCE": "laplace",
        "SPATIAL": "none",
        "FOLDS": 0,
        **dict.fromkeys(["MEDIAN", "MEAN", "SD", "LOWER", "UPPER"], "TEMPORARY_OUTPUT"),
        "FOLDER": str(OUT / "live"),
    }
    results = processing.runAndLoadResults("crediblemaps:ippbayes", parameters)
    return {"summary": json.loads(Path(results["SUMMARY"]).read_text()), "layers": layer_tree()}


def cancel():
    """Run on the main thread, as batches and older models do, and cancel once the fit begins."""
    feedback, timer = QgsProcessingFeedback(), QTimer()
    timer.timeout.connect(lambda: feedback.progress() >= 10 and feedback.cancel())
    timer.start(50)
    parameters = {
        "PRESENCES": str(EXAMPLE / "island_frog.geojson"),
        "COVARIATES": [str(EXAMPLE / "elevation.tif")],
        "FOLDER": str(OUT / "cancelled"),
    }
    try:
        outcome = processing.run("crediblemaps:maxbayes", parameters, feedback=feedback)
    except QgsProcessingException as error:
        outcome = str(error)
    timer.stop()
    return {"outcome": outcome, "workers": workers(), "files": [p.name for p in OUT.iterdir()]}


def describe(algorithm):
    return {
        "help": algorithm.shortHelpString(),
        "tags": algorithm.tags(),
        "icon": not algorithm.icon().pixmap(16).isNull(),
        "parameters": {p.name(): p.help() for p in algorithm.parameterDefinitions()},
        "outputs": [output.name() for output in algorithm.outputDefinitions()],
    }


def observe():
    provider = QgsApplication.processingRegistry().providerById("crediblemaps")
    return {
        "algorithms": {
            algorithm.name(): describe(algorithm) for algorithm in provider.algorithms()
        },
        "cancelled": cancel(),
        "live": fit_live_layers(),
        "engine_modules": [name for name in sys.modules if name.startswith("crediblemaps.engine.")],
    }


without_desktop(observe)
