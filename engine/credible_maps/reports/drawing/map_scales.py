"""The labels of a map's coordinates, and the length of its scale bar on the ground."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from pyproj import CRS

from ...data.geometry.crs import to_space
from ...data.geometry.grid import Bounds
from ...language import plain, thousands, tr
from .charts import LETTER, Limits, shortened, ticks_within

_STEP = 1e-4  # Of the map's width: so short that a chord is the distance on the ground.
_EVEN = 0.03  # A scale that strays by less holds all over the map.
_PIXELS_FOR_TICK = 55
_HEMISPHERES = {
    "x": (tr("W", "west"), tr("E", "east")),
    "y": (tr("S", "south"), tr("N", "north")),
}


@dataclass(frozen=True)
class ScaleBar:
    """Its length in the map's coordinates, and its label."""

    length: float
    label: str


def scale_bar(crs: CRS, bounds: Bounds, share: float) -> ScaleBar | None:
    """Return a round distance of at most a ``share`` of the map's width, true at its centre."""
    metres, even = _ground_scale(crs, bounds)
    if not metres > 0:  # The centre is off the Earth.
        return None
    most = metres * share * (bounds[2] - bounds[0])
    power = 10.0 ** math.floor(math.log10(most))
    length = power * max((step for step in (2, 5) if step * power <= most), default=1)
    label = f"{thousands(length / 1000, 'g')} km" if length >= 1000 else f"{plain(length)} m"
    if not even:
        label = tr("{length} across, at the map's centre", length=label)
    return ScaleBar(length / metres, label)


@lru_cache(maxsize=8)
def _ground_scale(crs: CRS, bounds: Bounds) -> tuple[float, bool]:
    """Return the metres in a unit of x at the centre, and whether that holds everywhere."""
    west, south, east, north = bounds
    shares = np.array([[0.5, 0.02, 0.02, 0.98, 0.98], [0.5, 0.02, 0.98, 0.02, 0.98]])
    x, y = west + shares[0] * (east - west), south + shares[1] * (north - south)
    step = _STEP * min(east - west, north - south)
    ends = to_space(crs, x + step * np.c_[[-1, 1, 0, 0]], y + step * np.c_[[0, 0, -1, 1]])
    across, up = np.linalg.norm(ends[1::2] - ends[::2], axis=-1) / (2 * step)
    up = up * parallel_share(crs, bounds)
    return float(across[0]), bool(
        np.all(np.abs(np.append(across, up) - across[0]) < _EVEN * across[0])
    )


def parallel_share(crs: CRS, bounds: Bounds) -> float:
    """Return how long a unit of x is drawn, against a unit of y."""
    middle = math.radians((bounds[1] + bounds[3]) / 2)
    return max(math.cos(middle), 0.2) if crs.is_geographic else 1.0


def coordinate_ticks(crs: CRS, axis: str, limits: Limits, pixels: float) -> list[tuple[float, str]]:
    """Return round values of ``x`` or ``y``, with labels that fit along so many pixels."""
    degrees = crs.is_geographic and crs.axis_info[0].unit_name.lower().startswith("degree")
    ticks = ticks_within(limits, int(np.clip(pixels // _PIXELS_FOR_TICK, 2, 6)))
    if degrees:
        ticks = [(value, degree_label(value, axis)) for value, _ in ticks]
    if len(ticks) < 2:
        return ticks
    gap = pixels * (ticks[1][0] - ticks[0][0]) / (limits[1] - limits[0])
    return ticks[:: math.ceil(0.85 * LETTER * (max(len(one) for _, one in ticks) + 2) / gap)]


def degree_label(degrees: float, axis: str) -> str:
    """Write a longitude (``x``) or a latitude, also on a map that runs on past the dateline."""
    degrees = round((float(degrees) + 180) % 360 - 180, 9)
    side = _HEMISPHERES[axis][degrees > 0] * (abs(degrees) not in (0, 180))
    return f"{plain(abs(degrees), 10)}°{side}"


def crs_note(crs: CRS) -> str:
    """Name the CRS, and its unit unless the labels show it."""
    unit = crs.axis_info[0].unit_name
    unit = {"metre": "m", "degree": ""}.get(unit.lower(), unit)
    name = shortened(crs.name, 50) * (crs.name.lower() not in ("unknown", "unnamed"))
    return ", ".join(filter(None, [name, unit]))
