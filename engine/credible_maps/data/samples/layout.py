"""Read samples together with the grid that they are mapped on."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from ...catalogue import Settings
from ...journal import Journal
from ..covariates.records import surroundings
from ..points.reading import Points
from ..points.record_columns import OUTCOMES
from ..rasters.bands import Band
from ..rasters.open_country import lay_out_around
from ..rasters.stack import Stack, lay_out
from ..tables.laboratory import measurements_of
from ..tables.numbers import is_missing
from ..tables.rows import as_texts
from .other_columns import other_columns
from .reading import ResponseReader, Samples, gather_samples, read_samples


def read_sampled_points(
    bands: list[Band],
    settings: Settings,
    journal: Journal,
    *,
    others: bool = False,
    outcomes: bool = False,
    more: Mapping[str, Any] | None = None,
    read_response: ResponseReader = measurements_of,
) -> tuple[Samples, Stack]:
    """Read the samples, and lay out the grid of their covariates or of the area around them.

    With ``others``, the columns that no setting names are read too. With ``outcomes``, a response
    of yes and no becomes 1 and 0. ``more`` asks for further columns, by role. With a ``time_field``
    the samples have times, and each takes the dated covariates of its own date.
    """
    more = {**(other_columns(settings["samples"]) if others else {}), **(more or {})}
    points = read_samples(settings, bands, journal, more)
    points = with_outcomes(points) if outcomes else points
    around = settings["buffer"] and partial(surroundings, points, settings["buffer"])
    if bands:
        stack = lay_out(bands, settings, journal, around=around)
    else:
        stack = lay_out_around(points, settings, journal)
    return gather_samples(points, stack, settings, journal, read_response), stack


def with_outcomes(points: Points) -> Points:
    """Turn a response of yes and no, in any usual words, into 1 and 0."""
    name, texts = points.attributes["response"]
    plain = [OUTCOMES.get(text.strip().lower(), text) for text in texts]
    if not all(text in ("0", "1") or is_missing(text) for text in plain):
        return points
    return replace(points, attributes=points.attributes | {"response": (name, as_texts(plain))})
