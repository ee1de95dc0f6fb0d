"""Maps of records over the world's countries, and of a Red List's footprint."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import shapely
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar
from pyproj import CRS

from ...arrays import Floats
from ...data.geometry.crs import wrap_longitudes
from ...data.species.footprint import Footprint, common_places
from ...data.species.gazetteer import world
from ...language import tr
from ...output.record_marks import Mark, record_marks
from ...output.red_list_layers import EXTENT_COLOUR, SQUARE_COLOUR
from ..page import Picture
from .charts import tick_label
from .figures import picture
from .map_scales import crs_note, degree_label, scale_bar

_MARKERS = {"cross2": "x", "circle": "o", "triangle": "^", "diamond": "D", "square": "s"}
_MARKERS |= {"star": "*", "pentagon": "p", "hexagon": "h"}
_MOST_DOTS, _MOST_SQUARES = 20_000, 20_000
_BORDER = "#b8c0c9"
_LEAST_KM_WITH_BORDERS = 150  # On a smaller map the coarse borders would mislead.
_MOST_KM_WITH_SQUARES = 400


def records_picture(points: Any, reasons: Any, doubts: Any) -> Picture:
    """Draw the records by the reason for their rejection, or the doubt about them."""
    crs, places = common_places(points)
    canvas, axes = _map()
    placed = np.isfinite(places).all(axis=1)
    caption = tr("The records that have a place, in their own coordinates.")
    if crs.is_geographic:
        kept = np.radians(places[reasons == ""])
        middle = np.degrees(np.angle(np.exp(1j * kept[:, 0]).mean()))
        places[:, 0] = wrap_longitudes(places[:, 0], middle)
        axes.set_aspect(1 / max(np.cos(np.median(kept[:, 1])), 0.3))
    marks = record_marks(reasons[placed], doubts[reasons == ""])
    _draw_records(axes, places, np.where(reasons == "", doubts, reasons), marks)
    if crs.is_geographic:
        caption = tr("The records that have a place, by longitude and latitude.")
        if 111 * np.ptp(places[placed], axis=0).max() > _LEAST_KM_WITH_BORDERS:
            for turn in (-360, 0, 360):
                _draw_borders(axes, lambda degrees, turn=turn: degrees + np.array([turn, 0]))  # type: ignore[misc]
            caption += " " + tr("Borders are from Natural Earth.")
    canvas.legend(loc="outside right upper", frameon=False)
    _label_coordinates(axes, crs, places[placed])
    return picture(canvas, caption)


def footprint_picture(footprint: Footprint, doubts: Any) -> Picture:
    """Draw the extent and the records in use, on the equal-area frame."""
    canvas, axes = _map()
    km, frame = footprint.places / 1000, footprint.frame
    span = np.ptp(km, axis=0).max()
    label = tr("Extent of occurrence")
    for index, part in enumerate(shapely.get_parts(footprint.extent)):
        ring = shapely.get_coordinates(part.exterior).T / 1000
        look: Any = {"facecolor": f"{EXTENT_COLOUR}20", "edgecolor": EXTENT_COLOUR}
        axes.fill(*ring, **look, label=None if index else label)
    if span < _MOST_KM_WITH_SQUARES and len(footprint.corners) <= _MOST_SQUARES:
        squares = shapely.get_coordinates(footprint.squares).reshape(-1, 5, 2) / 1000
        look = {"facecolor": f"{SQUARE_COLOUR}50", "edgecolor": SQUARE_COLOUR}
        axes.add_collection(PolyCollection(squares, label=tr("Occupied squares"), lw=0.6, **look))
    _draw_records(axes, km, doubts, record_marks((), doubts))
    caption = tr("The records in use and their extent, on an equal-area map.")
    if frame.source.is_geographic and span > _LEAST_KM_WITH_BORDERS:
        _draw_borders(axes, lambda degrees: frame.forward(degrees) / 1000, longest=2000)
        caption += " " + tr("Borders are from Natural Earth.")
    axes.set(xlabel="km", ylabel="km")
    canvas.legend(loc="outside right upper", frameon=False)
    return picture(canvas, caption)


def _map() -> tuple[Figure, Any]:
    canvas = Figure(figsize=(9.2, 5), layout="constrained")
    return canvas, canvas.add_subplot(aspect="equal", adjustable="datalim")


def _label_coordinates(axes: Any, crs: CRS, places: Floats) -> None:
    """Write the ticks as on other maps, and add a scale bar that is true amid the places."""
    for name, axis in (("x", axes.xaxis), ("y", axes.yaxis)):
        axis.set_major_formatter(partial(_coordinate, crs, name, np.abs(places).max()))
    middle, reach = (places.min(axis=0) + places.max(axis=0)) / 2, np.ptp(places, axis=0) / 2
    reach = np.maximum(reach, reach.max() / 4)
    axes.set_xlabel(crs_note(crs))
    if reach.any() and (bar := scale_bar(crs, (*middle - reach, *middle + reach), 0.3)):
        look = {"frameon": False, "sep": 3, "fontproperties": {"size": 8}, "borderpad": 0}
        look |= {"bbox_to_anchor": (0, -0.07), "bbox_transform": axes.transAxes}
        axes.add_artist(
            AnchoredSizeBar(axes.transData, bar.length, bar.label, "upper left", **look)
        )


def _coordinate(crs: CRS, axis: str, largest: float, value: float, _: object) -> str:
    if not crs.is_geographic:
        return tick_label(value, largest)
    return degree_label(value, axis) if axis == "x" or abs(value) <= 90 else ""


def _draw_records(axes: Any, places: Floats, kinds: Any, marks: Mapping[str, Mark]) -> None:
    for order, (kind, mark) in enumerate(marks.items()):
        rows = np.flatnonzero((kinds == kind) & np.isfinite(places).all(axis=1))
        rows = rows[:: len(rows) // _MOST_DOTS + 1]
        edge = {} if mark.shape == "cross2" else {"edgecolors": mark.outline}
        axes.scatter(
            *places[rows].T,
            s=(2.3 * mark.size) ** 2,
            marker=_MARKERS[mark.shape],
            color=mark.colour,
            lw=2.5 * mark.stroke,
            label=mark.label,
            zorder=3 + order,
            **edge,
        )


def _draw_borders(axes: Any, move: Callable[[Floats], Floats], longest: float = np.inf) -> None:
    """A ring with a step over ``longest`` is torn apart by the projection."""
    corners, owners = shapely.get_coordinates(np.concatenate(world().lands), return_index=True)
    rings = np.split(move(corners), np.flatnonzero(np.diff(owners)) + 1)
    whole = [ring for ring in rings if np.abs(np.diff(ring, axis=0)).max() < longest]
    axes.add_collection(LineCollection(whole, color=_BORDER, lw=0.5, zorder=0), autolim=False)
