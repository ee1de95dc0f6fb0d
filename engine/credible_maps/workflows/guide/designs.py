"""Tell how samples were taken: of what size and species, and in visits, years or profiles."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...arrays import Floats, Integers
from ...data.points.reading import Points
from ...data.points.record_columns import species_in
from ...data.tables.dates import dates_of
from ...data.tables.numbers import parse_columns
from ...errors import InputError, listing
from ...journal import Journal
from ...language import tr
from .columns import column_of
from .findings import Finding

_REVISITED = 1.5  # Rows at each place, on average.
_FEWEST_IN_YEAR = 20
_MOST_OCCASIONS, _PROPORTIONAL = 4, 0.5  # The second is a correlation of logarithms.
_VISIT = re.compile(r"(v|y|(visit|survey|occ|rep|det|obs|seen|muestreo)[a-z]*)[._ ]?", re.I)
_TEXTURES = (("sand", "silt", "clay"), ("arena", "limo", "arcilla"))


def with_sizes(finding: Finding, points: Points, counts: Floats) -> Finding:
    """Add the column that says how large each count's sample was, and name it."""
    if trials := column_of(points, "trials"):
        words = tr("Each is out of the number in “{name}”.", name=trials)
        over = _numbers_in(points, "trials") < counts
        text = tr(
            "Some counts are over their “{name}”: {rows}.", name=trials, rows=points.name_rows(over)
        )
        return _doubting(_with(finding, "counts", words, trials=trials), [text] * bool(over.any()))
    for role in ("exposure", "clock"):
        name = column_of(points, role)
        if name and (role == "exposure" or _grow_together(counts, _numbers_in(points, role))):
            words = tr("The map will be for each unit of “{name}”.", name=name)
            return _with(finding, "counts", words, exposure=name)
    return finding


def with_design(
    finding: Finding, points: Points, names: Sequence[str], journal: Journal
) -> Finding:
    """Add what the other columns say to what the field's own values do."""
    places = np.unique(np.column_stack([points.x, points.y]), axis=0, return_inverse=True)[1]
    if parts := _texture(points.attributes["response"][0], names):
        finding = _with(finding, finding.kind, "", responses=parts)
    finding, groups = _with_species(finding, points, places.ravel())
    if finding.form not in ("surveys", "classes") and (ends := _depths(points)):
        words = tr(
            "They are of {places:,} profiles, at the depths in {names}.",
            places=places.max() + 1,
            names=listing(ends, quote=True),
        )
        return _with(finding, "depths", words, top_field=ends[0], bottom_field=ends[1])
    finding = _doubting(finding, _pooled_depths(points, groups))
    if finding.form == "classes":
        return finding
    revisited = len(points) >= _REVISITED * (groups.max() + 1)
    return _with_times(finding, points, names, (places.max() + 1) * revisited, journal)


def _with_times(
    finding: Finding, points: Points, names: Sequence[str], revisited: int, journal: Journal
) -> Finding:
    """``revisited`` is the number of places, or 0 if most have a single row."""
    time = column_of(points, "time")
    try:
        years = _years(points, journal)
    except InputError as error:
        years, finding = [], _doubting(finding, [str(error)])
    if finding.form == "surveys" and (
        visits := _visit_columns(finding.settings["response"], names)
    ):
        words = tr("{names} seem to be repeated visits.", names=listing(visits, quote=True))
        return _with(finding, "visits", words, visit_columns=visits)
    if finding.form == "surveys" and revisited and len(years) < 2:
        words = tr("They are repeated visits to {places:,} sites.", places=revisited)
        return _with(finding, "visits", words, site_field=column_of(points, "site"))
    if time and ((revisited and years) or sum(count >= _FEWEST_IN_YEAR for count in years) > 1):
        words = tr("They are of several times, in “{name}”.", name=time)
        return _with(finding, "dates", words, time_field=time)
    return finding


