"""One projection of a saved model: its maps, and the sums over them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Columns, Floats, take
from ..catalogue import Settings, options
from ..data.rasters import Band
from ..data.stack import Block, Stack
from ..errors import InputError
from ..journal import Advance
from ..output.maps import WrittenMap, write_maps
from ..output.projected import Projected, Projection, write_class_style
from ..output.staging import Staging
from ..validation.change import Change
from .saved_model import SavedModel

_BASELINE = "(baseline) "  # Before the names of its covariates, which share the stack.
_CHANGE_DRAWS = 400
_VALUES_AT_ONCE = 4_000_000


class Projector:
    """Predicts as the settings ask. Gain and loss need a ``threshold``."""

    def __init__(self, saved: SavedModel, settings: Settings, threshold: float | None) -> None:
        self._saved, self._threshold, fitted = saved, threshold, saved.fitted_with
        self._rule = settings["extrapolation"]
        self.level: float = settings["level"] or fitted.get("level") or options.LEVEL.default
        self.interval: str = settings["interval"] or fitted.get("interval") or "measurement"
        self.limits = (
            () if saved.is_species else tuple(settings["limit"] or fitted.get("limit") or ())
        )
        self.sums: dict[str, Any] = {}
        self._parts: dict[tuple[int, int], dict[str, Any]] = {}

    def quantity(self, *, changed: bool = False) -> Projected:
        """Describe the maps."""
        further = ["SIMILARITY", "LIMITING"] * bool(self._saved.conditions.names)
        further += ["CHANGE", "INCREASE"] * changed + ["GAIN", "LOSS"] * (
            changed and self._threshold is not None
        )
        return Projected.of(self._saved.quantity(self.level, self.limits), further)

    def at(self, columns: Columns, positions: Floats) -> Projection:
        """Project onto some places; those that lack a covariate get NaN."""
        conditions, further, masked = self._saved.conditions, {}, np.zeros(len(positions), bool)
        if conditions.names:
            each = conditions.similarities(columns)
            each[:, ~np.isfinite([columns[name] for name in conditions.names]).all(axis=0)] = np.nan
            least = each.min(axis=0)
            further = {"SIMILARITY": least, "LIMITING": 0 * least + 1 + each.argmin(axis=0)}
            masked = (least < 0) & (self._rule == "mask")
        own = self._saved.predict(
            self._held(columns), positions, self.level, self.interval, self.limits
        )
        return Projection(
            own.mean, own.sd, own.lower, own.upper, own=own, further=further, masked=masked
        )

    def write_maps(
        self, stack: Stack, baseline: Sequence[Band], staging: Staging, advance: Advance
    ) -> dict[str, WrittenMap]:
        """Write the maps, and gather ``sums``."""
        bands = [*stack.bands, *(replace(band, name=_BASELINE + band.name) for band in baseline)]
        both, self._parts = Stack(bands, stack.grid, stack.limits, stack.threads), {}
        quantity = self.quantity(changed=bool(baseline))
        try:
            maps = write_maps(
                lambda block: self._block(both, block, bool(baseline)),
                both,
                quantity,
                staging,
                advance,
            )
        except InputError:
            if any(part["extrapolated_km2"] for part in self._parts.values()):
                raise InputError(
                    "Every cell lies beyond the fitted range, so masking leaves no map. Check the "
                    "rasters' units, or clamp or extend in place of masking."
                ) from None
            raise
        self.sums = defaultdict(float)
        for window in sorted(self._parts):  # In one order, whatever the threads did.
            for name, value in self._parts[window].items():
                self.sums[name] = self.sums[name] + value
        if "LIMITING" in staging and "LIMITING" in maps:
            write_class_style(staging.path("LIMITING"), self._saved.conditions.names)
        return maps

    def _held(self, columns: Columns) -> Columns:
        return self._saved.conditions.clamped(columns) if self._rule == "clamp" else columns

    def _block(self, stack: Stack, block: Block, changed: bool) -> Projection:
        grid, areas, conditions = stack.grid, stack.areas(block), self._saved.conditions
        positions = self._saved.positions(
            grid.crs, *grid.centres(grid.cells_in(block.window)[block.valid])
        )
        found = self.at(block.columns, positions)
        part: dict[str, Any] = {
            "cells": len(areas),
            "whole_km2": areas.sum(),
            "extrapolated_km2": 0.0,
        }
        if conditions.names:
            part["extrapolated_km2"] = areas @ (found.further["SIMILARITY"] < 0)
            part["beyond_km2"] = (conditions.similarities(block.columns) < 0) @ areas
        if changed:
            before = {
                name: block.columns.get(_BASELINE + name, values)
                for name, values in block.columns.items()
            }
            earlier = self.at(before, positions)
            found = replace(found, masked=found.masked | earlier.masked)
            chances, sums = self._change(before, block.columns, positions, areas * ~found.masked)
            found = replace(
                found,
                further={
                    **found.further,
                    "CHANGE": self._main(found) - self._main(earlier),
                    **chances,
                },
            )
            part |= {f"drawn_{name}": draws for name, draws in sums.items()}
            part["change"] = (areas * ~found.masked) @ (found.mean - earlier.mean)
        kept = areas * ~found.masked
        self._parts[block.window.row_off, block.window.col_off] = part | {
            "area_km2": kept.sum(),
            "total": kept @ found.mean,
        }
        return found

    def _main(self, found: Projection) -> Floats:
        return (
            found.own.median
            if self.quantity().median and found.own.median is not None
            else found.mean
        )

    def _change(
        self, before: Columns, after: Columns, positions: Floats, areas: Floats
    ) -> tuple[dict[str, Floats], dict[str, Floats]]:
        names = ["increase"] + ["gain", "loss"] * (self._threshold is not None)
        chances: dict[str, Floats] = {name.upper(): np.empty(len(areas)) for name in names}
        sums: dict[str, Any] = {}
        step = _VALUES_AT_ONCE // (1024 if self._saved.is_species else _CHANGE_DRAWS)
        for start in range(0, len(areas), step):
            rows = slice(start, start + step)
            was, will = (
                self._saved.sample(self._held(take(columns, rows)), positions[rows], _CHANGE_DRAWS)
                for columns in (before, after)
            )
            change = Change.of(was, will, areas[rows], self._threshold)
            for name, values in change.chances.items():
                chances[name.upper()][rows] = values
            sums = {name: sums.get(name, 0) + draws for name, draws in change.sums.items()}
        return chances, sums
