"""Map zinc on the Meuse's flood plain from the tool's dialog."""

from pathlib import Path

import qgis.utils
from harness import REQUEST, Desktop, layer_tree, run_dialog
from qgis.core import QgsProcessingOutputLayerDefinition, QgsProject, QgsRasterLayer, QgsVectorLayer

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
    yield from run_dialog(desktop, "spatial_regression", parameters, "soil-dialog")
    desktop.observed["layers"] = layer_tree()
    mesh = next(layer for layer in project.mapLayers().values() if "mesh" in layer.source())
    desktop.observed["mesh_colour"] = mesh.renderer().symbol().color().name()
    desktop.photograph(iface.mainWindow(), "soil")


driver = Desktop(story)
