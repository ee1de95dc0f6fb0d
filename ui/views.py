"""Show a run's main map, its uncertainty, or the map under a veil of its uncertainty."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsColorRampShader,
    QgsLayerTreeLayer,
    QgsProject,
    QgsRasterLayer,
    QgsRasterShader,
    QgsSingleBandPseudoColorRenderer,
)
from qgis.PyQt.QtGui import QColor

from ..engine.credible_maps.language import tr, tr_later
from ..plugin.runs import Run

MAP, UNCERTAINTY, COMBINED = tr_later("Map"), tr_later("Uncertainty"), tr_later("Combined")
_VEIL = "crediblemaps/veil"
_THICKEST = 225  # Of 255.


def show(run: Run, view: str) -> None:
    """Tick the view's layers, loading any that are missing, and untick the run's others."""
    group = _group_of(run)
    main, spread = (_node(run, group, str(name)) for name in (run.main_map, "SD"))
    shown = {MAP: [main], UNCERTAINTY: [spread]}.get(view) or [main, _veil(group, spread.layer())]
    group.setIsMutuallyExclusive(False)
    for node in group.findLayers():
        if isinstance(node.layer(), QgsRasterLayer):
            node.setItemVisibilityChecked(any(node is one for one in shown))
    group.setIsMutuallyExclusive(
        len(shown) == 1, group.children().index(shown[0]) if shown[0].parent() is group else -1
    )
    shown[0].setItemVisibilityCheckedParentRecursive(True)
    for veil in shown[1:]:  # Its legend is white on white.
        veil.setExpanded(False)


def _loaded(root: Any, path: str | None) -> Any:
    for node in root.findLayers():
        layer = node.layer()
        if (
            path
            and layer is not None
            and Path(layer.source()) == Path(path)
            and not layer.customProperty(_VEIL)
        ):
            return node
    return None


def _group_of(run: Run) -> Any:
    """Return the run's own group. Layers that the user has moved elsewhere are left alone."""
    root = QgsProject.instance().layerTreeRoot()
    for group in root.findGroups():
        if group.name() == run.title and any(_loaded(group, path) for path in run.files.values()):
            return group
    return root.insertGroup(0, run.title)


def _node(run: Run, group: Any, output: str) -> Any:
    name = (
        tr("Standard deviation: {quantity}", quantity=run.quantity)
        if output == "SD"
        else run.quantity
    )
    return _loaded(group, run.file(output)) or _add(
        group, QgsRasterLayer(run.file(output), name), -1
    )


def _add(group: Any, layer: Any, position: int) -> Any:
    QgsProject.instance().addMapLayer(layer, False)
    node = QgsLayerTreeLayer(layer)
    group.insertChildNode(position, node)
    return node


def _veil(group: Any, spread: Any) -> Any:
    """White that thickens with the sd, over the range of the sd's own legend."""
    for node in group.findLayers():
        if node.layer() is not None and node.layer().customProperty(_VEIL):
            return node
    layer = QgsRasterLayer(spread.source(), tr("Veil: the whiter, the less certain"))
    styled = layer.renderer()
    if hasattr(styled, "classificationMin"):
        low, high = styled.classificationMin(), styled.classificationMax()
    else:
        found = layer.dataProvider().bandStatistics(1)
        low, high = found.minimumValue, found.maximumValue
    ramp, shader = QgsColorRampShader(low, high), QgsRasterShader()
    ends = ((low, 0), (high, _THICKEST))
    ramp.setColorRampItemList(
        [
            QgsColorRampShader.ColorRampItem(value, QColor(255, 255, 255, alpha))
            for value, alpha in ends
        ]
    )
    shader.setRasterShaderFunction(ramp)
    layer.setRenderer(QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader))
    layer.setCustomProperty(_VEIL, True)
    return _add(group, layer, 0)
