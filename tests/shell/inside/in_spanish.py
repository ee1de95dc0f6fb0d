"""Use the plugin in a QGIS whose language is Spanish."""

import qgis.utils
from harness import REQUEST, Desktop, layer_tree, run_dialog
from qgis.core import QgsApplication, QgsProject, QgsVectorLayer

iface = qgis.utils.iface


def story(desktop):
    iface.mainWindow().setGeometry(0, 0, 1440, 900)
    yield 1
    menu, seen = qgis.utils.plugins["crediblemaps"].menu, desktop.observed
    seen["menu"] = [action.text() for action in menu.menu.actions()]
    tool = QgsApplication.processingRegistry().algorithmById("crediblemaps:kriging")
    seen["tool"] = [tool.groupId(), tool.group(), tool.parameterDefinition("LEVEL").description()]
    seen["help"] = tool.shortHelpString()
    samples = QgsProject.instance().addMapLayer(QgsVectorLayer(REQUEST["samples"], "suelo")).id()
    parameters = {"SAMPLES": samples, "RESPONSE": "amount", "FOLDER": REQUEST["folder"]}
    yield from run_dialog(desktop, "kriging", parameters, "spanish-dialog")
    menu.panel.show()
    menu.panel.buttons["Combined"].click()
    yield 1
    seen["verdict"], seen["layers"] = menu.panel.verdict.text(), layer_tree()
    desktop.photograph(iface.mainWindow(), "spanish-map")


driver = Desktop(story)
