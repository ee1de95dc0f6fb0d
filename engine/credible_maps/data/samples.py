"""Read measured samples, and the points to predict at, with their covariates."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Flags, Floats, take
from ..catalogue import options, surfaces
from ..errors import InputError, counted, listing
from ..journal import Journal
from ..models.families import Observations
from .columns import Named
from .crs import Projection
from .field_values import bounded_numbers_of, classes_of, numbers_of
from .points import Points, read_points
from .records import NO_VALUE, OUTSIDE, check_placement
from .stack import Stack

_COVARIATE = "covariate "  # Keeps a field called "response" apart from that role.


@dataclass(frozen=True)
class Samples:
    """The samples in use."""

    points: Points
    data: Observations
    covariates: dict[str, Any]
    classes: list[str]
    name: str  # Of the response.
    source: str  # Where it came from, for messages.


def field_names(settings: Mapping[str, Any]) -> list[str]:
    """Return the covariates that come from fields; a class field need not be named twice."""
    return list(
        dict.fromkeys([*(settings["covariate_fields"] or ()), *(settings["categorical"] or ())])
    )


def read_samples(settings: Mapping[str, Any], bands: Sequence[Any], journal: Journal) -> Points:
    """Read the layer, with every field that the settings name."""
    if settings["response"].lower() in map(str.lower, field_names(settings)):
        raise InputError(
            f"“{settings['response']}” cannot be both the {surfaces.RESPONSE} and a covariate."
        )
    wanted = {
        "response": Named(settings["response"], surfaces.RESPONSE),
        **_size_role(settings, True),
    }
    wanted |= {
        _COVARIATE + name: Named(name, surfaces.COVARIATE_FIELDS) for name in field_names(settings)
    }
    points = read_points(settings["samples"], settings, journal, wanted, centres=True)
    if bands:
        check_placement(points, bands[0])
    return points


def gather_samples(
    points: Points, stack: Stack, settings: Mapping[str, Any], journal: Journal
) -> Samples:
    """Drop and count what cannot be used."""
    for limit in stack.limits:
        x, y = Projection(points.crs, stack.grid.crs, points.layer)(points.x, points.y)
        points = points.without(~limit.contains(stack.grid, x, y), OUTSIDE)
    if not len(points):
        area = listing(limit.name for limit in stack.limits)
        raise InputError(f"{points.layer} does not overlap {area}. Check the CRS of both.")
    rule = settings.get("censored")
    cure = " Write a value under a detection limit as <0.5." if rule else " Write plain numbers."
    values, sides = bounded_numbers_of(points, "response", journal, cure)
    sizes = (
        numbers_of(points, "size", journal) if "size" in points.attributes else np.ones(len(points))
    )
    classes = list(dict.fromkeys([*(settings["categorical"] or ()), *stack.class_names]))
    covariates = _covariates(points, stack, field_names(settings), dict.fromkeys(classes), journal)
    reasons = {
        "no response value": np.isnan(values),
        "no exposure or trials": np.isnan(sizes),
        NO_VALUE: ~complete(covariates, len(points)),
        "a bound, dropped as asked": (sides != 0) & (rule == "drop"),
    }
    kept = np.ones(len(points), bool)
    for reason, unwanted in reasons.items():
        points = points.without(unwanted[kept], reason)
        kept &= ~unwanted
    account_for(points, journal)
    data = _substituted(Observations(values, sizes, sides)[kept], rule, journal)
    name, covariates = points.attributes["response"][0], take(covariates, kept)
    return Samples(points, data, covariates, classes, name, f"“{name}” in {points.layer}")


def account_for(points: Points, journal: Journal) -> None:
    """Say how many samples were dropped, and why."""
    if points.dropped:
        dropped = listing(f"{count:,} ({reason})" for reason, count in points.dropped.most_common())
        text = f"Of {points.read:,} samples in {points.layer}, {len(points):,} were used."
        if len(points) < 0.75 * points.read:
            journal.warn("many_dropped", f"{text} Dropped: {dropped}.")
        else:
            journal.note(f"{text} Dropped: {dropped}.")


def read_targets(
    settings: Mapping[str, Any], samples: Samples, stack: Stack, journal: Journal
) -> tuple[Points, dict[str, Any], Floats | None]:
    """Read ``predict_at``: its points, their covariates, and their sizes if it has them."""
    rasters = [band.name for band in stack.bands]
    wanted = {
        _COVARIATE + name: Named(name, surfaces.COVARIATE_FIELDS, required=name not in rasters)
        for name in samples.covariates
    }
    wanted |= _size_role(settings, False)
    points = read_points(settings["predict_at"], settings, journal, wanted, centres=True)
    fields = [name for name in samples.covariates if _COVARIATE + name in points.attributes]
    texts = {name: samples.covariates[name].dtype == object for name in samples.classes}
    covariates = _covariates(points, stack, fields, texts, journal)
    sizes = numbers_of(points, "size", journal) if "size" in points.attributes else None
    return points, covariates, sizes


def complete(covariates: Mapping[str, Any], count: int) -> Flags:
    """Mark the places that have every covariate."""
    present = np.ones(count, bool)
    for values in covariates.values():
        present &= values.astype(bool) if values.dtype == object else np.isfinite(values)
    return present


def _size_role(settings: Mapping[str, Any], required: bool) -> dict[str, Named]:
    families = {surfaces.TRIALS: ("binomial",), surfaces.EXPOSURE: ("poisson", "negative-binomial")}
    role = {}
    for option, suited in families.items():
        if settings.get(option.key):
            if settings["family"] not in suited:
                raise InputError(f"{option} needs {surfaces.FAMILY} to be {' or '.join(suited)}.")
            role["size"] = Named(settings[option.key], option, required)
    return role


def _covariates(
    points: Points,
    stack: Stack,
    fields: Sequence[str],
    classes: Mapping[str, bool | None],
    journal: Journal,
) -> dict[str, Any]:
    """Take each covariate from its field, or else from its raster. ``classes`` says if as text."""
    hint = f" If it holds classes, name it in {surfaces.CATEGORICAL}."
    found = {
        name: classes_of(points, _COVARIATE + name, as_text=classes[name])
        if name in classes
        else numbers_of(points, _COVARIATE + name, journal, hint)
        for name in fields
    }
    for name, values in _raster_values(points, stack).items():
        if name in found:
            _compare(name, found[name], values, name in classes, points, journal)
        found.setdefault(name, values)
    return found


def _raster_values(points: Points, stack: Stack) -> dict[str, Floats]:
    """Read each raster's cell under each point, one tile at a time."""
    values = {band.name: np.full(len(points), np.nan) for band in stack.bands}
    if not values:
        return values
    grid = stack.grid
    cells = grid.cells_of(*Projection(points.crs, grid.crs, points.layer)(points.x, points.y))
    for window, members in grid.tiles_of(cells):
        rows, columns = np.divmod(cells[members], grid.columns)
        for resampler in stack.resamplers:
            tile = resampler.read(window)[0]
            values[resampler.band.name][members] = tile[
                rows - window.row_off, columns - window.col_off
            ]
    return values


