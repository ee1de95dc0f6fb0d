"""Ripley's K in any window, scaled by area / (n (n − 1)) as in spatstat."""

from __future__ import annotations

import math

import numpy as np
from numba import njit
from scipy import fft

from ..arrays import Floats, Integers
from .pairs import pair_spans
from .window import Window

_HEAVIEST = 100.0  # The most that a pair may weigh.
_MOST_PAIRS, _FEWEST_NEIGHBOURS = 1e6, 10
_STEPS = 50


def usual_radii(window: Window, count: int, largest_part: float, longest: float | None) -> Floats:
    """Return even steps up to a quarter of the window's width, or as far as is quick to count."""
    if longest is None:
        neighbours = max(2 * _MOST_PAIRS / count, _FEWEST_NEIGHBOURS)
        crowded = math.sqrt(neighbours * window.area / (math.pi * count))
        longest = min(window.size.min() / 4, math.sqrt(largest_part) / 2, crowded)
    return np.linspace(0, longest, _STEPS + 1)[1:]


def to_l(k: Floats) -> Floats:
    """Return Besag's L, which for random points is the distance itself."""
    return np.sqrt(k / np.pi)


class Translation:
    """Weighs a pair by the window's area over its overlap with itself, moved by the pair's offset.

    ``coverage`` is the window's share of each pixel of its bounding box, as north × east. The
    overlaps are exact for a rectangle, and otherwise as fine as the pixels.
    """

    def __init__(self, window: Window, coverage: Floats) -> None:
        self._window, shape = window, 2 * np.array(coverage.shape)
        overlaps = fft.irfft2(np.abs(fft.rfft2(coverage, shape)) ** 2, shape)
        self.sharpness = float(overlaps[0, 0] / coverage.sum())  # 1 if no pixel is cut.
        # From no offset to the box's height northward, and from its width west to its width east.
        overlaps = np.roll(overlaps[: shape[0] // 2 + 2], shape[1] // 2, axis=1)
        self._shares = np.pad(overlaps / coverage.sum(), ((0, 0), (0, 2)))
        self._shares[0, shape[1] // 2] = 1
        self._density = np.array(coverage.shape[::-1]) / window.size

    def __call__(self, points: Floats, radii: Floats) -> Floats:
        order, spans = pair_spans(points, radii[-1])
        sums = _translated(
            points[order], spans, _guesses(radii), radii, self._shares, self._density
        )
        return _scaled(sums, self._window, len(points))


def isotropic(window: Window, points: Floats, radii: Floats) -> Floats:
    """Divide by the window's share of the circle around one of a pair, through the other."""
    order, spans = pair_spans(points, radii[-1])
    starts, edges, gaps = _near_edges(points[order], window.edges, radii[-1])
    sums = _circled(points[order], spans, _guesses(radii), radii, window.edges, starts, edges, gaps)
    return _scaled(sums, window, len(points))


def _scaled(sums: Floats, window: Window, count: int) -> Floats:
    return np.cumsum(sums) * window.area / (count * (count - 1))


def _guesses(radii: Floats) -> Integers:
    """For even steps up to the last radius, return the first radius that could hold each."""
    return np.searchsorted(radii, np.linspace(0, radii[-1], 1024) * (1 - 1e-9))


@njit(inline="always")
def _bin(distance: float, guesses: Integers, radii: Floats) -> int:
    at = guesses[int(distance / radii[-1] * (len(guesses) - 1))]
    while radii[at] < distance:
        at += 1
    return at  # type: ignore[no-any-return]


@njit(cache=True, nogil=True, error_model="numpy")
def _translated(
    points: Floats,
    spans: Integers,
    guesses: Integers,
    radii: Floats,
    shares: Floats,
    density: Floats,
) -> Floats:
    sums, middle = np.zeros(len(radii)), shares.shape[1] // 2 - 1
    for first in range(len(points)):
        for start, stop in ((first + 1, spans[first, 0]), (spans[first, 1], spans[first, 2])):
            for second in range(start, stop):
                across, up = (
                    points[second, 0] - points[first, 0],
                    points[second, 1] - points[first, 1],
                )
                distance = math.sqrt(across * across + up * up)
                if distance > radii[-1]:
                    continue
                x = min(max(middle + (across if up >= 0 else -across) * density[0], 0), 2 * middle)
                y = min(abs(up) * density[1], shares.shape[0] - 2)
                column, row = int(x), int(y)
                x, y = x - column, y - row
                share = (1 - y) * ((1 - x) * shares[row, column] + x * shares[row, column + 1])
                share += y * ((1 - x) * shares[row + 1, column] + x * shares[row + 1, column + 1])
                sums[_bin(distance, guesses, radii)] += 2 / max(share, 1 / _HEAVIEST)
    return sums


@njit(cache=True, nogil=True, error_model="numpy")
def _near_edges(points: Floats, edges: Floats, reach: float) -> tuple[Integers, Integers, Floats]:
    """List each point's edges within ``reach``, nearest first, with their distances."""
    starts, gaps = np.zeros(len(points) + 1, np.int64), np.empty(len(edges))
    listed, distances = [0][:0], [0.0][:0]
    for point in range(len(points)):
        for edge in range(len(edges)):
            x, y, along, up = _relative(edges, edge, points[point, 0], points[point, 1])
            step = min(max(-(x * along + y * up) / (along * along + up * up), 0), 1)
            gaps[edge] = math.sqrt((x + step * along) ** 2 + (y + step * up) ** 2)
        near = np.flatnonzero(gaps < reach)
        for edge in near[np.argsort(gaps[near])]:
            listed.append(edge)
            distances.append(gaps[edge])
        starts[point + 1] = len(listed)
    return starts, np.array(listed), np.array(distances)


@njit(inline="always")
def _relative(edges: Floats, edge: int, x: float, y: float) -> tuple[float, float, float, float]:
    """Return an edge's start, seen from a point, and its step."""
    east, north = edges[edge, 0, 0], edges[edge, 0, 1]
    return east - x, north - y, edges[edge, 1, 0] - east, edges[edge, 1, 1] - north


@njit(inline="always", error_model="numpy")
def _hidden_angle(x: float, y: float, along: float, up: float, radius: float) -> float:
    """Return the signed angle of an edge's part within a circle around the origin."""
    length = math.sqrt(along * along + up * up)
    offset, start = (x * up - y * along) / length, (x * along + y * up) / length
    half = math.sqrt(max(radius * radius - offset * offset, 0))
    low, high = max(start, -half), min(start + length, half)
    return math.atan2(offset * (high - low), offset * offset + low * high) if high > low else 0.0


@njit(cache=True, nogil=True, error_model="numpy")
def _circled(
    points: Floats,
    spans: Integers,
    guesses: Integers,
    radii: Floats,
    edges: Floats,
    starts: Integers,
    listed: Integers,
    gaps: Floats,
) -> Floats:
    """The edges' signed angles add up to a turn; those within the circle hide theirs of it."""
    sums = np.zeros(len(radii))
    for first in range(len(points)):
        for start, stop in ((first + 1, spans[first, 0]), (spans[first, 1], spans[first, 2])):
            for second in range(start, stop):
                across, up = (
                    points[second, 0] - points[first, 0],
                    points[second, 1] - points[first, 1],
                )
                distance = math.sqrt(across * across + up * up)
                if distance > radii[-1]:
                    continue
                for centre in (first, second):
                    angle = 2 * math.pi
                    for at in range(starts[centre], starts[centre + 1]):
                        if gaps[at] >= distance:
                            break
                        x, y, along, rise = _relative(
                            edges, listed[at], points[centre, 0], points[centre, 1]
                        )
                        angle -= _hidden_angle(x, y, along, rise, distance)
                    sums[_bin(distance, guesses, radii)] += 1 / max(
                        angle / (2 * math.pi), 1 / _HEAVIEST
                    )
    return sums
