"""A plane in metres on the ground around some points, whatever CRS they came in."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from pyproj import CRS
from pyproj.crs import ProjectedCRS
from pyproj.crs.coordinate_operation import StereographicConversion

from ..arrays import Floats
from .crs import Projection, metres_per_unit, on_earth, to_space


class Frame:
    """A stereographic projection centred on the points: it keeps angles, and so isotropy.

    Its scale is 0.6% off at 1,000 km from the centre, and 6% at 3,000 km.
    """

    def __init__(self, crs: CRS, x: Floats, y: Floats) -> None:
        self.crs = crs
        if on_earth(crs):
            centre = np.nanmean(to_space(crs, x, y), axis=0)
            # Rounded, so that the same places in another CRS get the same frame.
            longitude = round(float(np.degrees(np.arctan2(centre[1], centre[0]))), 3)
            latitude = round(
                float(np.degrees(np.arctan2(centre[2] / 0.9933, np.hypot(*centre[:2])))), 3
            )
            self.crs = ProjectedCRS(
                StereographicConversion(latitude, longitude), geodetic_crs=CRS("EPSG:4326")
            )
        self._unit = metres_per_unit(self.crs)

    def positions_from(
        self, crs: CRS, owner: object = "A layer"
    ) -> Callable[[Floats, Floats], Floats]:
        """Return the function from coordinates in a CRS to places × (east, north)."""
        projection = Projection(crs, self.crs, owner)
        return lambda x, y: np.column_stack(projection(x, y)) * self._unit

    def coordinates_in(self, crs: CRS, positions: Floats) -> Floats:
        """Take places back to a CRS."""
        return np.column_stack(Projection(self.crs, crs)(*(positions / self._unit).T))
