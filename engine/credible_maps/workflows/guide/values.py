"""Tell what a field holds, by its values, its name and the columns beside it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...catalogue.limits import MOST_MAPPED_CLASSES
from ...data.points.reading import Points
from ...data.samples.class_names import class_names_of
from ...data.samples.layout import with_outcomes
from ...data.tables.columns import has_coordinates, plain_name
from ...data.tables.laboratory import measurements_of
from ...errors import InputError
from ...estimators.response_form import are_counts
from ...journal import Journal
from ...language import grouped, tr
from .columns import USUAL
from .designs import with_design, with_sizes
from .findings import Finding, Histogram

_CLASS_NAME = re.compile(
    r"class|clase|type|tipo|code|c[oó]digo|categor|landuse|geolog|^soil$", re.I
)
_COUNT_NAME = re.compile(r"count(?!r|y)|conteo|abundan|individu|positiv|cases|casos", re.I)
_SHARE_NAME = re.compile(r"cover|cobertura|share|proporc?t?i|fractio|fracci|prevalen", re.I)
_PERCENT_NAME = re.compile(r"percent|porcent|pct|%", re.I)
_CODES_OF_MISSING = (-1, -9, -99)
_TOP_OF_SCALES = 10  # Of classes of cover, such as Braun-Blanquet's or Domin's.
_MOST_CODES, _MOST_UNNAMED_CODES = 25, 6
_RARE_CLASS = 5  # Samples.
_AT_AN_END = 0.02  # The share of the values that a share has at exactly none or all.
_LAB_SETTINGS = {"censored": "bound", "detection_limit": None}


def describe_values(points: Points, names: Sequence[str], journal: Journal) -> Finding | None:
    """Return ``None`` for the field that names the species: those points are records."""
    name, plain = points.attributes["response"][0], plain_name(points.attributes["response"][0])
    if name == points.attributes.get("species", (None,))[0]:
        return None
    points, heard = with_outcomes(points), Journal()
    try:
        values, sides = measurements_of(points, _LAB_SETTINGS, heard)
    except InputError:
        values = sides = np.full(len(points), np.nan)
    known = np.isfinite(values)
    finding = _of_numbers(points, values, sides) if known.any() else _of_classes(points, journal)
    if any(plain in USUAL[role] for role in ("time", "top", "bottom")):
        return _unmappable(
            finding, tr("Choose the field of the values. Dates and depths are found.")
        )
    if plain in ("id", "fid") or any(has_coordinates([name, one], None, None) for one in names):
        return _unmappable(finding, tr("This field only numbers or places the rows."))
    for notice in heard.warnings if known.any() else ():
        journal.warn(notice)
    return finding if finding.kind == "none" else with_design(finding, points, names, journal)


def _unmappable(finding: Finding, problem: str) -> Finding:
    return replace(finding, kind="none", problems=[problem])


def _of_classes(points: Points, journal: Journal) -> Finding:
    name, texts = points.attributes["response"][0], class_names_of(points, journal)
    counts = np.unique(texts[texts != ""].astype(str), return_counts=True)[1]
    finding = Finding(
        "classes",
        tr("{count:,} samples of {classes:,} classes.", count=counts.sum(), classes=len(counts)),
        Histogram.of_names(name, texts[texts != ""]),
        {"response": name},
        _missing(int(np.sum(texts == ""))),
        "classes",
    )
    if not 2 <= len(counts) <= MOST_MAPPED_CLASSES:
        text = tr("A map needs from 2 to {most} classes.", most=MOST_MAPPED_CLASSES)
        return _unmappable(finding, text)
    if rare := int(np.sum(counts < _RARE_CLASS)):
        text = tr(
            "Classes with under {few} samples, which can hardly be mapped: {count:,}.",
            few=_RARE_CLASS,
            count=rare,
        )
        return replace(finding, problems=[*finding.problems, text])
    return finding


def _of_numbers(points: Points, every: Floats, sides: Floats) -> Finding:
    name, values = points.attributes["response"][0], every[np.isfinite(every)]
    form, settings = ("measurements", {}) if sides.any() else _form(name, values)
    if form == "classes":
        return _of_classes(points, Journal())
    figures = {"count": len(values), "low": grouped(values.min(), 5)}
    figures |= {"high": grouped(values.max(), 5), "found": int(np.sum(values == 1))}
    problems = _missing(len(every) - len(values))
    if bounds := int(np.count_nonzero(sides)):
        problems.append(tr("Values that are only bounds, such as <0.5: {count:,}.", count=bounds))
    if values.min() in _CODES_OF_MISSING and np.ptp(values[values < 0]) == 0:
        text = tr("If {code:g} stands for a missing value, empty those cells.", code=values.min())
        problems.append(text)
    histogram, settings = Histogram.of_numbers(name, values), {"response": name, **settings}
    finding = Finding(form, _sentence(form, figures), histogram, settings, problems, form)
    if not np.ptp(values):
        return _unmappable(finding, tr("All the values are the same."))
    return with_sizes(finding, points, every) if form == "counts" else finding


def _sentence(form: str, figures: dict[str, object]) -> str:
    if form == "surveys":
        return tr("{count:,} surveys, of which {found:,} found something.", **figures)
    if form == "counts":
        return tr("{count:,} counts, from {low} to {high}.", **figures)
    if form == "shares":
        return tr("{count:,} shares of a whole, from {low} to {high}.", **figures)
    return tr("{count:,} measurements, from {low} to {high}.", **figures)


def _missing(count: int) -> list[str]:
    return [tr("Rows without a value, which will be left out: {count:,}.", count=count)] * bool(
        count
    )


def _form(name: str, values: Floats) -> tuple[str, dict[str, object]]:
    """Name what some numbers are, with the settings that this calls for."""
    distinct, high = np.unique(values), values.max()
    whole, counted = bool((distinct == np.round(distinct)).all()), _COUNT_NAME.search(name)
    if distinct[0] < 0:
        return "measurements", {}
    if whole and high <= 1:
        return "surveys", {}
    if whole and not counted and _are_codes(name, distinct):
        return "classes", {}
    top = 100 if high > 1 or _PERCENT_NAME.search(name) else 1
    is_share = _SHARE_NAME.search(name) or np.mean(values == top) >= _AT_AN_END
    if high <= top and is_share and not counted:
        return "shares", {"maximum": top}
    return "counts" if whole and (counted or are_counts(values)) else "measurements", {}


def _are_codes(name: str, distinct: Floats) -> bool:
    if _CLASS_NAME.search(name):
        return len(distinct) <= _MOST_CODES
    if _SHARE_NAME.search(name):
        return bool(distinct[-1] <= _TOP_OF_SCALES)
    return len(distinct) <= _MOST_UNNAMED_CODES and distinct[0] > 0
