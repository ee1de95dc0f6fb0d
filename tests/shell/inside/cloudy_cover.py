"""Fill the gaps of a raster of shares from the tool's dialog."""

import processing
import qgis.utils
from harness import REQUEST, Desktop, layer_tree, workers
from qgis.core import QgsProject, QgsRasterLayer
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QDockWidget, QTextEdit

iface = qgis.utils.iface


def story(desktop):
    iface.mainWindow().setGeometry(0, 0, 1440, 900)
    yield 1
    height, cover = (
        QgsProject.instance().addMapLayer(QgsRasterLayer(REQUEST[name], name)).id()
        for name in ("height", "cover")
    )
    parameters = {"COVARIATES": [height], "RESPONSE_RASTER": cover, "MAXIMUM": 100}
    parameters |= {"KEEP_OBSERVED": True, "FOLDER": REQUEST["out"]}
    dialog = processing.createAlgorithmDialog("crediblemaps:proportions", parameters)
    dialog.show()
    dialog.resize(980, 820)
    yield 0.5
    desktop.photograph(dialog, "cover-dialog")
    QTimer.singleShot(0, dialog.runButton().click)
    yield workers
    yield lambda: dialog.runButton().isEnabled()
    desktop.observed["log"] = dialog.findChild(QTextEdit, "txtLog").toPlainText()
    dialog.close()
    for dock in iface.mainWindow().findChildren(QDockWidget):
        dock.setVisible(dock.objectName() == "Layers")
    yield 1
    desktop.observed["layers"] = layer_tree()
    desktop.photograph(iface.mainWindow(), "cover")


driver = Desktop(story)
