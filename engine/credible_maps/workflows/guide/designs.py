"""Tell how samples were laid out: in repeated visits, through time, or down profiles."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...data.points.reading import Points
from ...data.tables.dates import dates_of
from ...data.tables.numbers import parse_columns
from ...errors import InputError, listing
from ...journal import Journal
from ...language import tr
from .columns import column_of
from .findings import Finding

_REVISITED = 1.5  # Rows at each place, on average.
_FEWEST_IN_YEAR = 20
_TEXTURES = (("sand", "silt", "clay"), ("arena", "limo", "arcilla"))


def numbers_in(points: Points, role: str) -> Floats:
    """Return a column's numbers, with NaN for all else."""
    return parse_columns([points.attributes[role][1].tolist()])[0]


def with_design(
    finding: Finding, points: Points, names: Sequence[str], journal: Journal
) -> Finding:
    """Add what the other columns say to what the field's own values do."""
    places = len(np.unique(np.column_stack([points.x, points.y]), axis=0))
    revisited, name = len(points) >= _REVISITED * places, points.attributes["response"][0]
    if parts := _texture(name, names):
        finding = _with(finding, finding.kind, "", responses=parts)
    if finding.form == "classes":
        return finding
    if finding.form != "surveys" and (ends := _depths(points)):
        words = tr(
            "They are of {places:,} profiles, at the depths in {names}.",
            places=places,
            names=listing(ends, quote=True),
        )
        return _with(finding, "depths", words, top_field=ends[0], bottom_field=ends[1])
    years = _years(points, journal)
    if finding.form == "surveys" and (visits := _visit_columns(name, names)):
        words = tr("{names} seem to be repeated visits.", names=listing(visits, quote=True))
        return _with(finding, "visits", words, visit_columns=visits)
    if finding.form == "surveys" and revisited and len(years) < 2:
        words = tr("They are repeated visits to {places:,} sites.", places=places)
        return _with(finding, "visits", words, site_field=column_of(points, "site"))
    time = column_of(points, "time")
    if time and ((revisited and years) or sum(count >= _FEWEST_IN_YEAR for count in years) > 1):
        words = tr("They are of several times, in “{name}”.", name=time)
        return _with(finding, "dates", words, time_field=time)
    return finding


def _with(finding: Finding, kind: str, words: str, **settings: object) -> Finding:
    given = {key: value for key, value in settings.items() if value}
    sentence = f"{finding.sentence} {words}".strip()
    return replace(finding, kind=kind, sentence=sentence, settings=finding.settings | given)


def _depths(points: Points) -> list[str]:
    """Name the columns of tops and bottoms, if they are such and the samples differ in them."""
    ends = [column_of(points, role) for role in ("top", "bottom")]
    if not all(ends):
        return []
    tops, bottoms = numbers_in(points, "top"), numbers_in(points, "bottom")
    differ = len(np.unique(tops[np.isfinite(tops)])) > 1
    return list(map(str, ends)) if differ and np.mean(tops < bottoms) > 0.5 else []


def _years(points: Points, journal: Journal) -> list[int]:
    """Return how many rows each year has; none if there are no dates, or all are the same."""
    if not column_of(points, "time"):
        return []
    try:
        starts = dates_of(points, "time", journal).starts
    except InputError:
        return []
    days = starts[np.isfinite(starts)].astype(np.int64).astype("datetime64[D]")
    counts = np.unique(days.astype("datetime64[Y]"), return_counts=True)[1]
    return counts.tolist() if len(np.unique(days)) > 1 else []


def _visit_columns(name: str, names: Sequence[str]) -> list[str]:
    """Return the columns that differ from the field only in a last number, if there are others."""
    stem = name.rstrip("0123456789")
    found = [one for one in names if re.fullmatch(re.escape(stem) + r"\d\d?", one)]
    return found if name in found and len(found) > 1 else []


def _texture(name: str, names: Sequence[str]) -> list[str]:
    """Return the columns of sand, silt and clay, if the field is one of them."""
    lowered = {one.lower(): one for one in names}
    for words in _TEXTURES:
        for own in (word for word in words if word in name.lower()):
            parts = [name.lower().replace(own, word) for word in words]
            if all(part in lowered for part in parts):
                return [lowered[part] for part in parts]
    return []
