"""What becomes of a range under new conditions, in the main map and in each joint draw.

All draws are bits, as in ``dispersal``. Draw 0 is the main map, so that the map, its areas and
their intervals all come from one rule.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import reduce

import numpy as np
from numba import njit
from scipy.special import stdtrit

from ..arrays import Flags, Floats
from ..estimators.species_estimator import SpeciesEstimator
from .dispersal import Bits, in_draw
from .ranges import area_interval

_BITS_OF_BYTES = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1).astype(float)
Tally = dict[str, Floats]
"""Areas in km², each of the main map and then of every draw."""


class Fate(IntEnum):
    """The codes of the map of range change."""

    OUTSIDE = 0
    LOST = 1
    KEPT = 2
    GAINED = 3
    UNREACHED = 4
    UNKNOWN = 5
    VACANT = 6  # Suitable already, but beyond the fit's study area.


class Agreed(IntEnum):
    """The codes of the map of agreement. Most is more than half of the scenarios."""

    OUTSIDE = 0
    LOST_IN_ALL = 1
    LOST_IN_MOST = 2
    LOST_IN_SOME = 3
    KEPT_IN_ALL = 4
    GAINED_IN_SOME = 5
    GAINED_IN_MOST = 6
    GAINED_IN_ALL = 7
    UNKNOWN = 8


@dataclass(frozen=True)
class Present:
    """Some places today. Beyond the fit's study area they can be suitable, but not occupied."""

    suitable: Bits
    occupied: Bits
    areas: Floats  # In km².
    occupied_areas: Floats  # The part of them in the fit's study area.
    count: int  # Of the draws, with the main map.


@dataclass(frozen=True)
class Shift:
    """The same places under one scenario."""

    present: Present
    suitable: Bits
    reached: Bits  # At least wherever a place turns suitable.
    known: Flags  # Whether the scenario has a value there.
    novel: Flags  # Whether it lies beyond the fitted conditions.

    def events(self) -> dict[str, Bits]:
        """Return the draws in which each thing happens to a place. No two overlap."""
        was, known = self.present.occupied, np.where(self.known, 255, 0).astype(np.uint8)[:, None]
        opened = self.suitable & ~self.present.suitable & known
        return {
            "kept": was & self.suitable & known,
            "lost": was & ~self.suitable & known,
            "unknown": was & ~known,
            "gained": opened & self.reached,
            "unreached": opened & ~self.reached,
        }

    def fates(self) -> Floats:
        """Return the main map's ``Fate`` of each place; NaN where none can be told."""
        fates = np.where(self.known, float(Fate.OUTSIDE), np.nan)
        fates[self.known & in_draw(self.suitable, 0)] = Fate.VACANT
        for name, bits in self.events().items():
            fates[in_draw(bits, 0)] = Fate[name.upper()]
        return fates

    def chances(self) -> Floats:
        """Return the share of the draws in which each place is in the future range."""
        events = self.events()
        future = events["kept"] | events["gained"]
        drawn = np.bitwise_count(future).sum(axis=1) - in_draw(future, 0)
        return np.where(self.known, drawn / (self.present.count - 1), np.nan)

    def tally(self) -> Tally:
        """Sum each event's area, and under ``novel_`` its part in novel conditions."""
        tally = {}
        for name, bits in self.events().items():
            areas = _areas_of(name, self.present)
            tally[name] = area_of(bits, areas, self.present.count)
            tally[f"novel_{name}"] = area_of(bits[self.novel, :1], areas[self.novel], 1)
        return tally


def area_of(bits: Bits, areas: Floats, count: int) -> Floats:
    """Return the area of the places that are set, in each of ``count`` draws."""
    by_byte = _area_by_byte(np.ascontiguousarray(bits), np.ascontiguousarray(areas, float))
    return (by_byte[:, :256] @ _BITS_OF_BYTES).ravel()[:count]


@njit(cache=True, nogil=True)
def _area_by_byte(bits: Bits, areas: Floats) -> Floats:
    """Return the area that has each value in each column of bytes: eight draws in one sum."""
    found = np.zeros((bits.shape[1], 257))  # Rows of 256 would crowd into few lines of cache.
    for place in range(len(bits)):
        for column in range(bits.shape[1]):
            if bits[place, column]:
                found[column, bits[place, column]] += areas[place]
    return found


