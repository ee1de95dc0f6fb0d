"""``compare``: several methods on the same held-out data."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from ...catalogue import Settings, Tool, comparison, species_options, surfaces
from ...errors import InputError, listing
from ...journal import Journal
from ...language import tr
from ...notices.verdicts import Verdict, grade
from ...output.staging import Staging
from ...output.summary import complete_summary
from ...output.tables import write_table
from ...results.decide import ComparisonResult
from ...validation.checks.species import auc_notices

_OF_SAMPLES = ("response", "transform", "sizes", "covariate_counts", "censored", "maximum")
_OF_RECORDS = ("background", "thin", "effort", "bias_covariates", "background_kind")


def perform(tool: Tool, settings: Settings, staging: Staging, journal: Journal) -> ComparisonResult:
    """Score the methods, and write the table."""
    journal.begin(tr("Reading the data"), 0.03)
    if _is_of_samples(tool, settings):
        from .compare_surfaces import compare_surfaces

        found = compare_surfaces(settings, journal)
    else:
        from .compare_species import compare_species

        found = compare_species(settings, journal)
    score, rows, trials = found["score"], found["results"], found.pop("trials")
    # The last group has the most samples and covariates.
    last = [
        row
        for row in rows
        if all(row.get(key) == rows[-1].get(key) for key in ("size", "covariates"))
    ]
    best = next(row for row in last if row["best"])
    if score == "auc":  # The best of several methods may still be of no use.
        for notice in auc_notices(best["auc"], tr("held-out records")):
            journal.warn(notice)
    summary = complete_summary(
        tool,
        settings,
        journal,
        level=settings["level"],
        verdict=asdict(Verdict(grade(journal.warnings), _message(best, last, score))),
        best=best["method"],
        statistics={key: best[key] for key in ("rmse", "auc") if best.get(key) is not None},
        **found,
    )
    for name, table in (("TABLE", rows), ("TRIALS", trials)):
        if name in staging:
            write_table(staging.path(name), {key: [row[key] for row in table] for key in table[0]})
    return ComparisonResult(tool, settings, summary)


def _is_of_samples(tool: Tool, settings: Settings) -> bool:
    samples = bool(settings["samples"])
    if samples == bool(settings["presences"]) or (samples and not settings["response"]):
        raise InputError(
            tr(
                "Give either {samples} with their {response}, or {presences}; not both.",
                samples=surfaces.SAMPLES,
                response=surfaces.RESPONSE,
                presences=species_options.PRESENCES,
            )
        )
    kind = tr("samples") if samples else tr("presence records")
    for option in tool.options:
        if (
            option.key in (_OF_RECORDS if samples else _OF_SAMPLES)
            and settings[option.key] != option.default
        ):
            raise InputError(
                tr(
                    "{option} does not go with {kind}. Leave it as it was.",
                    option=option,
                    kind=kind,
                )
            )
    offered, methods = (
        comparison.METHODS.choices if samples else comparison.SPECIES_METHODS,
        settings["methods"],
    )
    if methods and (len(methods) < 2 or not set(methods) <= set(offered)):
        raise InputError(
            tr(
                "For {kind}, {methods} needs at least two of {offered}.",
                kind=kind,
                methods=comparison.METHODS,
                offered=listing(offered, most=20),
            )
        )
    return samples


def _message(best: dict[str, Any], rows: list[dict[str, Any]], score: str) -> str:
    close = [
        row["method"]
        for row in rows
        if row is not best and row["difference_lower"] <= 0 <= row["difference_upper"]
    ]
    text = tr(
        "The best is {method} ({score} {value:.3g})",
        method=best["method"],
        score=score.upper(),
        value=best[score],
    )
    text += tr(", with {size:,} samples", size=best["size"]) if best.get("size") else ""
    if not close:
        return tr("{text}, and clearly so.", text=text)
    return tr(
        "{text}, but the data cannot tell it from {close}.", text=text, close=listing(close, most=8)
    )
