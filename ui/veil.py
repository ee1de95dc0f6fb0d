"""The white veil that thickens with a map's uncertainty.

Where the sd follows the mean, the highest values have the largest sds however well they are known.
The veil then shows the sd over the mean, or for a probability p over p (1 − p).
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from pathlib import Path
from statistics import pstdev, quantiles
from typing import Any
from xml.etree.ElementTree import Element, ElementTree, SubElement  # nosec B405

from qgis.core import (
    QgsColorRampShader,
    QgsProcessingUtils,
    QgsRasterLayer,
    QgsRasterShader,
    QgsSingleBandPseudoColorRenderer,
)
from qgis.PyQt.QtGui import QColor

from ..engine.credible_maps.language import tr
from ..plugin.runs import Run

THICKEST = 225  # Of 255.
_MEASURE = "crediblemaps/veil"
_SAMPLED = 80  # Cells along each side.
_FOLLOWS = 0.8  # A ratio must vary this much less than the sd itself.


@dataclass(frozen=True)
class _Measure:
    """The sd, divided by the mean's distance from each of some ``ends``."""

    name: str
    ends: tuple[float, ...]

    def of(self, mean: float, sd: float) -> float:
        return sd / math.prod(abs(mean - end) for end in self.ends)


_PLAIN = _Measure(tr("Standard deviation"), ())
_RELATIVE = _Measure(tr("Standard deviation ÷ mean"), (0.0,))
_OF_ODDS = _Measure(tr("Standard deviation ÷ p(1 − p)"), (0.0, 1.0))


def measure_of(layer: Any) -> str:
    """Say what a veil shows; nothing for any other layer."""
    value = layer.customProperty(_MEASURE) if layer is not None else None
    return value if isinstance(value, str) and value != "true" else _PLAIN.name * bool(value)


def make_veil(run: Run) -> Any:
    """Return the layer. It is clear over the surest twentieth of the map, and thickest opposite."""
    mean, spread = (
        QgsRasterLayer(path, "veil")
        for path in (run.file("MEAN") or run.file(str(run.main_map)), run.file(run.spread_map))
    )
    cells = [pair for pair in zip(_sample(mean), _sample(spread)) if math.isfinite(sum(pair))]
    measure = _measure(run, cells) if mean.bandCount() == spread.bandCount() else _PLAIN
    layer = _divided(spread, mean, measure) if measure.ends else spread
    values = [measure.of(*cell) for cell in cells if cell[0] not in measure.ends]
    low, *_, high = quantiles(values, n=20, method="inclusive") if len(values) > 1 else (0.0, 1.0)
    layer.setRenderer(_whitening(layer, low, high if high > low else low + 1))
    name = tr("Uncertainty (entropy)") if run.spread_map == "ENTROPY" else measure.name
    layer.setName(tr("Veil: the whiter, the less certain"))
    layer.setCustomProperty(_MEASURE, name)
    return layer


def _sample(layer: Any) -> list[float]:
    width, height = min(layer.width(), _SAMPLED), min(layer.height(), _SAMPLED)
    block = layer.dataProvider().block(1, layer.extent(), width, height)
    return [math.nan if block.isNoData(at) else block.value(at) for at in range(width * height)]


def _measure(run: Run, cells: list[tuple[float, float]]) -> _Measure:
    """Go by the model's link, or else by the ratio that varies least."""
    if run.spread_map == "ENTROPY" or not cells or min(mean for mean, _ in cells) < 0:
        return _PLAIN
    if known := {"normal": _PLAIN, "log": _RELATIVE, "logit": _OF_ODDS}.get(run.shape):
        return known
    rivals = [_PLAIN, _RELATIVE] + [_OF_ODDS] * (max(mean for mean, _ in cells) <= 1)
    inner = [(mean, sd) for mean, sd in cells if mean not in _OF_ODDS.ends and sd > 0]

    def unevenness(measure: _Measure) -> float:
        spread = pstdev([math.log(measure.of(*cell)) for cell in inner]) if inner else 0.0
        return spread * (1 if measure.ends else _FOLLOWS)

    return min(rivals, key=unevenness)


def _divided(spread: Any, mean: Any, measure: _Measure) -> Any:
    """Have GDAL work the ratio out as it draws, from a small file beside the map of sds."""
    path = Path(spread.source()).with_suffix(".relative.vrt")
    try:
        _write_ratio(path, spread, mean, measure)
    except OSError:  # The results lie in a folder of someone else's.
        path = Path(QgsProcessingUtils.generateTempFilename(path.name))
        _write_ratio(path, spread, mean, measure)
    return QgsRasterLayer(str(path), "veil")


def _write_ratio(path: Path, spread: Any, mean: Any, measure: _Measure) -> None:
    """Before GDAL 3.5 there is no division, so each divisor is a source raised to −1."""
    box, width, height = spread.extent(), spread.width(), spread.height()
    root = Element("VRTDataset", rasterXSize=str(width), rasterYSize=str(height))
    placed = box.xMinimum(), box.width() / width, 0, box.yMaximum(), 0, -box.height() / height
    _fill(root, SRS=spread.crs().toWkt(), GeoTransform=", ".join(map(repr, placed)))
    # GDAL clips a source to this span before it takes the power.
    span = 1.0 if len(measure.ends) > 1 else 1e6 * max(filter(math.isfinite, _sample(mean)))
    for number in range(1, spread.bandCount() + 1):
        kind = {"dataType": "Float32", "band": str(number), "subClass": "VRTDerivedRasterBand"}
        band = SubElement(root, "VRTRasterBand", kind)
        name = spread.bandName(number).split(": ", 1)[-1]
        _fill(band, Description=name, NoDataValue="nan", PixelFunctionType="mul")
        # Or else GDAL 3.12 skips empty factors, and veils what lies outside the map.
        SubElement(band, "PixelFunctionArguments", propagateNoData="true")
        _source(band, path, spread, number)
        for end in measure.ends:
            far = end + (-span if end else span)
            source = _source(band, path, mean, number)
            _fill(source, Exponent=-1, SrcMin=end, SrcMax=far, DstMin=0, DstMax=1 / span)
    ElementTree(root).write(path, "utf-8")


def _source(band: Element, vrt: Path, layer: Any, number: int) -> Element:
    source, file = SubElement(band, "ComplexSource"), Path(layer.source())
    beside = file.parent == vrt.parent  # Then the folder can be moved.
    name = SubElement(source, "SourceFilename", relativeToVRT=str(int(beside)))
    name.text = file.name if beside else str(file)
    _fill(source, SourceBand=number)
    return source


def _fill(parent: Element, **children: object) -> None:
    for tag, text in children.items():
        SubElement(parent, tag).text = str(text)


def _whitening(layer: Any, low: float, high: float) -> Any:
    ramp, shader = QgsColorRampShader(low, high), QgsRasterShader()
    ramp.setColorRampItemList(
        [
            QgsColorRampShader.ColorRampItem(value, QColor(255, 255, 255, alpha))
            for value, alpha in ((low, 0), (high, THICKEST))
        ]
    )
    shader.setRasterShaderFunction(ramp)
    return QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader)
