"""Lay rasters of several projections out, and measure each scale bar on the ground."""

from harness import REQUEST, without_desktop
from qgis.core import (
    QgsDistanceArea,
    QgsLayoutItemMap,
    QgsLayoutItemScaleBar,
    QgsPointXY,
    QgsProject,
)


def measured(path):
    from crediblemaps.plugin.runs import Run
    from crediblemaps.ui.figure import make_figure

    layout = make_figure(Run("kriging", "", "", "good", "", "z", None, "none", {"MEAN": path}, {}))
    shown, *_ = [one for one in layout.items() if isinstance(one, QgsLayoutItemMap)]
    bars = [one for one in layout.items() if isinstance(one, QgsLayoutItemScaleBar)]
    if not bars:
        return None
    ruler, centre, step = QgsDistanceArea(), shown.extent().center(), bars[0].unitsPerSegment()
    ruler.setSourceCrs(shown.crs(), QgsProject.instance().transformContext())
    ruler.setEllipsoid("EPSG:7030")
    stated = step / bars[0].mapUnitsPerScaleBarUnit() * {"km": 1000, "m": 1}[bars[0].unitLabel()]
    drawn = bars[0].rect().width() / (2 * step / shown.extent().width() * shown.rect().width())
    true = ruler.measureLine(centre, QgsPointXY(centre.x() + step, centre.y()))
    return {"true over stated": true / stated, "box over bar": drawn}


def observe():
    QgsProject.instance().setEllipsoid("EPSG:7030")
    return {name: measured(path) for name, path in REQUEST["rasters"].items()}


without_desktop(observe)
