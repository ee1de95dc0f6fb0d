"""A new user's first day: install the zip, set up, cancel a run, and run it to its end."""

import time
from pathlib import Path

import processing
import pyplugin_installer
import qgis.utils
from harness import REQUEST, Desktop, layer_tree, workers
from qgis.core import (
    QgsApplication,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QGroupBox, QProgressBar, QPushButton, QScrollArea, QTextEdit

iface = qgis.utils.iface


def can_execute():
    return QgsApplication.processingRegistry().algorithmById("crediblemaps:maxbayes").canExecute()


def set_up(desktop):
    observed, home = desktop.observed, Path(QgsApplication.qgisSettingsDirPath()) / "credible-maps"
    observed["before_setup"] = can_execute()
    desktop.photograph(iface.mainWindow(), "offer")
    buttons = iface.messageBar().findChildren(QPushButton)
    next(button for button in buttons if button.text() == "Set up…").click()
    dialog = qgis.utils.plugins["crediblemaps"].menu.setup_dialog
    yield 0.5
    desktop.photograph(dialog, "setup")
    observed["fetched_before_consent"] = home.exists()
    dialog.start.click()
    yield lambda: dialog.job is None or dialog.state.text().startswith("Fetching")
    dialog.cancel.click()
    yield lambda: dialog.job is None
    observed["after_cancelled_setup"] = [dialog.state.text(), [p.name for p in home.iterdir()]]
    started = time.monotonic()
    dialog.start.click()
    desktop.longest_freeze()
    yield lambda: dialog.job is None or dialog.state.text().startswith("Testing")
    desktop.photograph(dialog, "setup-running")
    yield lambda: dialog.job is None
    observed["setup"] = {
        "seconds": time.monotonic() - started,
        "freeze": desktop.longest_freeze(),
        "state": dialog.state.text(),
        "log": dialog.log.toPlainText(),
        "button": dialog.start.text(),
        "can_execute": can_execute()[0],
    }
    desktop.photograph(dialog, "setup-done")
    dialog.reject()


def open_dialog():
    project = QgsProject.instance()
    parameters = {
        name: [project.addMapLayer(QgsRasterLayer(path, Path(path).stem)).id() for path in paths]
        for name, paths in REQUEST["rasters"].items()
    }
    records = project.addMapLayer(QgsVectorLayer(*REQUEST["records"]))
    parameters["PRESENCES"] = records.id()
    for name in ("MEAN", "SD", "LOWER", "UPPER"):
        path = f"{REQUEST['out']}/{name.lower()}.tif"
        parameters[name] = QgsProcessingOutputLayerDefinition(path, project)
    parameters["REPORT"] = f"{REQUEST['out']}/report.html"
    dialog = processing.createAlgorithmDialog("crediblemaps:maxbayes", parameters)
    dialog.show()
    return dialog


def log_of(dialog):
    return dialog.findChild(QTextEdit, "txtLog").toPlainText()


def cancel_during(desktop, dialog, step):
    dialog.findChild(QTextEdit, "txtLog").clear()
    QTimer.singleShot(0, dialog.runButton().click)
    yield lambda: step in log_of(dialog)
    yield 1
    running, started = len(workers()), time.monotonic()
    dialog.cancelButton().click()
    yield lambda: not workers()
    seconds = time.monotonic() - started
    yield lambda: dialog.runButton().isEnabled()
    desktop.observed[f"cancel while {step}"] = {
        "workers": running,
        "seconds": seconds,
        "files": [path.name for path in Path(REQUEST["out"]).iterdir()],
        "layers": len(layer_tree()),
        "log": log_of(dialog),
    }


def photograph_dialog(desktop, dialog):
    dialog.resize(980, 820)
    yield 0.5
    desktop.photograph(dialog, "dialog")
    dialog.findChild(QGroupBox, "grpAdvanced").setProperty("collapsed", False)
    yield 0.5
    desktop.photograph(dialog.mainWidget().findChild(QScrollArea).widget(), "dialog-advanced")


def story(desktop):
    iface.mainWindow().setGeometry(0, 0, 1440, 900)
    yield 1
    pyplugin_installer.instance().installFromZipFile(REQUEST["zip"])
    yield 0.5
    yield from set_up(desktop)
    if not desktop.observed["setup"]["can_execute"]:
        return
    dialog = open_dialog()
    desktop.observed["input_layers"] = len(layer_tree())
    yield from photograph_dialog(desktop, dialog)
    for step in ("Preparing the sampler", "Sampling"):
        yield from cancel_during(desktop, dialog, step)
    percentages = set()
    dialog.findChild(QProgressBar, "progressBar").valueChanged.connect(percentages.add)
    started = time.monotonic()
    QTimer.singleShot(0, dialog.runButton().click)
    yield workers
    desktop.longest_freeze()
    yield lambda: not workers()
    run = {"freeze": desktop.longest_freeze(), "seconds": time.monotonic() - started}
    yield lambda: dialog.runButton().isEnabled()
    yield 2
    desktop.observed["run"] = run | {"progress": sorted(percentages), "log": log_of(dialog)}
    desktop.observed["layers"] = layer_tree()
    desktop.photograph(dialog, "log")
    iface.zoomFull()
    yield 2
    desktop.photograph(iface.mainWindow(), "result")
    dialog.close()
    qgis.utils.unloadPlugin("crediblemaps")
    desktop.observed["provider_after_unload"] = bool(
        QgsApplication.processingRegistry().providerById("crediblemaps")
    )


driver = Desktop(story)
