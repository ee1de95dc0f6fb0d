"""The items of a figure's layout. Lengths are in mm."""

from __future__ import annotations

import math
import re
import textwrap
from typing import Any

from qgis.core import (
    QgsColorRampLegendNodeSettings,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemMapGrid,
    QgsLayoutItemScaleBar,
    QgsLayoutMeasurement,
    QgsLayoutPoint,
    QgsLegendRenderer,
    QgsLegendStyle,
    QgsLineSymbol,
    QgsMapLayerLegendUtils,
    QgsRasterLayer,
    QgsTextFormat,
    QgsUnitTypes,
)
from qgis.PyQt.QtCore import QRectF, QSizeF, Qt
from qgis.PyQt.QtGui import QFont, QFontMetricsF

from .figure_frame import Frame, graticule_steps, metres_in_unit, round_above

_TEXT_POINTS, _SMALL_POINTS = 8, 7
_MM_IN_POINT, _MEASURED_PIXELS = 25.4 / 72, 100
_RAMP = QSizeF(45, 3)
_LEGEND_WIDTH, _SYMBOL = 77.0, (4.0, 2.6)
_MOST_LETTERS = 45  # In a line of a legend.
_UNIT = re.compile(r"(?<=\d) .*")
_LABEL_ROOM = 17.0  # Along the frame, for each of the graticule's labels.


def bottom_of(item: Any) -> float:
    """Return how far down the page an item reaches."""
    return float(item.pos().y() + item.rect().height())


def move(item: Any, left: float, top: float) -> None:
    """Place an item by its upper left corner."""
    item.attemptMove(QgsLayoutPoint(left, top), False, False, 0)


def add_text(
    layout: Any, text: str, left: float, top: float, width: float, *, bold: bool = False
) -> Any:
    """Add a paragraph, as tall as it needs to be."""
    label, font = QgsLayoutItemLabel(layout), _font(_TEXT_POINTS, bold)
    label.setText(_inert(text))
    if hasattr(label, "setTextFormat"):  # From 3.24.
        label.setTextFormat(_format(font))
    else:
        label.setFont(font)
    label.setMargin(0)
    label.setHAlign(Qt.AlignmentFlag.AlignLeft)
    layout.addLayoutItem(label)
    # Measured a little narrower, since QGIS may break the lines elsewhere.
    label.attemptSetSceneRect(QRectF(left, top, width, _size(text, font, 0.95 * width)[1] + 1.2))
    return label


def add_map(layout: Any, layers: list[Any], frame: Frame, area: Any, *, latitudes: bool) -> Any:
    """Add a framed map with its graticule. One beside another needs no ``latitudes`` written."""
    item = QgsLayoutItemMap(layout)
    layout.addLayoutItem(item)
    item.attemptSetSceneRect(area)
    item.setCrs(frame.crs)
    item.setLayers(layers)
    item.setKeepLayerSet(True)
    item.zoomToExtent(frame.extent)
    item.setFrameEnabled(True)
    item.setFrameStrokeWidth(QgsLayoutMeasurement(0.2))
    lines = max(area.width() / _LABEL_ROOM, 2), max(area.height() / _LABEL_ROOM, 2)
    _add_graticule(item, frame, graticule_steps(frame, item.extent(), lines), latitudes)
    return item


def _add_graticule(item: Any, frame: Frame, steps: list[float], latitudes: bool) -> None:
    grid, kind = item.grid(), QgsLayoutItemMapGrid
    grid.setEnabled(True)
    if frame.degrees is not None:
        grid.setCrs(frame.degrees)
        grid.setAnnotationFormat(kind.AnnotationFormat.DecimalWithSuffix)
    grid.setIntervalX(steps[0])
    grid.setIntervalY(steps[1])
    grid.setLineSymbol(QgsLineSymbol.createSimple({"color": "130,130,130,110", "width": "0.1"}))
    grid.setAnnotationEnabled(True)
    grid.setAnnotationPrecision(max(-math.floor(math.log10(min(steps)) + 1e-9), 0))
    grid.setAnnotationTextFormat(_format(_font(_SMALL_POINTS)))
    grid.setAnnotationFrameDistance(1.5)  # Then two labels cannot meet at a corner.
    left = kind.DisplayMode.LatitudeOnly if latitudes else kind.DisplayMode.HideAll
    for mode, side in (
        (left, kind.BorderSide.Left),
        (kind.DisplayMode.LongitudeOnly, kind.BorderSide.Bottom),
        (kind.DisplayMode.HideAll, kind.BorderSide.Right),
        (kind.DisplayMode.HideAll, kind.BorderSide.Top),
    ):
        grid.setAnnotationDisplay(mode, side)
    item.updateBoundingRect()


