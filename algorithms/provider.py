"""The provider that lists Credible Maps in the Processing toolbox."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..engine.credible_maps.catalogue import TOOLS
from ..engine.credible_maps.version import __version__
from ..plugin.paths import icon_path
from .algorithm import Algorithm

PROVIDER_ID = "crediblemaps"


class Provider(QgsProcessingProvider):
    """One algorithm for each tool in the catalogue."""

    def id(self) -> str:
        return PROVIDER_ID

    def name(self) -> str:
        return "Credible Maps"

    def versionInfo(self) -> str:
        return __version__

    def icon(self) -> QIcon:
        return QIcon(icon_path())

    def svgIconPath(self) -> str:
        return icon_path()

    def loadAlgorithms(self) -> None:
        for tool in TOOLS:
            self.addAlgorithm(Algorithm(tool))

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return ["tif", "tiff"]

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[tuple[str, str]]:
        return [("GTiff", "tif"), ("GTiff", "tiff")]

    def supportedOutputVectorLayerExtensions(self) -> list[str]:
        return ["gpkg", "shp", "geojson"]

    def supportsNonFileBasedOutput(self) -> bool:
        return False
