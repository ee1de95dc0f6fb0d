"""The true areas of a grid's cells on the ground."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np
import shapely
from pyproj import CRS
from rasterio.windows import Window
from scipy.ndimage import distance_transform_edt

from ...arrays import Floats, totals
from .crs import Projection, metres_per_unit, to_space
from .grid import Grid

_MOST_NODES = 257
_NODE_METRES = 5000  # A projection's scale is straight between nodes this close, to 2 in 10⁷.


class CellAreas:
    """Areas in km² on the ellipsoid: exact for degrees, interpolated for a projection."""

    def __init__(self, grid: Grid) -> None:
        self._columns: Floats
        self._rows: Floats
        if grid.crs.is_geographic:
            self._columns, self._rows = np.zeros(1), np.arange(grid.rows, dtype=float)
            self._areas = _row_areas(grid)[:, None]
        else:
            unit = metres_per_unit(grid.crs)
            self._columns = _nodes(grid.columns, grid.cell_width * unit)
            self._rows = _nodes(grid.rows, grid.cell_height * unit)
            self._areas = _projected_areas(grid, *np.meshgrid(self._columns, self._rows))
        self._each = np.eye(len(self._columns))  # Interpolated, these are the nodes' weights.

    def of(self, window: Window) -> Floats:
        """Return the areas of a window's cells, as rows × columns."""
        by_row = _interpolate(self._areas, self._rows, window.row_off, window.height)
        return by_row @ _interpolate(self._each, self._columns, window.col_off, window.width).T


@lru_cache(maxsize=4)
def cell_areas(grid: Grid) -> CellAreas:
    """Return a grid's areas, which are measured once for all the stacks on it."""
    return CellAreas(grid)


def polygon_areas(polygons: Any, crs: CRS) -> Floats:
    """Return km² on the ellipsoid, for polygons whose edges are short."""
    shape = crs.get_geod()
    if shape is None or crs.geodetic_crs is None:
        return shapely.area(polygons) * metres_per_unit(crs) ** 2 / 1e6
    projection = Projection(crs, crs.geodetic_crs)
    degrees = np.degrees(crs.geodetic_crs.axis_info[0].unit_conversion_factor)
    rings, owners = shapely.get_rings(polygons, return_index=True)
    areas = np.zeros(len(rings))
    for index, ring in enumerate(rings):
        longitudes, latitudes = degrees * np.array(projection(*shapely.get_coordinates(ring).T))
        areas[index] = abs(shape.polygon_area_perimeter(longitudes, latitudes)[0])
    is_hole = np.diff(owners, prepend=-1) == 0
    return totals(owners, np.where(is_hole, -areas, areas), len(polygons)) / 1e6


def _nodes(cells: int, cell_metres: float) -> Floats:
    wanted = int(cells * cell_metres / _NODE_METRES) + 2
    return np.linspace(0, cells - 1, min(cells, wanted, _MOST_NODES))


def _interpolate(values: Floats, nodes: Floats, start: int, count: int) -> Floats:
    position = np.interp(np.arange(start, start + count), nodes, np.arange(len(nodes)))
    before = position.astype(int)
    after, weight = np.minimum(before + 1, len(nodes) - 1), (position - before)[:, None]
    return values[before] * (1 - weight) + values[after] * weight


def _row_areas(grid: Grid) -> Floats:
    radians = grid.crs.axis_info[0].unit_conversion_factor
    edges = (grid.north - np.arange(grid.rows + 1) * grid.cell_height) * radians
    sine = np.sin(np.clip(edges, -np.pi / 2, np.pi / 2))
    shape: Any = grid.crs.get_geod()
    eccentricity = max(np.sqrt(shape.es), 1e-9)
    # The area between the equator and a latitude, for each radian of longitude.
    zone = sine / (1 - (eccentricity * sine) ** 2) + np.arctanh(eccentricity * sine) / eccentricity
    return -np.diff(zone) * shape.b**2 / 2 * grid.cell_width * radians / 1e6


def _projected_areas(grid: Grid, columns: Floats, rows: Floats) -> Floats:
    """Measure on the ellipsoid what a small cross at each node's centre spans."""
    x, y = grid.coordinates(columns + 0.5, rows + 0.5)
    step = 10 / metres_per_unit(grid.crs)
    across = to_space(grid.crs, x + step, y) - to_space(grid.crs, x - step, y)
    along = to_space(grid.crs, x, y + step) - to_space(grid.crs, x, y - step)
    scale = np.linalg.norm(np.cross(across, along), axis=-1) / (2 * step) ** 2
    # The corners of a world map lie off the globe, or across a cut in it.
    broken = ~(scale < 100 * metres_per_unit(grid.crs) ** 2)
    if broken.all():
        scale[:] = metres_per_unit(grid.crs) ** 2
    elif broken.any():
        nearest = distance_transform_edt(broken, return_distances=False, return_indices=True)
        scale = scale[tuple(nearest)]
    return scale * grid.cell_width * grid.cell_height / 1e6
