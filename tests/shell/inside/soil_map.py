"""Map zinc on the Meuse's flood plain from the tool's dialog."""

from pathlib import Path

import processing
import qgis.utils
from harness import REQUEST, Desktop, layer_tree, workers
from qgis.core import QgsProcessingOutputLayerDefinition, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QDockWidget, QTextEdit

iface = qgis.utils.iface


def story(desktop):
    iface.mainWindow().setGeometry(0, 0, 1440, 900)
    yield 1
    project, data = QgsProject.instance(), Path(REQUEST["data"])
    table = f"{(data / 'meuse.csv').as_uri()}?xField=x&yField=y&crs=EPSG:28992"
    parameters = {
        "COVARIATES": [project.addMapLayer(QgsRasterLayer(str(data / "dist.tif"), "dist")).id()],
        "SAMPLES": project.addMapLayer(QgsVectorLayer(table, "meuse", "delimitedtext")).id(),
        "RESPONSE": "zinc",
        "TRANSFORM": "log",
        "LIMIT": "500 1000",
        "COVARIATE_FIELDS": ["dist"],
    }
    for name, file in (("FIELD", "field.tif"), ("MESH", "mesh.gpkg")):
        parameters[name] = QgsProcessingOutputLayerDefinition(f"{REQUEST['out']}/{file}", project)
    dialog = processing.createAlgorithmDialog("crediblemaps:spatial_regression", parameters)
    dialog.show()
    dialog.resize(980, 820)
    yield 0.5
    desktop.photograph(dialog, "soil-dialog")
    QTimer.singleShot(0, dialog.runButton().click)
    yield workers
    yield lambda: dialog.runButton().isEnabled()
    desktop.observed["log"] = dialog.findChild(QTextEdit, "txtLog").toPlainText()
    dialog.close()
    for dock in iface.mainWindow().findChildren(QDockWidget):
        dock.setVisible(dock.objectName() == "Layers")
    yield 1
    desktop.observed["layers"] = layer_tree()
    mesh = next(layer for layer in project.mapLayers().values() if "mesh" in layer.source())
    desktop.observed["mesh_colour"] = mesh.renderer().symbol().color().name()
    desktop.photograph(iface.mainWindow(), "soil")


driver = Desktop(story)