def _areas_of(event: str, present: Present) -> Floats:
    return present.areas if event in ("gained", "unreached") else present.occupied_areas


def agreement(shifts: Sequence[Shift]) -> tuple[Floats, Floats, Tally]:
    """Return each place's ``Agreed``, its number of future ranges, and the areas.

    Only the places that every scenario has are counted.
    """
    present, events, total = shifts[0].present, [one.events() for one in shifts], len(shifts)
    known, tally = np.all([one.known for one in shifts], axis=0), {}
    for name in ("kept", "lost", "gained"):
        for word, join in (("all", np.bitwise_and), ("any", np.bitwise_or)):
            bits, areas = reduce(join, [one[name] for one in events]), _areas_of(name, present)
            tally[f"{name}_in_{word}"] = area_of(bits[known], areas[known], present.count)
    kept, lost, gained = (
        np.sum([in_draw(one[name], 0) for one in events], axis=0)
        for name in ("kept", "lost", "gained")
    )
    cases = {
        Agreed.UNKNOWN: ~known & in_draw(present.occupied, 0),
        np.nan: ~known,
        Agreed.KEPT_IN_ALL: kept == total,
        Agreed.LOST_IN_ALL: lost == total,
        Agreed.LOST_IN_MOST: lost > total / 2,
        Agreed.LOST_IN_SOME: lost > 0,
        Agreed.GAINED_IN_ALL: gained == total,
        Agreed.GAINED_IN_MOST: gained > total / 2,
        Agreed.GAINED_IN_SOME: gained > 0,
    }
    codes = np.select(list(cases.values()), list(map(float, cases)), float(Agreed.OUTSIDE))
    return codes, np.where(known, kept + gained, np.nan), tally


def source_of_draws(model: SpeciesEstimator) -> str:
    """Say what a model's draws are: its ``posterior``, ``refits``, or an ensemble's ``methods``."""
    if model.link != "none":
        return "posterior"
    return "methods" if model.member_names else "refits"


def area_figures(
    model: SpeciesEstimator, areas: Mapping[str, Floats], level: float
) -> dict[str, float]:
    """Return each area of the main map as ``NAME_km2``, with the interval that a range has."""
    found: dict[str, float] = {}
    for name, values in areas.items():
        bounds = area_interval(model, values[0], values[1:], level)
        found |= _bounded(f"{name}_km2", values[0], *bounds)
    return found


def percent_figures(
    model: SpeciesEstimator, kept: Floats, lost: Floats, gained: Floats, level: float
) -> dict[str, float]:
    """Return them as percentages of the present range, each draw of its own.

    There are none if the main map, or every draw, has no present range.
    """
    present = kept + lost
    if not (present[0] and present[1:].any()):
        return {}
    kept, lost, gained = (one[present > 0] / present[present > 0] for one in (kept, lost, gained))
    low, high = 100 * _interval(model, lost, level, share=True)
    gain = 100 * _interval(model, gained, level, share=False)
    net = 100 * _interval(model, kept + gained, level, share=not gained.any()) - 100
    return {
        **_bounded("kept_percent", 100 * kept[0], 100 - high, 100 - low),
        **_bounded("lost_percent", 100 * lost[0], low, high),
        **_bounded("gained_percent", 100 * gained[0], *gain),
        **_bounded("net_percent", 100 * (gained[0] - lost[0]), *net),
    }


def _interval(model: SpeciesEstimator, values: Floats, level: float, *, share: bool) -> Floats:
    """A few refits get Student's interval, on the (arcsine) root, which steadies the sd."""
    if source_of_draws(model) != "refits" or len(values) < 3:
        return np.array(area_interval(model, values[0], values[1:], level))
    roots = np.arcsin(np.sqrt(np.minimum(values, 1))) if share else np.sqrt(values)
    reach = stdtrit(len(values) - 2, (1 + level) / 2) * roots[1:].std(ddof=1)
    ends = np.maximum(roots[0] + np.array([-reach, reach]), 0)
    return np.sin(np.minimum(ends, np.pi / 2)) ** 2 if share else ends**2


def _bounded(key: str, value: float, lower: float, upper: float) -> dict[str, float]:
    return {key: float(value), f"{key}_lower": float(lower), f"{key}_upper": float(upper)}