def _compare(
    name: str, field: Any, raster: Floats, classes: bool, points: Points, journal: Journal
) -> None:
    """Warn when a field and the raster that stands for it in the map are not the same thing."""
    if field.dtype == object:
        raise InputError(
            f"The field “{name}” in {points.layer} holds text, but its raster holds codes. Give "
            f"the field those codes, or leave it out of {surfaces.COVARIATE_FIELDS}."
        )
    both = np.isfinite(field + raster)
    if both.sum() < 5:
        return
    field, raster = field[both], raster[both]
    if np.mean(field != raster) > 0.5 if classes else np.mean((field - raster) ** 2) > field.var():
        journal.warn(
            "field_unlike_raster",
            f"The field “{name}” in {points.layer} averages {field.mean():.4g}, and disagrees with "
            f"its raster at the same points ({raster.mean():.4g}). If their units or codes differ, "
            f"the map is wrong: correct one, or use only the {options.COVARIATES}.",
        )


def _substituted(data: Observations, rule: str | None, journal: Journal) -> Observations:
    bounds = int(np.count_nonzero(data.sides))
    if not (bounds and rule):
        return data
    if rule == "bound":
        journal.note(f"{counted(bounds, 'value')} entered the likelihood as bounds.")
        return data
    journal.note(
        f"{counted(bounds, 'bound')} became {'half the limit' if rule == 'half' else 'the limit'}."
    )
    halved = (data.sides < 0) & (rule == "half")
    return Observations(np.where(halved, data.values / 2, data.values), data.sizes, 0 * data.sides)
