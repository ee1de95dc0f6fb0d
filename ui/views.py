"""Show one view of a run: its main map, its uncertainty, both together, its present or change."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayer, QgsProject, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtXml import QDomDocument

from ..engine.credible_maps.catalogue import find_tool
from ..engine.credible_maps.catalogue.options import DATA_POINTS
from ..engine.credible_maps.language import tr, tr_later
from ..plugin import banded, run_layers
from ..plugin.runs import Run
from .veil import make_veil, measure_of

MAP, UNCERTAINTY, COMBINED = tr_later("Map"), tr_later("Uncertainty"), tr_later("Combined")
PRESENT, CHANGE = tr_later("Present"), tr_later("Change")


def outputs_of(run: Run, view: str) -> list[str]:
    """Return the outputs that a view needs, or none if the run lacks any of them."""
    views: dict[str, list[str | None]] = {
        MAP: [run.main_map],
        UNCERTAINTY: [run.spread_map],
        COMBINED: [run.main_map, run.spread_map],
        PRESENT: [run.present_map],
        CHANGE: [run.change_map],
    }
    found = [name for name in views[view] if name and run.file(name)]
    return found if found == views[view] else []


def show(run: Run, view: str) -> list[Any]:
    """Tick the view's layers, loading any that are missing, and return them. Other maps hide."""
    group = _group_of(run)
    if not (group.itemVisibilityChecked() and group.children()):
        _show_places(run, group)
    run_layers.hide_maps(QgsProject.instance().layerTreeRoot(), [group])
    group.setExpanded(True)
    outputs = outputs_of(run, view)[:1]
    if view in (MAP, UNCERTAINTY, COMBINED):  # A map comes back with its uncertainty.
        outputs += outputs_of(run, COMBINED)
    shown = [_node(run, group, output) for output in outputs][:1]
    shown += [_veil(run, group)] if view == COMBINED else []
    group.setIsMutuallyExclusive(False)
    for node in group.findLayers():
        if isinstance(node.layer(), QgsRasterLayer):
            node.setItemVisibilityChecked(any(node is one for one in shown))
    group.setIsMutuallyExclusive(
        len(shown) == 1, group.children().index(shown[0]) if shown[0].parent() is group else -1
    )
    shown[0].setItemVisibilityCheckedParentRecursive(True)
    for veil in shown[1:]:  # Its legend is white on white, so the panel has a key.
        veil.setExpanded(False)
    return [node.layer() for node in shown]


def copy_of(run: Run, output: str, path: str) -> Any:
    """Open a copy of a map's file, styled as the map is in the project if it is there."""
    node = _loaded(QgsProject.instance().layerTreeRoot(), run.file(output))
    shown = node.layer() if node else _opened(run, output, _name(run, output))
    banded.label_layer(shown, banded.levels_of(shown))
    copy, style = QgsRasterLayer(path, shown.name()), QDomDocument()
    # Through XML, since on 3.22 a clone loses the ends of its legend.
    symbology = QgsMapLayer.StyleCategory.Symbology
    shown.exportNamedStyle(style, categories=symbology)
    copy.importNamedStyle(style, symbology)
    return copy


def banded_layers(run: Run) -> list[Any]:
    """Return the layers of the run's group that have its levels, the ticked ones first."""
    group, levels = _existing_group(run), run.levels
    nodes = group.findLayers() if group is not None and levels else []
    paths = [Path(run.files[name]) for name in run.banded if name in run.files]
    return [
        node.layer()
        for node in sorted(nodes, key=lambda node: not node.itemVisibilityChecked())
        if banded.levels_of(node.layer()) == levels
        and (Path(node.layer().source()) in paths or measure_of(node.layer()))
    ]


def _loaded(root: Any, path: str | None) -> Any:
    for node in root.findLayers():
        layer = node.layer()
        if (
            path
            and layer is not None
            and Path(layer.source()) == Path(path)
            and not measure_of(layer)
        ):
            return node
    return None


def _group_of(run: Run) -> Any:
    """Return the run's own group. Layers that the user has moved elsewhere are left alone."""
    group = _existing_group(run)
    root, title = QgsProject.instance().layerTreeRoot(), run_layers.unnumbered(run.title)
    return root.insertGroup(0, run_layers.free_title(root, title)) if group is None else group


def _existing_group(run: Run) -> Any:
    groups = run_layers.run_groups(QgsProject.instance().layerTreeRoot())
    groups.sort(key=lambda group: group.name() != run.title)  # Two runs may write the same files.
    title = run_layers.unnumbered(run.title)
    for group in (one for one in groups if run_layers.unnumbered(one.name()) == title):
        if any(_loaded(group, path) for path in run.files.values()):
            return group
    return None


def _node(run: Run, group: Any, output: str) -> Any:
    found = _loaded(group, run.file(output))
    return found or _add(group, _opened(run, output, _name(run, output)), -1)


def _name(run: Run, output: str) -> str:
    labels = {one.name: one.label for one in find_tool(run.tool).outputs}
    return {
        "RICHNESS": tr("Expected number of species"),
        "SD": tr("Standard deviation: {quantity}", quantity=run.quantity),
        "ENTROPY": f"{tr('Uncertainty (entropy)')}: {run.quantity}",
    }.get(output, run.quantity if output == run.main_map else labels.get(output, output))


def _opened(run: Run, output: str, name: str) -> Any:
    layer = QgsRasterLayer(run.file(output), name)
    if output in run.banded:
        banded.mark(layer, run.bands)
    return layer


def _add(group: Any, layer: Any, position: int) -> Any:
    QgsProject.instance().addMapLayer(run_layers.mark_result(layer), False)
    node = run_layers.new_node(layer)
    group.insertChildNode(position, node)
    return node


def _veil(run: Run, group: Any) -> Any:
    for node in group.findLayers():
        if measure_of(node.layer()):
            return node
    layer = make_veil(run)
    if run.spread_map in run.banded:
        banded.mark(layer, run.bands)
    return _add(group, layer, 0)


def _show_places(run: Run, group: Any) -> None:
    """A group that comes back into view brings its data's places."""
    node, path = run_layers.places_over(group), run.file(DATA_POINTS.name)
    if node is not None:
        node.setItemVisibilityChecked(True)
    elif path and _loaded(group.parent(), path) is None:
        layer = QgsVectorLayer(path, DATA_POINTS.label)
        run_layers.add_places(group, QgsProject.instance().addMapLayer(layer, False))
