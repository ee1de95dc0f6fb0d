"""The response curves of a map of classes: accumulated local effects on their probabilities."""

from __future__ import annotations

from functools import partial

import numpy as np

from ...arrays import Columns, Floats, take
from ...data.species.arrays import COORDINATES, located
from ...language import tr
from ...model.terms import Classes, Term
from ...output.classified import class_colours
from ...results.classes import ClassResult
from ...runtime import serial_algebra
from ...validation.local_effects import local_effect
from ..drawing.charts import shortened
from ..drawing.effect_figures import EffectPanel, Line, effects_picture
from ..numbers import percent
from ..page import Part

_SAMPLES, _DRAWS = 400, 200
_MOST_PANELS, _MOST_LINES = 12, 4


def curve_parts(result: ClassResult) -> list[Part]:
    """Draw how each covariate moves the classes that it moves most."""
    terms, names = result.model.design_.terms[:_MOST_PANELS], result.model.labels_.names
    if not terms:
        return []
    rows = np.random.default_rng(0).permutation(np.lexsort(result.sites.T))[:_SAMPLES]
    columns = located(take(result.samples.covariates, rows), result.sites[rows])
    with serial_algebra():
        panels, shown = zip(*(_panel(result, term, columns) for term in terms), strict=True)
    colours = class_colours(len(names))
    key = {shortened(names[one]): colours[one] for one in sorted(set().union(*shown))}
    caption = tr(
        "Accumulated local effects on the classes' probabilities, with their {level} intervals. A "
        "curve adds up how a probability changes when that covariate alone is nudged, at the "
        "samples that have each value. Zero is the class's mean probability. Grey bars show "
        "where the samples lie.",
        level=percent(result.summary["level"]),
    )
    if len(names) > _MOST_LINES:
        caption += tr(" Each panel has the {count} classes that change most.", count=_MOST_LINES)
    return [effects_picture(panels, tr("Change in probability"), caption, key)]


def _panel(result: ClassResult, term: Term, columns: Columns) -> tuple[EffectPanel, list[int]]:
    """Also return the classes that it shows."""
    design = result.model.design_
    columns = {name: columns[name] for name in (*design.covariates, *COORDINATES)}
    classes = [one.covariate for one in design.class_terms]
    effect = local_effect(partial(_chances, result), columns, term.covariate, classes=classes)
    moved = np.ptp(np.median(effect.effects, axis=0), axis=1)
    shown = sorted(np.argsort(-moved, kind="stable")[:_MOST_LINES].tolist())
    colours, level = class_colours(len(moved)), result.summary["level"]
    lines = [Line.of_draws(effect.effects[:, one], level, colours[one]) for one in shown]
    labels = None
    if isinstance(term, Classes):
        labels = [one if isinstance(one, str) else f"{one:.0f}" for one in effect.values.tolist()]
    return EffectPanel(term.covariate, effect.values, lines, columns[term.covariate], labels), shown


def _chances(result: ClassResult, columns: Columns) -> Floats:
    """Return draws × classes × places."""
    sites = np.column_stack([columns[name] for name in COORDINATES])
    return result.model.sample(sites, columns, count=_DRAWS)
