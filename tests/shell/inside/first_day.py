"""A new user's first day: click from the zip to the example's map, cancel a run, and finish one."""

import time
from pathlib import Path

import processing
import qgis.utils
from harness import REQUEST, Desktop, layer_tree, run_dialog, workers
from mouse import Mouse, window
from pyplugin_installer.installer_data import repositories
from qgis.core import (
    QgsApplication,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsRasterLayer,
    QgsSettings,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAction,
    QDialogButtonBox,
    QGroupBox,
    QMessageBox,
    QProgressBar,
    QScrollArea,
    QTextEdit,
    QWidget,
)

iface = qgis.utils.iface


def can_execute():
    return QgsApplication.processingRegistry().algorithmById("crediblemaps:maxbayes").canExecute()


def install_zip(mouse):
    assert not repositories.allEnabled(), "The plugin manager would go online."
    QgsSettings().setValue("UI/lastFileNameWidgetDir", str(Path(REQUEST["zip"]).parent))
    plugins = iface.pluginMenu()
    yield from mouse.choose(iface.mainWindow().menuBar(), plugins.menuAction())
    yield from mouse.choose(plugins, iface.mainWindow().findChild(QAction, "mActionManagePlugins"))
    yield lambda: window("QgsPluginManager")
    manager = window("QgsPluginManager")
    pages = manager.findChild(QAbstractItemView, "mOptionsListWidget")
    yield from mouse.pick(pages, "Install from ZIP")
    buttons = manager.findChild(QWidget, "mZipFileWidget").findChildren(QAbstractButton)
    yield from mouse.click("…", next(button for button in buttons if button.text() == "…"))
    yield lambda: window("QFileDialog")
    chooser = window("QFileDialog")
    files = chooser.findChild(QAbstractItemView, "treeView")
    yield from mouse.pick(files, Path(REQUEST["zip"]).name)
    opener = chooser.findChild(QDialogButtonBox).button(QDialogButtonBox.StandardButton.Open)
    yield from mouse.click("Open", opener)
    yield from mouse.click("Install", manager.findChild(QAbstractButton, "buttonInstallFromZip"))
    yield lambda: window("QMessageBox")
    yield from mouse.click("Yes", window("QMessageBox").button(QMessageBox.StandardButton.Yes))
    yield lambda: "crediblemaps" in qgis.utils.active_plugins


def set_up(desktop, mouse):
    observed, home = desktop.observed, Path(QgsApplication.qgisSettingsDirPath()) / "credible-maps"
    observed["before_setup"] = can_execute()
    dialog = qgis.utils.plugins["crediblemaps"].menu.setup.dialog
    yield 0.5
    desktop.photograph(dialog, "setup")
    observed["fetched_before_consent"] = home.exists()
    yield from mouse.click(dialog.start.text(), dialog.start)
    desktop.longest_freeze()
    freeze = 0
    while dialog.job is not None:  # What follows set-up is not its time.
        freeze = max(freeze, desktop.longest_freeze())
        yield 0.2
    observed["setup"] = {
        "freeze": freeze,
        "state": dialog.state.text(),
        "log": dialog.log.toPlainText(),
        "button": dialog.start.text(),
        "can_execute": can_execute()[0],
        "files": sorted(path.name.split("-")[0] for path in home.iterdir()),
    }


def watch_example(desktop, mouse):
    yield workers
    dialog = window("QgsProcessingAlgorithmDialogBase")
    mouse.photograph("example-running")
    desktop.longest_freeze()
    yield lambda: not workers()
    desktop.observed["freeze"] = desktop.longest_freeze()
    yield lambda: not window("QDialog") or dialog.runButton().isEnabled()
    yield 1
    mouse.photograph("first-map")
    desktop.observed["first_map"] = {
        "clicks": mouse.clicks,
        "layers": layer_tree(),
        "drawn": [Path(layer.source()).name for layer in iface.mapCanvas().layers()],
        "covered": bool(window("QDialog")),
    }
    QgsProject.instance().clear()


def load_sloth():
    """Add the layers, and return them as parameters with a file for each output."""
    project = QgsProject.instance()
    parameters = {
        name: [project.addMapLayer(QgsRasterLayer(path, Path(path).stem)).id() for path in paths]
        for name, paths in REQUEST["rasters"].items()
    }
    parameters["PRESENCES"] = project.addMapLayer(QgsVectorLayer(*REQUEST["records"])).id()
    for name in ("MEDIAN", "MEAN", "SD", "LOWER", "UPPER"):
        path = f"{REQUEST['out']}/{name.lower()}.tif"
        parameters[name] = QgsProcessingOutputLayerDefinition(path, project)
    return parameters | {"REPORT": f"{REQUEST['out']}/report.html"}


def log_of(dialog):
    return dialog.findChild(QTextEdit, "txtLog").toPlainText()


def cancel_sampling(desktop, dialog):
    QTimer.singleShot(0, dialog.runButton().click)
    yield workers
    yield lambda: "Sampling" in log_of(dialog) or not workers()
    percentages = set()
    dialog.findChild(QProgressBar, "progressBar").valueChanged.connect(percentages.add)
    yield lambda: len(percentages) >= 3 or not workers()
    running, started = len(workers()), time.monotonic()
    dialog.cancelButton().click()
    yield lambda: not workers()
    seconds = time.monotonic() - started
    yield lambda: dialog.runButton().isEnabled()
    desktop.observed["cancelled"] = {
        "progress": sorted(percentages),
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
    mouse = Mouse()
    yield from install_zip(mouse)
    yield from set_up(desktop, mouse)
    if not desktop.observed["setup"]["can_execute"]:
        return
    yield from watch_example(desktop, mouse)
    parameters = load_sloth()
    desktop.observed["input_layers"] = len(layer_tree())
    dialog = processing.createAlgorithmDialog("crediblemaps:maxbayes", parameters)
    dialog.show()
    yield from photograph_dialog(desktop, dialog)
    yield from cancel_sampling(desktop, dialog)
    dialog.close()
    quick = {"INFERENCE": "laplace", "SPATIAL": "none", "FOLDS": 0}
    yield from run_dialog(desktop, "ippbayes", parameters | quick, "sloth-dialog")
    desktop.observed["layers"] = layer_tree()
    qgis.utils.unloadPlugin("crediblemaps")
    desktop.observed["provider_after_unload"] = bool(
        QgsApplication.processingRegistry().providerById("crediblemaps")
    )


driver = Desktop(story)
