"""Put a run's layers in one group, with the main map on top and the data's places over it."""

from __future__ import annotations

from collections import deque
from itertools import count
from typing import Any

from qgis.core import QgsLayerTreeLayer, QgsProcessingLayerPostProcessorInterface, QgsProject

from ..plugin import run_layers

ABOVE = -1  # The rank of the data's places, which stay in view whichever map is ticked.
# Processing holds no Python reference to a post-processor, and silently skips a collected one.
_ALIVE: deque[Any] = deque(maxlen=10_000)
_CLOCK = count(1)
_GROUPS: deque[Any] = deque(maxlen=100)  # Each with when it was placed, and its height.


class Arrangement:
    """Takes layers in whatever order Processing loads them, into one group."""

    def __init__(self, title: str, *, one_at_a_time: bool, beneath: bool = False) -> None:
        self._title, self._one_at_a_time = title, one_at_a_time
        self._ranks: list[int] = []
        self._group: Any = None
        self._made = next(_CLOCK)
        self._height = not one_at_a_time, self._made * (not beneath)

    def placer(self, rank: int) -> Any:
        """Return the post-processor for the layer that belongs at ``rank``, 0 being the top."""
        placer = _Placer(self, rank)
        _ALIVE.append(placer)
        return placer

    def place(self, layer: Any, rank: int, project: Any) -> None:
        """Move a freshly loaded layer into the group."""
        root = project.layerTreeRoot()
        old = root.findLayer(layer.id())
        if old is None:
            return
        if self._group is None:
            self._group = self._new_group(root)
        if rank == ABOVE:
            run_layers.add_places(self._group, layer)
            old.parent().removeChildNode(old)
            return
        if run_layers.is_map(layer):
            self._hide_earlier(root)
        self._ranks = sorted([*self._ranks, rank])
        position, children = self._ranks.index(rank), self._group.children()
        # QGIS adds a layer at the selection, which may already be in this group.
        position += any(child is old for child in children[:position])
        # Add before removing: a layer with no node left is dropped from the project.
        self._group.insertChildNode(position, run_layers.new_node(layer))
        old.parent().removeChildNode(old)
        if self._one_at_a_time:
            self._group.setIsMutuallyExclusive(True, 0)
        # The view collapses a group that was empty, and only a change reopens it.
        self._group.setExpanded(False)
        self._group.setExpanded(True)
        for position, node in enumerate(self._group.children()):
            node.setExpanded(False)
            node.setExpanded(position < (1 if self._one_at_a_time else 2))

    def _hide_earlier(self, root: Any) -> None:
        """The other steps of a model, and a run's other parts, were placed since this was made."""
        recent = [group for group, at, _ in _GROUPS if at > self._made]
        run_layers.hide_maps(root, recent)

    def _new_group(self, root: Any) -> Any:
        """A model's steps load together, in any order: put points on top, then the last step."""
        height, position = self._height, 0
        for node in root.children():
            if run_layers.is_places(node):  # They go with the group under them.
                continue
            if not any(
                node is group and at > self._made and its > height for group, at, its in _GROUPS
            ):
                break
            position = root.children().index(node) + 1
        group = root.insertGroup(position, run_layers.free_title(root, self._title))
        if self._one_at_a_time:
            group.visibilityChanged.connect(_show_legend_if_ticked)
        _GROUPS.append((group, next(_CLOCK), height))
        return group


def _show_legend_if_ticked(node: Any) -> None:
    if isinstance(node, QgsLayerTreeLayer):
        node.setExpanded(node.itemVisibilityChecked())


class _Placer(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, arrangement: Arrangement, rank: int) -> None:
        super().__init__()
        self._arrangement, self._rank = arrangement, rank

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        self._arrangement.place(layer, self._rank, context.project() or QgsProject.instance())
