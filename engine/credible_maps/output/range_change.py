"""Write the maps of a range's change, several of them side by side, block by block."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Floats
from ..data.geometry.grid import Grid
from ..data.rasters.stack import Block
from ..language import tr
from ..validation.range_shift import Agreed, Fate
from .geotiff import BYTE_NODATA, BandLabel, create_geotiff
from .maps import WrittenMap
from .previews import Preview
from .staging import Staging
from .styles import CHANCE_RAMP, RANGE_COLOURS, VALUE_RAMP, Legend, write_style

# Orange, blue and yellow stay apart under the usual colour blindnesses.
_OUTSIDE, _LOST, _KEPT, _GAINED, _UNKNOWN = (
    RANGE_COLOURS[0],
    "#c8440b",
    "#f0c94a",
    "#1b66b0",
    "#444444",
)
_UNKNOWN_LABEL, _OUTSIDE_LABEL = tr("in range now, future unknown"), tr("outside", "species range")
_FATES = (
    (Fate.KEPT, tr("kept", "species range"), _KEPT),
    (Fate.LOST, tr("lost", "species range"), _LOST),
    (Fate.GAINED, tr("gained", "species range"), _GAINED),
    (Fate.UNREACHED, tr("suitable, but not reached"), "#b4cfe8"),
    (Fate.VACANT, tr("suitable already, but outside the fit's area"), "#d9d0e6"),
    (Fate.UNKNOWN, _UNKNOWN_LABEL, _UNKNOWN),
    (Fate.OUTSIDE, _OUTSIDE_LABEL, _OUTSIDE),
)
_AGREED = (
    (Agreed.LOST_IN_ALL, tr("lost in all"), "#8f2500"),
    (Agreed.LOST_IN_MOST, tr("lost in most"), "#d4571b"),
    (Agreed.LOST_IN_SOME, tr("lost in half or fewer"), "#f2a276"),
    (Agreed.KEPT_IN_ALL, tr("kept in all"), _KEPT),
    (Agreed.GAINED_IN_SOME, tr("gained in half or fewer"), "#9cc3e6"),
    (Agreed.GAINED_IN_MOST, tr("gained in most"), "#3f86c7"),
    (Agreed.GAINED_IN_ALL, tr("gained in all"), "#0d3f78"),
    (Agreed.UNKNOWN, _UNKNOWN_LABEL, _UNKNOWN),
    (Agreed.OUTSIDE, _OUTSIDE_LABEL, _OUTSIDE),
)


@dataclass(frozen=True)
class MapKind:
    """How a map is named, stored and coloured."""

    output: str
    title: str
    labels: tuple[BandLabel, ...]
    legend: Legend


def _of_classes(classes: Any) -> Legend:
    return Legend(
        VALUE_RAMP, 0, 1, classes=tuple((int(code), name, colour) for code, name, colour in classes)
    )


RANGE_CHANGE = MapKind(
    "RANGE_CHANGE",
    tr("Range kept, lost and gained"),
    (BandLabel("range change", classes=True),),
    _of_classes(_FATES),
)
FUTURE_RANGE = MapKind(
    "FUTURE_RANGE",
    tr("Probability of being in the future range"),
    (BandLabel("probability of being in the future range"),),
    Legend(CHANCE_RAMP, 0.0, 1.0),
)
AGREEMENT = MapKind(
    "AGREEMENT",
    tr("Agreement among the scenarios"),
    (BandLabel("agreement", classes=True), BandLabel("scenarios in whose range it lies")),
    _of_classes(_AGREED),
)


class MapFile:
    """One map under way. If ``staging`` does not want it, only its preview is kept."""

    def __init__(self, kind: MapKind, grid: Grid, staging: Staging, resources: ExitStack) -> None:
        self._kind, self._staging, self.preview = kind, staging, Preview(grid)
        self._dataset, self._codes = None, set[int]()
        if kind.output in staging:
            path, dtype = staging.path(kind.output), np.uint8 if kind.legend.classes else np.float32
            self._dataset = resources.enter_context(create_geotiff(path, grid, kind.labels, dtype))

    def add(self, block: Block, *bands: Floats) -> None:
        """Take in the values of a block's valid cells."""
        values = block.spread(np.array(bands))
        self.preview.add(block.window, values[0])
        if self._kind.legend.classes:
            values = np.nan_to_num(values, nan=BYTE_NODATA).astype(np.uint8)
            self._codes.update(np.unique(values[0]).tolist())
        if self._dataset is not None:
            self._dataset.write(values, window=block.window)

    def discard(self) -> None:
        """Remove the file, once it is closed."""
        if self._kind.output in self._staging:
            self._staging.path(self._kind.output).unlink()

    def finish(self, legend: Legend | None = None) -> WrittenMap:
        """Write the style. It leaves out the rarer classes that no cell has."""
        kind, legend = self._kind, legend or self._kind.legend
        if legend.classes:
            usual = (Fate.KEPT, Fate.LOST, Fate.GAINED) if kind is RANGE_CHANGE else ()
            legend = _of_classes(one for one in legend.classes if one[0] in (*usual, *self._codes))
        if kind.output in self._staging:
            write_style(self._staging.path(kind.output), legend)
            self._staging.titles[kind.output] = kind.title
        return WrittenMap(kind.title, self.preview, legend, np.nan)
