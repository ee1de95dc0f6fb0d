"""Add the example's layers to the project."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsMarkerSymbol, QgsProject, QgsRasterLayer, QgsVectorLayer

from ..engine.credible_maps.catalogue.example import example_files
from ..engine.credible_maps.language import tr
from ..plugin.paths import EXAMPLE_FOLDER

_GROUP = tr("Example: a simulated island")


def load_example(iface: Any) -> dict[str, Any]:
    """Show the layers, and return them as parameters of MaxBayes."""
    project, files = QgsProject.instance(), example_files(EXAMPLE_FOLDER)
    root = project.layerTreeRoot()
    group = root.findGroup(_GROUP) or root.insertGroup(0, _GROUP)

    def add(path: Path) -> Any:
        for node in group.findLayers():
            if node.layer() is not None and Path(node.layer().source()) == path:
                return node.layer()
        kind = QgsRasterLayer if path.suffix == ".tif" else QgsVectorLayer
        layer = project.addMapLayer(kind(str(path), path.stem.replace("_", " ")), False)
        group.addLayer(layer).setExpanded(False)
        return layer

    records = add(files.pop("presences"))
    dots = {"color": "white", "outline_color": "black", "size": "1.4"}
    records.renderer().setSymbol(QgsMarkerSymbol.createSimple(dots))
    iface.layerTreeView().refreshLayerSymbology(records.id())
    rasters = {key.upper(): [add(path).id() for path in paths] for key, paths in files.items()}
    iface.setActiveLayer(project.mapLayer(rasters["COVARIATES"][0]))
    iface.zoomToActiveLayer()
    return {"PRESENCES": records.id(), **rasters}
