"""The report of ``count-distribution``."""

from __future__ import annotations

from typing import Any

from ...classical.significance import CLUMPED, RANDOM, REGULAR, SIGNIFICANCE
from ...errors import listing
from ...language import thousands, tr
from ...output.summary import Summary
from ...results.explore import CountResult
from ...rounding import figure
from ..drawing import pattern_figures
from ..numbers import p_text
from ..page import Paragraph, Part, Report, Section, Table
from . import pattern_parts
from .pattern_prose import PATTERNS, assemble, stated

_NAMES = {
    "poisson": tr("Poisson"),
    "binomial": tr("binomial"),
    "negative_binomial": tr("negative binomial"),
}
_MEANINGS = {"poisson": RANDOM, "binomial": REGULAR, "negative_binomial": CLUMPED}
_PARAMETERS = {
    "mean": tr("Mean"),
    "size": tr("Size, k"),
    "trials": tr("Trials", "of a binomial"),
    "probability": tr("Chance in each trial"),
}
_CLOSE_AIC = 2 + 1e-9


def count_report(result: CountResult) -> Report:
    """Put the report together."""
    summary, found = result.summary, result.counted
    described = summary["distributions"]
    header = [
        tr("Distribution"),
        tr("Log likelihood"),
        "AIC",
        "BIC",
        "χ²",
        tr("df"),
        "p",
    ]
    drawn = {_NAMES[name].capitalize(): fit.distribution for name, fit in result.fits.items()}
    parts: list[Part] = [
        Paragraph(
            tr(
                "The lowest AIC or BIC fits best. A p under 0.05 says that a distribution does not "
                "fit; with few quadrats there may be too few classes for that test."
            )
        ),
        Table(header, [_row(name, fit) for name, fit in described.items()], numeric=6),
        _parameters(described),
        pattern_figures.fits_picture(
            found.counts,
            drawn,
            tr(
                "The fits against the counts. In the lower plots a good one follows the dotted "
                "line."
            ),
        ),
    ]
    sections = [
        Section(tr("Dispersion"), pattern_parts.dispersion_parts(summary)),
        Section(tr("Distributions"), parts),
        pattern_parts.plan_section(found.pattern, found.quadrats, summary),
        Section(tr("Pooled classes"), [_classes(described)]),
    ]
    null = tr("its distribution")
    if summary["simulations"]:
        null = tr(
            "{simulations:,} random spreads of the same total", simulations=summary["simulations"]
        )
    methods = tr(
        "We tested the dispersion of {count:,} counts by Pearson's χ², against {null}. "
        "Distributions were fitted by maximum likelihood{trials}. For their χ², classes were "
        "pooled until each expected at least 5 quadrats.",
        count=len(found.counts),
        null=null,
        trials="" if result.settings["maximum"] else tr(", the binomial's trials by moments"),
    )
    return assemble(result, [_best(summary)], sections, methods)


def _best(summary: Summary) -> str:
    described, best = summary["distributions"], summary["best_distribution"]
    text = tr(
        "By AIC the {name} distribution, that of a {pattern} pattern, fits best.",
        name=_NAMES[best],
        pattern=PATTERNS[_MEANINGS[best]],
    )
    lowest, p_value = described[best]["aic"], described[best]["p_value"]
    close = [
        _NAMES[name]
        for name, fit in described.items()
        if name != best and fit["aic"] <= lowest + _CLOSE_AIC
    ]
    if close:
        text += tr(
            " Its lead over the {close} is too small to tell them apart.", close=listing(close)
        )
    if p_value is not None and p_value <= SIGNIFICANCE:
        text += tr(" Even so it does not fit well ({p_value}).", p_value=stated(p_value))
    return text


def _parameters(described: dict[str, Any]) -> Table:
    rows = [
        [_NAMES[name].capitalize(), label, *_estimate(fit[key], fit["standard_errors"].get(key))]
        for name, fit in described.items()
        for key, label in _PARAMETERS.items()
        if key in fit
    ]
    note = tr(
        "Standard errors (SE) take each distribution as true, the quadrats as independent, and the "
        "binomial's trials as known. That of k is rough: k can lie much farther above its estimate "
        "than below."
    )
    return Table([tr("Distribution"), tr("Parameter"), tr("Estimate"), tr("SE")], rows, 2, note)


def _estimate(value: float | None, error: float | None) -> list[str]:
    if value is None:
        return [tr("infinite"), "–"]
    if isinstance(value, int):
        return [thousands(value), "–"]
    return [figure(value, error), "–" if error is None else figure(error, error)]


def _row(name: str, fit: dict[str, Any]) -> list[str]:
    test = ["–"] * 3
    if fit["p_value"] is not None:
        test = [
            figure(fit["chi_square"], 0.1),
            str(fit["degrees_of_freedom"]),
            p_text(fit["p_value"]),
        ]
    scores = (figure(fit[key], 0.1) for key in ("log_likelihood", "aic", "bic"))
    return [_NAMES[name].capitalize(), *scores, *test]


def _classes(described: dict[str, Any]) -> Table:
    rows = []
    for name, fit in described.items():
        classes = fit["classes"]
        lows, highs = [0, *(top + 1 for top in classes["up_to"])], [*classes["up_to"], None]
        for low, high, seen, expected in zip(
            lows, highs, classes["observed"], classes["expected"], strict=True
        ):
            span = (
                tr("{low:,} or more", low=low)
                if high is None
                else thousands(low) + tr(" to {high:,}", high=high) * (high > low)
            )
            rows.append(
                [
                    _NAMES[name].capitalize() * (not low),
                    span,
                    thousands(seen),
                    thousands(expected, ".1f"),
                ]
            )
    return Table(
        [tr("Distribution"), tr("Counts"), tr("Quadrats"), tr("Expected")], rows, numeric=2
    )
