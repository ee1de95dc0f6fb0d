"""Fill the gaps of a raster of shares from the tool's dialog."""

import qgis.utils
from harness import REQUEST, Desktop, layer_tree, run_dialog
from qgis.core import QgsProject, QgsRasterLayer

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
    yield from run_dialog(desktop, "proportions", parameters, "cover-dialog")
    desktop.observed["layers"] = layer_tree()
    desktop.photograph(iface.mainWindow(), "cover")


driver = Desktop(story)
