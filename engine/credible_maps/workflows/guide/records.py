"""Describe points that have no field to map: records of where something was found."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from ...data.geometry.crs import to_space
from ...data.points.reading import Points
from ...data.points.record_columns import (
    USUAL_SPECIES,
    marked_obscured,
    species_in,
    warn_of_absences,
    warn_of_obscured,
)
from ...data.points.species_names import SpeciesNames
from ...data.tables.columns import has_coordinates, plain_name
from ...errors import listing
from ...journal import Journal
from ...language import tr
from .findings import Finding, Histogram


def describe_records(points: Points, names: Sequence[str], journal: Journal) -> Finding:
    """Count the species, and say if the layer may rather hold samples."""
    warn_of_absences(points, journal)
    warn_of_obscured(points, marked_obscured(points), journal)
    species, is_raw = species_in(points), "download" in points.attributes
    problems = [
        tr("This looks like a raw download. Clean it first, for a map to rely on.")
    ] * is_raw
    if not (species or is_raw or "response" in points.attributes):
        problems += _other_fields(names)
    if len(species) < 2:
        sentence = tr("{count:,} records of where something was found.", count=len(points))
        return Finding("records", sentence, _spacing(points), {}, problems, is_raw=is_raw)
    column, texts = points.attributes["species"]
    named = SpeciesNames(column, texts).of(texts)
    return Finding(
        "records",
        tr("{count:,} records of {species:,} species.", count=len(points), species=len(species)),
        Histogram.of_names(tr("Records of each species"), filter(None, named)),
        {"species_field": column},
        problems,
        is_raw=is_raw,
    )


def _other_fields(names: Sequence[str]) -> list[str]:
    """Samples that are taken for records give a map of where people dug."""
    placing = {one for one in names for other in names if has_coordinates([one, other], None, None)}
    idle = ("id", "fid", *USUAL_SPECIES)
    others = [one for one in names if one not in placing and plain_name(one) not in idle]
    text = tr(
        "No field is chosen, so only the places count. If these are samples, choose the field to "
        "map, such as {names}.",
        names=listing(others, most=4, quote=True),
    )
    return [text] if others else []


def _spacing(points: Points) -> Histogram:
    places = to_space(points.crs, points.x, points.y)
    places = places[np.isfinite(places).all(axis=1)]
    metres = KDTree(places).query(places, [2])[0][:, 0] if len(places) > 1 else np.zeros(1)
    if np.median(metres) > 1000:
        return Histogram.of_numbers(tr("Distance to the nearest record, in km"), metres / 1000)
    return Histogram.of_numbers(tr("Distance to the nearest record, in metres"), metres)
