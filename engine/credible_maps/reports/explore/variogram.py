"""The report of ``variogram``."""

from __future__ import annotations

from ...classical.significance import CLUMPED, REGULAR
from ...classical.variogram_choice import CLEAR_GAIN
from ...language import thousands, tr
from ...output.summary import Summary
from ...results.explore import VariogramResult
from ...rounding import figure
from ..drawing import species_figures, variogram_figures
from ..drawing.histograms import histogram_picture
from ..numbers import decimals, p_text
from ..page import Paragraph, Part, Report, Section, Table
from ..surfaces.prose import REFERENCE
from ..surfaces.trend_parts import trend_methods, trend_section
from ..surfaces.variogram_parts import structure, variogram_methods, variogram_section
from .pattern_prose import assemble

_MEANINGS = {
    CLUMPED: tr("Neighbouring samples are more alike than chance would make them. "),
    REGULAR: tr(
        "Neighbouring samples differ more than chance would make them, as on a chessboard. "
    ),
}


def variogram_report(result: VariogramResult) -> Report:
    """Put the report together."""
    summary, study, samples = result.summary, result.study, result.samples
    sections = [
        variogram_section(study, summary, samples.title),
        _directions(summary),
        _autocorrelation(summary),
        trend_section(study, summary, samples.covariates),
        _correlations(summary),
        Section(tr("Values"), [histogram_picture(summary, samples.title)]),
        _lags(summary),
    ]
    tested = summary["autocorrelation"]
    methods = tr(
        "{trend_methods}{variogram_methods} Moran's I and Geary's C gave equal weights to each "
        "site's {neighbours} nearest, and were ranked among {permutations:,} permutations.",
        trend_methods=trend_methods(summary),
        variogram_methods=variogram_methods(study, summary, samples.title),
        neighbours=tested["neighbours"],
        permutations=tested["permutations"],
    )
    if "band" in tested:
        methods += tr(
            " They were also found with equal weights on all sites within {distance:,.6g} m, and "
            "ranked among {permutations:,} permutations.",
            **tested["band"],
        )
    findings = [_MEANINGS.get(summary["pattern"], "") + structure(summary)]
    if summary["pattern"] != CLUMPED and study.choice.chosen.gain >= CLEAR_GAIN:
        findings[0] += tr(
            " Moran's I does not bear that out, so it is chance, or lies among the very nearest "
            "samples."
        )
    return assemble(result, findings, sections, methods, REFERENCE)


def _directions(summary: Summary) -> Section:
    directions, estimator = summary["variogram"]["directions"], summary["settings"]["estimator"]
    caption = tr(
        "The variogram by direction, clockwise from the grid's north. Lines that part widely "
        "suggest anisotropy, or a trend. Kriging ignores anisotropy; Bayesian spatial regression "
        "estimates it."
    )
    return Section(
        tr("Directions"),
        [variogram_figures.directions_picture(directions, estimator, caption)]
        if directions
        else [],
    )


def _autocorrelation(summary: Summary) -> Section:
    found, nearest, note = summary["statistics"], summary["autocorrelation"], ""
    rows = _tests(found, "", nearest, tr("the {count} nearest", count=nearest["neighbours"]))
    if band := nearest.get("band"):
        rows += _tests(found, "band_", band, tr("within {distance:,.6g} m", **band))
        note = tr(
            "Within that distance a site has {mean_neighbours:,.1f} neighbours on average. Sites "
            "with none: {isolated:,}. The verdict rests on the nearest neighbours.",
            **band,
        )
    header = [tr("Statistic"), tr("Neighbours"), tr("If neighbours are alike")]
    header += [tr("Value"), tr("If random"), "z", "p"]
    return Section(tr("Autocorrelation"), [Table(header, rows, 4, note)])


def _tests(found: Summary, prefix: str, moments: Summary, neighbours: str) -> list[list[str]]:
    readings = {
        "moran": (tr("Moran's I"), neighbours, tr("higher", "statistic")),
        "geary": (tr("Geary's C"), neighbours, tr("lower", "statistic")),
    }
    return [
        [
            *words,
            *map(decimals, (found[prefix + key], moments[key]["expectation"])),
            figure(found[f"{prefix}{key}_z"], 0.1),
            p_text(found[f"{prefix}{key}_p"]),
        ]
        for key, words in readings.items()
    ]


def _correlations(summary: Summary) -> Section:
    found = summary["collinearity"]
    rows = [
        [name, decimals(found["with_response"][name]), figure(vif)]
        for name, vif in found["vif"].items()
    ]
    parts: list[Part] = [
        Table([tr("Covariate"), tr("Correlation with the response"), "VIF"], rows, numeric=2),
        Paragraph(
            tr(
                "A variance inflation factor (VIF) over 10 says that the others nearly repeat a "
                "covariate."
            )
        ),
    ]
    if len(rows) > 1:
        caption = tr("Pearson's correlations between the covariates, at the samples.")
        parts.append(species_figures.correlations_picture(found["correlations"], caption))
    return Section(tr("Covariates"), parts if rows else [])


def _lags(summary: Summary) -> Section:
    lags = summary["variogram"].get("fine_lags") or summary["variogram"]["lags"]
    rows = [
        [
            figure(edge),
            thousands(pairs),
            figure(distance),
            *(figure(value, value / 100) for value in values),
        ]
        for edge, pairs, distance, *values in zip(*lags.values(), strict=True)
    ]
    header = [tr("Up to (m)"), tr("Pairs"), tr("Mean distance (m)"), tr("Classical"), tr("Robust")]
    return Section(tr("Lags"), [Table(header, rows, numeric=5)])
