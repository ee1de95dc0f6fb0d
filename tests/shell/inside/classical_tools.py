"""Run the classical tools from their dialogs, on layers of the project."""

from pathlib import Path

import qgis.utils
from harness import REQUEST, Desktop, layer_tree, run_dialog
from qgis.core import QgsProject, QgsRasterLayer, QgsVectorLayer

iface = qgis.utils.iface


def add(name):
    kind = QgsRasterLayer if REQUEST[name].endswith(".tif") else QgsVectorLayer
    return QgsProject.instance().addMapLayer(kind(REQUEST[name], Path(REQUEST[name]).stem)).id()


def story(desktop):
    iface.mainWindow().setGeometry(0, 0, 1440, 900)
    yield 1
    mapped = {"STUDY_AREA": add("plot"), "POINTS": add("trees")}
    soil = {"COVARIATES": [add("height")], "SAMPLES": add("soil"), "RESPONSE": "clay"}
    runs = {
        "t_square": {"SAMPLES": add("survey"), "POINT_DISTANCE": "to tree"},
        "count_distribution": {"SAMPLES": add("counts"), "RESPONSE": "palms"},
        "variogram": soil,
        "point_pattern": mapped | {"QUADRATS": "6 4"},
        "kriging": soil | {"TREND": "regression"},
    }
    for tool, parameters in runs.items():
        yield from run_dialog(desktop, tool, parameters, f"{tool}-dialog")
        desktop.observed[tool] = desktop.observed["log"]
        desktop.observed[f"{tool} shows"] = desktop.observed["shown"]
        desktop.photograph(iface.mainWindow(), tool)
    desktop.observed["layers"] = layer_tree()
    (quadrats,) = QgsProject.instance().mapLayersByName("Quadrat counts")
    desktop.observed["counts"] = [feature["count"] for feature in quadrats.getFeatures()]
    desktop.observed["label"] = (
        quadrats.labelsEnabled() and quadrats.labeling().settings().fieldName
    )
    desktop.observed["legend"] = [one.label() for one in quadrats.renderer().ranges()]


driver = Desktop(story)
