"""What the report of repeated visits shows."""

from __future__ import annotations

import numpy as np

from ...arrays import take
from ...estimators.occupancy import TRUSTED
from ...language import tr
from ...model.terms import Classes, Term
from ...results.occupancy import OccupancyResult
from ..checks import checks_section
from ..drawing import figures
from ..drawing.effect_figures import EffectPanel, Line, effects_picture
from ..numbers import interval_cells, outside_note, percent
from ..page import Bullets, Paragraph, Part, Report, Section, Table
from ..sections import settings_section
from . import checks, fit
from . import occupancy_prose as prose
from .curves import curves_section
from .odmap import odmap_section

_CURVE_POINTS, _CURVE_VISITS, _MOST_ROWS = 25, 60, 10


def occupancy_report(result: OccupancyResult) -> Report:
    """Put the report together."""
    summary = result.summary
    with figures.drawing():
        sections = [
            fit.maps_section(result),
            checks_section(summary, result.maps),
            _absences(result),
            _detection_curves(result),
            curves_section(result),
            checks.covariates_section(summary),
            _coefficients(result),
            checks.scores_section(result),
            checks.residuals_section(summary),
            checks.inference_section(result),
            fit.data_section(summary),
            Section(
                tr("Methods"),
                [Paragraph(prose.methods(result)), Bullets(prose.references(summary))],
            ),
            odmap_section(result, prose.odmap_entries(result)),
            settings_section(result),
        ]
    subject = tr("Visits: {subject}", subject=summary["subject"])
    return Report.of(result, subject, prose.findings(summary), [s for s in sections if s.parts])


def _absences(result: OccupancyResult) -> Section:
    """Tabulate what one, two and more visits without a detection mean."""
    model, level = result.model, result.level
    missing, needed = model.missing_, model.visits_needed()
    last = min(max((needed or missing.shape[1]) + 1, 4), missing.shape[1])
    counts = np.unique(np.geomspace(1, last, 3 * _MOST_ROWS).round().astype(int))
    counts = counts if last <= _MOST_ROWS else np.union1d(counts[::2], [needed or last])
    occupancy = model.means_["occupancy"].ravel()
    occupancy = occupancy[np.linspace(0, len(occupancy) - 1, len(missing)).astype(int)]

    def written(draws: np.ndarray) -> list[str]:
        lower, upper = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2])
        mean, lower, upper = interval_cells(draws.mean(), lower, upper, "{:.1%}".format)
        return [mean, tr("{lower} to {upper}", lower=lower, upper=upper)]

    rows = [
        [str(count), *written(1 - missed), *written(left / (left + 1 - occupancy))]
        for count, missed in zip(counts, missing[:, counts - 1].T, strict=True)
        for left in [occupancy * missed]
    ]
    interval = tr("{level} interval", level=percent(level))
    header = [tr("Visits"), tr("Finds it, if it is there"), interval]
    header += [tr("Still occupied, if all miss it"), interval]
    text = tr(
        "The visits are like yours, taken at random. The last columns are for a site of the mean "
        "occupancy: in better habitat an absence takes more visits to trust. The layer of sites "
        "gives each surveyed site's own chance, from its habitat and its visits."
    )
    title = tr("Visits needed to trust an absence")
    return Section(
        title,
        [
            Paragraph(prose.visits_needed(result.summary, TRUSTED)),
            Table(header, rows, 5, outside_note(rows)),
            Paragraph(text),
        ],
    )


def _detection_curves(result: OccupancyResult) -> Section:
    terms = result.model.detection_design_.terms
    caption = tr(
        "The chance that one visit to an occupied site finds the species, with its {level} "
        "interval, averaged over the visits' other conditions. Grey bars show how common each "
        "value is, and ticks the detections.",
        level=percent(result.level),
    )
    panels = [_detection_panel(term, result) for term in terms]
    parts: list[Part] = []
    if panels:
        parts.append(effects_picture(panels, tr("Detection"), caption, signed=False))
    return Section(tr("Detection curves"), parts)


def _detection_panel(term: Term, result: OccupancyResult) -> EffectPanel:
    model, name, labels = result.model, term.covariate, None
    visits, detected = model.table_.visits, model.table_.histories.detected > 0
    if isinstance(term, Classes):
        values = np.unique(visits[name])
        labels = [str(term.label(int(code))) for code in values]
    else:
        values = np.linspace(term.lowest, term.highest, _CURVE_POINTS)
    some = take(visits, np.random.default_rng(0).permutation(len(detected))[:_CURVE_VISITS])
    means = [
        model.detection_at(some | {name: np.full(len(some[name]), value)}).mean(axis=1)
        for value in values
    ]
    line = Line.of_draws(np.transpose(means), result.level)
    return EffectPanel(name, values, [line], visits[name], labels, None, visits[name][detected])


def _coefficients(result: OccupancyResult) -> Section:
    shared = fit.coefficients_section(result)
    text = tr(
        "Those marked “detection” add up to the logit of the chance that one visit to an occupied "
        "site finds the species. The others are of occupancy, and make the map."
    )
    return Section(shared.title, [shared.parts[0], Paragraph(text), *shared.parts[1:]])
