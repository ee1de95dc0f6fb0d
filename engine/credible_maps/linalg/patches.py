"""Group close places into patches that share most of their nearest sites."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from numba import njit
from scipy.spatial import KDTree

from ..arrays import Flags, Floats, Integers

_FEWEST_PLACES, _MOST_PLACES = 24, 1024
_SPARE_SITES = 48  # The most that a patch may need beyond those of one place.
_WIDEST = 0.15  # A patch's radius, as a share of the distance to the last neighbour.
_NEGLIGIBLE = 1e-7
_CUSPS = 4  # The sites nearest to a patch, whose cusps the interpolation follows.
CHECKED_TERMS = 6  # The last terms of the interpolation, whose size estimates its error.
_TIE = 1 + 1e-9  # Distances within this ratio may be equal but for rounding.


def patches(places: Floats, tree: KDTree, count: int) -> Iterator[tuple[Integers, Integers]]:
    """Yield patches, each as its places and the sites that they can have among their nearest.

    Places too far apart are left out.
    """
    ranks = np.arange(1, min(count + _SPARE_SITES, tree.n) + 1)
    axes, pending = np.ascontiguousarray(places.T), [np.arange(len(places))]
    while pending := [rows for rows in pending if len(rows) >= _FEWEST_PLACES]:
        starts = np.cumsum([0, *map(len, pending[:-1])])
        lined_up = axes.take(np.concatenate(pending), axis=1)
        low, high = (end.reduceat(lined_up, starts, axis=1).T for end in (np.minimum, np.maximum))
        middles, radii = (low + high) / 2, np.hypot(*(high - low).T) / 2
        distances, sites = tree.query(middles, ranks)
        last = distances[:, count - 1]
        needed = np.sum(distances <= _TIE * (last + 2 * radii)[:, None], axis=1)
        fits = (radii <= _WIDEST * last) & ((needed < len(ranks)) | (len(ranks) == tree.n))
        boxes, pending, longest = pending, [], np.argmax(high - low, axis=1)
        for index, (rows, axis) in enumerate(zip(boxes, longest, strict=True)):
            if fits[index] and len(rows) <= _MOST_PLACES:
                yield rows, sites[index, : needed[index]]
            elif (beyond := axes[axis].take(rows) > middles[index, axis]).any():
                pending += [rows[~beyond], rows[beyond]]


@njit(cache=True, nogil=True)
def nearest_sites(
    places: Floats, rows: Integers, all_sites: Floats, sites: Integers, count: int
) -> tuple[Flags, Integers]:
    """Return ``rows`` × ``sites``, true for each place's nearest, and where the last one is tied.

    Each place starts from those of the place before.
    """
    size, tied, ties = len(sites), np.empty(len(rows), np.int64), 0
    chosen, own = np.empty((len(rows), size), np.bool_), np.empty(size, np.bool_)
    order, x, y, squares = np.arange(size), np.empty(size), np.empty(size), np.empty(size)
    bits = squares.view(np.int64)  # These sort as the squares do, and their extremes vectorise.
    for rank in range(size):
        x[rank], y[rank], own[rank] = (
            all_sites[sites[rank], 0],
            all_sites[sites[rank], 1],
            rank < count,
        )
    inner, outer = bits[:count], bits[count:]
    for place in range(len(rows)):
        east, north = places[rows[place], 0], places[rows[place], 1]
        for rank in range(size):
            squares[rank] = (x[rank] - east) ** 2 + (y[rank] - north) ** 2
        while count < size:
            farthest, nearest = inner[0], outer[0]
            for rank in range(len(inner)):
                farthest = max(farthest, inner[rank])
            for rank in range(len(outer)):
                nearest = min(nearest, outer[rank])
            if nearest >= farthest:
                if np.int64(nearest).view(np.float64) <= _TIE * np.int64(farthest).view(np.float64):
                    tied[ties], ties = place, ties + 1
                break
            worst, best = count - 1, count
            while bits[worst] != farthest:
                worst -= 1
            while bits[best] != nearest:
                best += 1
            own[order[worst]], own[order[best]] = False, True
            order[worst], order[best], bits[worst], bits[best] = (
                order[best],
                order[worst],
                nearest,
                farthest,
            )
            x[worst], x[best], y[worst], y[best] = x[best], x[worst], y[best], y[worst]
        for site in range(size):
            chosen[place, site] = own[site]
    return chosen, tied[:ties]


@njit(cache=True, nogil=True, error_model="numpy")
def offsets_and_cusps(places: Floats, sites: Floats) -> tuple[Floats, Floats]:
    """Return the places and the nearest sites, from the middle of the places' box in its widths."""
    middle, reach = np.empty(2), 0.0
    for axis in range(2):
        low = high = places[0, axis]
        for place in range(len(places)):
            low, high = min(low, places[place, axis]), max(high, places[place, axis])
        middle[axis], reach = (low + high) / 2, max(reach, high - low)
    scale, squares = 1 / (reach or 1.0), np.empty(len(sites))
    offsets, cusps = np.empty((len(places), 2)), np.empty((min(_CUSPS, len(sites)), 2))
    for place in range(len(places)):
        for axis in range(2):
            offsets[place, axis] = (places[place, axis] - middle[axis]) * scale
    for site in range(len(sites)):
        squares[site] = (sites[site, 0] - middle[0]) ** 2 + (sites[site, 1] - middle[1]) ** 2
    for cusp in range(len(cusps)):
        nearest = squares.argmin()
        squares[nearest] = np.inf
        for axis in range(2):
            cusps[cusp, axis] = (sites[nearest, axis] - middle[axis]) * scale
    return offsets, cusps


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def interpolation_basis(places: Floats, cusps: Floats, more: Floats) -> tuple[Floats, Integers]:
    """Return functions × places, and the place at which each is largest, and later ones are zero.

    This is empirical interpolation. The functions span the quadratics, the
    distances to the ``cusps``, the cubics, and then ``more``. All are of a size of about 1.
    """
    basis = np.empty((10 + len(cusps) + len(more), len(places)))
    anchors, kept = np.empty(len(basis), np.int64), 0
    cubic = 6 + len(cusps)
    for place in range(len(places)):
        x, y = places[place, 0], places[place, 1]
        basis[0, place], basis[1, place], basis[2, place] = 1.0, x, y
        basis[3, place], basis[4, place], basis[5, place] = x * x, x * y, y * y
        for cusp in range(len(cusps)):
            basis[6 + cusp, place] = math.sqrt(
                (x - cusps[cusp, 0]) ** 2 + (y - cusps[cusp, 1]) ** 2
            )
        basis[cubic, place], basis[cubic + 1, place] = x * x * x, y * y * y
        basis[cubic + 2, place], basis[cubic + 3, place] = x * x * y, x * y * y
        for index in range(len(more)):
            basis[cubic + 4 + index, place] = more[index, place]
    for index in range(len(basis)):
        own, anchor = basis[index], 0
        for earlier in range(kept):
            factor = own[anchors[earlier]]
            for place in range(len(places)):
                own[place] -= factor * basis[earlier, place]
        for place in range(len(places)):
            if abs(own[place]) > 1.000001 * abs(own[anchor]):  # Rounding must not settle ties.
                anchor = place
        peak = own[anchor]
        if abs(peak) > _NEGLIGIBLE:
            for place in range(len(places)):
                basis[kept, place] = own[place] / peak
            anchors[kept] = anchor
            kept += 1
    return basis[:kept], anchors[:kept]