def add_scale_bar(layout: Any, shown: Any, left: float, top: float) -> Any:
    """Add a bar of two round segments, about a third as wide as the map."""
    bar, unit = QgsLayoutItemScaleBar(layout), metres_in_unit(shown.crs())
    metres = round_above(shown.extent().width() * unit / 10)
    layout.addLayoutItem(bar)
    bar.setLinkedMap(shown)
    bar.setStyle("Single Box")
    # In the map's own units: QGIS would measure metres along the bottom edge, not at the centre.
    bar.setUnits(QgsUnitTypes.DistanceUnit.DistanceUnknownUnit)
    bar.setMapUnitsPerScaleBarUnit((1000 if metres >= 1000 else 1) / unit)
    bar.setUnitLabel("km" if metres >= 1000 else "m")
    bar.setUnitsPerSegment(metres / unit)
    bar.setNumberOfSegments(2)
    bar.setNumberOfSegmentsLeft(0)
    bar.setHeight(1.2)
    bar.setLabelBarSpace(1)
    bar.setBoxContentSpace(0.3)
    bar.setTextFormat(_format(_font(_SMALL_POINTS)))
    bar.attemptSetSceneRect(QRectF(left, top, 1, 1))  # It grows to the least that it needs.
    bar.resizeToMinimumWidth()
    return bar


def add_legend(layout: Any, layer: Any) -> Any:
    """Add one layer's legend: a ramp lying down, or classes in as many columns as fit."""
    legend, style = QgsLayoutItemLegend(layout), QgsLegendStyle.Style
    legend.setAutoUpdateModel(False)
    legend.model().rootGroup().clear()
    has_ramp = _lay_ramp_down(layer)
    node = legend.model().rootGroup().addLayer(layer)
    if isinstance(layer, QgsRasterLayer):
        _trim_rows(legend.model(), node, has_ramp)
    labels = _labels(legend.model(), node)
    if len(labels) > 1 or has_ramp:
        QgsLegendRenderer.setNodeLegendStyle(node, style.Hidden)
    widest = max((_size(label, _font(_SMALL_POINTS), 1000)[0] for label in labels), default=0)
    legend.setColumnCount(max(min(int(_LEGEND_WIDTH / (widest + _SYMBOL[0] + 5)), len(labels)), 1))
    legend.setSplitLayer(True)
    for part in (style.SymbolLabel, style.Subgroup):
        legend.setStyleFont(part, _font(_SMALL_POINTS))
    legend.setStyleMargin(style.Symbol, QgsLegendStyle.Side.Top, 0.8)
    legend.setSymbolWidth(_SYMBOL[0])
    legend.setSymbolHeight(_SYMBOL[1])
    legend.setBoxSpace(0.3)
    legend.setBackgroundEnabled(False)
    layout.addLayoutItem(legend)
    return legend


def _labels(model: Any, node: Any) -> list[str]:
    return [str(row.data(Qt.ItemDataRole.DisplayRole)) for row in model.layerLegendNodes(node)]


def _trim_rows(model: Any, node: Any, has_ramp: bool) -> None:
    """Leave out the first row, “Band 1 (Gray)”, and break long names of classes."""
    labels = _labels(model, node)
    QgsMapLayerLegendUtils.setLegendNodeOrder(node, list(range(1, len(labels))))
    if has_ramp:
        QgsMapLayerLegendUtils.setLegendNodeSymbolSize(node, 1, _RAMP)
    for row, label in enumerate(labels):
        if (plain := _inert(textwrap.fill(label, _MOST_LETTERS))) != label:
            QgsMapLayerLegendUtils.setLegendNodeUserLabel(node, row, plain)
    model.refreshLayerLegend(node)


def _inert(text: str) -> str:
    """Keep a layout from running what follows “[%” as an expression."""
    return text.replace("[%", "[\u200b%")


def _lay_ramp_down(layer: Any) -> bool:
    """Turn any ramp's legend, and leave only numbers at its ends, where words would collide."""
    shader = layer.renderer().shader() if hasattr(layer.renderer(), "shader") else None
    ramp = shader.rasterShaderFunction() if shader else None
    if ramp is None or not ramp.legendSettings().useContinuousLegend():
        return False
    settings = QgsColorRampLegendNodeSettings(ramp.legendSettings())
    settings.setOrientation(Qt.Orientation.Horizontal)
    settings.setMinimumLabel(_UNIT.sub("", settings.minimumLabel()))
    settings.setMaximumLabel(_UNIT.sub("", settings.maximumLabel()))
    ramp.setLegendSettings(settings)
    return True


def _font(points: int, bold: bool = False) -> Any:
    font = QFont()
    font.setPointSize(points)
    font.setBold(bold)
    return font


def _format(font: Any) -> Any:
    text = QgsTextFormat()
    text.setFont(font)
    text.setSize(font.pointSize())
    if hasattr(text, "setForcedBold"):  # From 3.26.
        text.setForcedBold(font.bold())
    return text


def _size(text: str, font: Any, width: float) -> tuple[float, float]:
    """Return the width and height of a text that is wrapped at some width."""
    large, scale = QFont(font), font.pointSize() * _MM_IN_POINT / _MEASURED_PIXELS
    large.setPixelSize(_MEASURED_PIXELS)
    room = QRectF(0, 0, width / scale, 1e6)
    box = QFontMetricsF(large).boundingRect(room, Qt.TextFlag.TextWordWrap, text)
    return box.width() * scale, box.height() * scale
