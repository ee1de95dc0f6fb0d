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
from .columns import USUAL, column_of
from .designs import numbers_in, with_design
from .findings import Finding, Histogram

_CLASS_NAME = re.compile(
    r"class|clase|type|tipo|code|c[oó]digo|categor|landuse|geolog|^soil$", re.I
)
_COUNT_NAME = re.compile(r"count(?!r|y)|conteo|abundan|individu|positiv|cases|casos|^n$|^n_", re.I)
_SHARE_NAME = re.compile(
    r"cover|cobertura|share|proporc?t?i|fractio|fracci|percent|pct|%|prevalen", re.I
)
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
    form, settings = _form(points, every, bounded=bool(sides.any()))
    if form == "classes":
        return _of_classes(points, Journal())
    figures = {"count": len(values), "low": grouped(values.min(), 5)}
    figures |= {"high": grouped(values.max(), 5), "found": int(np.sum(values == 1))}
    problems = _missing(len(every) - len(values))
    if bounds := int(np.count_nonzero(sides)):
        problems.append(tr("Values that are only bounds, such as <0.5: {count:,}.", count=bounds))
    finding = Finding(
        form,
        _sentence(form, figures),
        Histogram.of_numbers(name, values),
        {"response": name, **settings},
        problems,
        form,
    )
    return finding if np.ptp(values) else _unmappable(finding, tr("All the values are the same."))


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


def _form(points: Points, every: Floats, *, bounded: bool) -> tuple[str, dict[str, object]]:
    """Name what some numbers are, with the settings that this calls for."""
    name, values = points.attributes["response"][0], every[np.isfinite(every)]
    distinct, low, high = np.unique(values), values.min(), values.max()
    whole = bool((distinct == np.round(distinct)).all())
    if bounded or low < 0:
        return "measurements", {}
    trials = column_of(points, "trials")
    if whole and trials and not (numbers_in(points, "trials") < every).any():
        return "counts", {"trials": trials}
    if whole and high <= 1:
        return "surveys", {}
    counted, top = bool(_COUNT_NAME.search(name)), 1 if high <= 1 else 100
    if whole and not counted and _are_codes(name, distinct):
        return "classes", {}
    at_ends = np.mean(values == 0), np.mean(values == top)
    if high <= top and not counted and (_SHARE_NAME.search(name) or at_ends[1] >= _AT_AN_END):
        return "shares", {"maximum": top}
    if whole and (counted or (high > 0 and are_counts(values))):
        exposure = column_of(points, "exposure")
        sized = exposure and (numbers_in(points, "exposure") > 0).all()
        return "counts", {"exposure": exposure} if sized else {}
    return "measurements", {}


def _are_codes(name: str, distinct: Floats) -> bool:
    if _CLASS_NAME.search(name):
        return len(distinct) <= _MOST_CODES
    return len(distinct) <= _MOST_UNNAMED_CODES and distinct[0] > 0
