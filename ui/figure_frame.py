"""The projection, extent and graticule in which a figure shows a map."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsDistanceArea,
    QgsPointXY,
    QgsProject,
    QgsRectangle,
    QgsUnitTypes,
)

_TRUE_WITHIN = 0.02  # How far a map's scale may be off before it is drawn in another projection.
_CONTINENT = 12_000_000  # Metres. A wider map has no one scale.
_STEPS, _PADDING = 8, 1.04


@dataclass(frozen=True)
class Frame:
    """``degrees`` is the CRS of the graticule, unless the map has no place on the Earth."""

    crs: Any
    extent: Any
    degrees: Any
    has_scale: bool
    is_recentred: bool = False  # Whether it is drawn in a projection of its own.

    @property
    def aspect(self) -> float:
        """Width over height."""
        return float(self.extent.width() / self.extent.height())


def frame_of(layer: Any) -> Frame:
    """Keep a layer's projection if a scale bar is true in it; else centre one of equal areas."""
    crs, box, degrees = layer.crs(), layer.extent(), QgsCoordinateReferenceSystem("EPSG:4326")
    if crs.isGeographic() and max(-box.xMinimum(), box.xMaximum()) > 180:
        return Frame(crs, box, crs, False)  # QGIS cannot project cells that lie beyond 180°.
    try:
        (centre,), scales = _moved([box.center()], crs, degrees), _scales(box, crs, degrees)
    except QgsCsException:
        return Frame(crs, box, None, False)
    if max(box.width(), box.height()) * scales[len(scales) // 2] > _CONTINENT:
        return Frame(crs, box, degrees, False)
    errors = [abs(one / metres_in_unit(crs) - 1) for one in scales]
    if recentred := crs.isGeographic() or max(errors) > _TRUE_WITHIN:
        own = QgsCoordinateReferenceSystem.fromProj(
            f"+proj=laea +lat_0={centre.y():.4f} +lon_0={centre.x():.4f} +datum=WGS84 +units=m"
        )
        corners = _moved(_lattice(box), crs, own)
        eastings, northings = [one.x() for one in corners], [one.y() for one in corners]
        crs, box = own, QgsRectangle(min(eastings), min(northings), max(eastings), max(northings))
    return Frame(crs, box.scaled(_PADDING), degrees, True, recentred)


def metres_in_unit(crs: Any) -> float:
    """Return how many metres a CRS says that its unit has."""
    metres = QgsUnitTypes.DistanceUnit.DistanceMeters
    return float(QgsUnitTypes.fromUnitToUnitFactor(crs.mapUnits(), metres))


def _scales(box: Any, crs: Any, degrees: Any) -> list[float]:
    """Return the metres on the ground in one of the map's units: across and up, at many places."""
    ruler, step, found = QgsDistanceArea(), min(box.width(), box.height()) / 1000, []
    ruler.setSourceCrs(degrees, QgsProject.instance().transformContext())
    ruler.setEllipsoid("EPSG:7030")
    for place in _lattice(box.scaled(0.99)):
        ends = [QgsPointXY(place.x() + step, place.y()), QgsPointXY(place.x(), place.y() + step)]
        start, *ends = _moved([place, *ends], crs, degrees)
        found += [ruler.measureLine(start, end) / step for end in ends]
    return found


def graticule_steps(frame: Frame, extent: Any, lines: tuple[float, float]) -> list[float]:
    """Return round steps across and down, which give at most about so many lines."""
    spans = [extent.width(), extent.height()]
    if frame.degrees is not None:
        try:
            places = _moved(_lattice(extent), frame.crs, frame.degrees)
        except QgsCsException:  # A world map's corners are no places.
            return [60.0, 30.0]
        longitudes, latitudes = [one.x() for one in places], [one.y() for one in places]
        around = [one % 360 for one in longitudes]  # The narrower span, across the antimeridian.
        spans = [min(_span(longitudes), _span(around)), _span(latitudes)]
    return [round_above(span / most) for span, most in zip(spans, lines)]


def round_above(value: float) -> float:
    """Return the least of 1, 2 and 5 times a power of ten that is no smaller."""
    power = 10.0 ** math.floor(math.log10(value))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= value)


def _lattice(box: Any) -> list[Any]:
    """Return points all over a rectangle, whose edges a projection bends."""
    shares = [step / _STEPS for step in range(_STEPS + 1)]
    return [
        QgsPointXY(box.xMinimum() + east * box.width(), box.yMinimum() + north * box.height())
        for east in shares
        for north in shares
    ]


def _span(values: list[float]) -> float:
    return max(values) - min(values)


def _moved(points: list[Any], source: Any, target: Any) -> list[Any]:
    transform = QgsCoordinateTransform(source, target, QgsProject.instance())
    if not transform.isValid():
        raise QgsCsException("")
    return [transform.transform(point) for point in points]
