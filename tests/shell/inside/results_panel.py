"""Fit, use the results panel and the inspector, put the model to use, and reopen the project."""

from pathlib import Path

import qgis.utils
from harness import REQUEST, Browser, Desktop, layer_tree, run_dialog
from qgis.core import (
    QgsPointXY,
    QgsProcessingModelAlgorithm,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtTest import QTest

iface = qgis.utils.iface


def add(name):
    kind = QgsRasterLayer if REQUEST[name].endswith(".tif") else QgsVectorLayer
    return QgsProject.instance().addMapLayer(kind(REQUEST[name], Path(REQUEST[name]).stem)).id()


def ticked():
    return [layer["name"] for layer in layer_tree() if layer["group"] and layer["visible"]]


def titles(panel):
    return [panel.listed.item(row).text() for row in range(panel.listed.count())]


def report_opened(panel):
    with Browser() as browser:
        panel.buttons["Report"].click()
    return browser.opened


def model_faults(path):
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(path))
    return model.validate()[1]


def look(desktop, menu):
    seen, panel, canvas = desktop.observed, menu.panel, iface.mapCanvas()
    panel.toggleViewAction().trigger()
    seen["verdict"] = panel.verdict.text()
    for view in ("Uncertainty", "Map", "Combined"):
        panel.buttons[view].click()
        yield 0.3
        seen[view] = ticked()
    canvas.zoomToFullExtent()
    panel.buttons["Inspect"].click()
    yield 1
    pixel = canvas.getCoordinateTransform().transform(QgsPointXY(*REQUEST["place"]))
    QTest.mouseClick(
        canvas.viewport(), Qt.MouseButton.LeftButton, pos=QPoint(round(pixel.x()), round(pixel.y()))
    )
    yield 1
    seen["cell"], seen["curve"] = panel.inspector.text.text(), panel.inspector.picture.curve
    seen["marked"] = panel.marker.isVisible()
    desktop.photograph(iface.mainWindow(), "panel")
    seen["report"] = report_opened(panel)
    seen["uses"] = [action.text() for action in panel.uses.actions()]
    panel.buttons["Run again…"].click()
    yield 0.5
    again = menu._tool_dialog.createProcessingParameters()
    seen["again"] = {
        name: str(again[name]) for name in ("SAMPLES", "RESPONSE", "TRANSFORM", "NEIGHBOURS")
    }
    menu._tool_dialog.close()


def story(desktop):
    iface.mainWindow().setGeometry(0, 0, 1440, 900)
    yield 1
    seen, project, out = desktop.observed, QgsProject.instance(), Path(REQUEST["out"])
    menu, zones = qgis.utils.plugins["crediblemaps"].menu, add("zones")
    fit = {"COVARIATES": [add("warmth"), add("rain")], "SAMPLES": add("soil"), "RESPONSE": "zinc"}
    seen["soil"] = fit["SAMPLES"]
    yield from run_dialog(
        desktop, "kriging", fit | {"TRANSFORM": "log", "NEIGHBOURS": 60, "FOLDER": str(out)}, "fit"
    )
    yield from look(desktop, menu)
    seen["model faults"] = [model_faults(path) for path in REQUEST["models"]]
    model = {"MODEL": str(out / "model.credible")}
    warmer = {
        "SCENARIOS": [REQUEST["warmer"]],
        "BASELINE": fit["COVARIATES"],
        "LIMIT": "22",
    }
    runs = {
        "compare": fit | {"METHODS": [1, 3]},
        "predict": model | warmer,
        "zonal_summary": model | {"ZONES": zones},
        "next_samples": model | {"COUNT": 8},
    }
    for tool, parameters in runs.items():
        yield from run_dialog(desktop, tool, parameters, f"{tool}-dialog")
        seen[f"{tool} log"] = seen["log"]
        desktop.photograph(iface.mainWindow(), tool)
    seen["layers"], seen["runs"] = layer_tree(), titles(menu.panel)
    project.write(str(out / "saved.qgs"))
    project.clear()
    seen["cleared"] = titles(menu.panel)
    project.read(str(out / "saved.qgs"))
    menu.panel.buttons["Forget"].click()
    seen["reopened"] = titles(menu.panel)
    saved = (out / "saved.qgs").read_text()
    (out / "edited.qgs").write_text(saved.replace("report.html", "summary.json"))
    project.read(str(out / "edited.qgs"))
    menu.panel.listed.setCurrentRow(menu.panel.listed.count() - 1)
    seen["not a report"] = report_opened(menu.panel)


driver = Desktop(story)