def _with_species(finding: Finding, points: Points, places: Integers) -> tuple[Finding, Integers]:
    """Also number the groups of rows that are of one species at one place."""
    column, count = column_of(points, "species"), len(species_in(points))
    if not column or count < 2:
        return finding, places
    groups = _within(places, points.attributes["species"][1])
    if finding.form == "surveys":
        words = tr("They are of {count:,} species, and each gets its own map.", count=count)
        return _with(finding, finding.kind, words, species_field=column), groups
    text = tr(
        "“{name}” has {count:,} species, which one map would mix. Filter the layer to one.",
        name=column,
        count=count,
    )
    return _doubting(finding, [text]), groups


def _pooled_depths(points: Points, groups: Integers) -> list[str]:
    for role in ("top", "depth"):
        name = column_of(points, role)
        if name and _within(groups, points.attributes[role][1]).max() > groups.max():
            text = tr(
                "Rows at one place differ in “{name}”, and one map would mix their depths. Filter "
                "the layer to one depth, or map measured horizons with their tops and bottoms.",
                name=name,
            )
            return [text]
    return []


def _within(groups: Integers, texts: Any) -> Integers:
    """Split groups by a column, and number the parts from 0."""
    codes = np.unique(texts.astype(str), return_inverse=True)[1]
    return np.unique(groups * (codes.max() + 1) + codes, return_inverse=True)[1]


def _numbers_in(points: Points, role: str) -> Floats:
    return parse_columns([points.attributes[role][1].tolist()])[0]


def _grow_together(counts: Floats, times: Floats) -> bool:
    """Counts are in proportion to how long they took, and hardly to the hour or the occasion."""
    both = (counts > 0) & (times > 0)
    if len(np.unique(times[both])) <= _MOST_OCCASIONS or not np.ptp(counts[both]):
        return False
    return bool(np.corrcoef(np.log(counts[both]), np.log(times[both]))[0, 1] > _PROPORTIONAL)


def _with(finding: Finding, kind: str, words: str, **settings: object) -> Finding:
    given = {key: value for key, value in settings.items() if value}
    sentence = f"{finding.sentence} {words}".strip()
    return replace(finding, kind=kind, sentence=sentence, settings=finding.settings | given)


def _doubting(finding: Finding, problems: Sequence[str]) -> Finding:
    return replace(finding, problems=[*finding.problems, *problems])


def _depths(points: Points) -> list[str]:
    """Name the columns of tops and bottoms, if they are such and the samples differ in them."""
    ends = [column_of(points, role) for role in ("top", "bottom")]
    if not all(ends):
        return []
    tops, bottoms = _numbers_in(points, "top"), _numbers_in(points, "bottom")
    differ = len(np.unique(tops[np.isfinite(tops)])) > 1
    return list(map(str, ends)) if differ and np.mean(tops < bottoms) > 0.5 else []


def _years(points: Points, journal: Journal) -> list[int]:
    """Return how many rows each year has; none if there are no times, or all are the same."""
    if not column_of(points, "time"):
        return []
    dates = dates_of(points, "time", journal)
    if len(np.unique(dates.times[np.isfinite(dates.times)])) < 2:
        return []
    days = dates.starts[np.isfinite(dates.starts)].astype(np.int64).astype("datetime64[D]")
    counts = np.unique(days.astype("datetime64[Y]"), return_counts=True)[1].tolist()
    return counts or [len(dates)]  # Plain steps lie in no year.


def _visit_columns(name: str, names: Sequence[str]) -> list[str]:
    """Return the field and its like, if they are named as visits and numbered from 1."""
    stem = name.rstrip("0123456789")
    found = [one for one in names if re.fullmatch(re.escape(stem) + r"\d\d?", one)]
    from_one = any(int(one[len(stem) :]) == 1 for one in found)
    return found if name in found and len(found) > 1 and from_one and _VISIT.fullmatch(stem) else []


def _texture(name: str, names: Sequence[str]) -> list[str]:
    """Return the columns of sand, silt and clay, if the field is one of them."""
    lowered = {one.lower(): one for one in names}
    for words in _TEXTURES:
        for own in (word for word in words if word in name.lower()):
            parts = [name.lower().replace(own, word) for word in words]
            if all(part in lowered for part in parts):
                return [lowered[part] for part in parts]
    return []
