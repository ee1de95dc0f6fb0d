"""A run's group in the Layers panel: its title, the places over it, and hiding the others."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import count
from typing import Any

from qgis.core import QgsLayerTreeLayer, QgsMapLayerLegendUtils, QgsRasterLayer

from ..engine.credible_maps.catalogue import TOOLS

_PLACES, _RESULT = "crediblemaps/places", "crediblemaps/result"
_NUMBER = re.compile(r" \(\d+\)$")


def free_title(root: Any, title: str) -> str:
    """Number a title if a group has it already."""
    taken = {group.name() for group in root.findGroups()}
    numbered = (f"{title} ({number})" if number > 1 else title for number in count(1))
    return next(one for one in numbered if one not in taken)


def unnumbered(title: str) -> str:
    """Undo ``free_title``."""
    return _NUMBER.sub("", title)


def mark_result(layer: Any) -> Any:
    """Return the layer, marked so that no guess takes it for data, wherever it is moved."""
    layer.setCustomProperty(_RESULT, True)
    return layer


def results(project: Any) -> list[Any]:
    """Return the marked layers."""
    return [one for one in project.mapLayers().values() if one.customProperty(_RESULT)]


def run_groups(root: Any) -> list[Any]:
    """Return the groups that runs made. One that the user has renamed is the user's."""
    titles = [tool.title for tool in TOOLS]
    return [
        group
        for group in root.findGroups()
        if any(f": {unnumbered(group.name())}".endswith(f": {title}") for title in titles)
    ]


def is_map(layer: Any) -> bool:
    """Tell a layer that covers those under it."""
    return isinstance(layer, QgsRasterLayer)


def hide_maps(root: Any, but: Sequence[Any] = ()) -> None:
    """Untick and fold runs' groups of maps, which would cover another's or show through it."""
    for group in run_groups(root):
        has_maps = any(is_map(node.layer()) for node in group.findLayers())
        if has_maps and not any(group is one for one in but):
            for node in filter(None, (group, places_over(group))):
                node.setItemVisibilityChecked(False)
                node.setExpanded(False)


def new_node(layer: Any) -> Any:
    """Return a layer's node, without the “Band 1 (Gray)” that QGIS puts over a map's legend."""
    node = QgsLayerTreeLayer(layer)
    if is_map(layer):
        # Taking that row out would also cut short the legend of any later style.
        QgsMapLayerLegendUtils.setLegendNodeUserLabel(node, 0, " ")
    return node


def add_places(group: Any, layer: Any) -> None:
    """Put the data's places just over a group, in which only one layer shows at a time."""
    mark_result(layer).setCustomProperty(_PLACES, True)
    parent = group.parent()
    parent.insertChildNode(parent.children().index(group), QgsLayerTreeLayer(layer))


def add_copies(root: Any, title: str, layers: Sequence[Any]) -> None:
    """Keep a figure's own layers at the bottom and out of view, where they can be restyled."""
    group = root.addGroup(title)
    for layer in layers:
        group.addChildNode(new_node(mark_result(layer)))
    group.setItemVisibilityChecked(False)
    group.setExpanded(False)


def is_places(node: Any) -> bool:
    """Tell the node of a layer that ``add_places`` placed."""
    layer = node.layer() if isinstance(node, QgsLayerTreeLayer) else None
    return layer is not None and bool(layer.customProperty(_PLACES))


def places_over(group: Any) -> Any:
    """Return the node of a group's places, if it is still there."""
    siblings = group.parent().children()
    position = siblings.index(group)
    return siblings[position - 1] if position and is_places(siblings[position - 1]) else None
