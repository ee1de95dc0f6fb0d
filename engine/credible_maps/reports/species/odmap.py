"""The ODMAP reporting standard (Zurell et al. 2020), filled in as far as a run can know."""

from __future__ import annotations

from collections.abc import Mapping

from ...errors import listing
from ...language import thousands, tr
from ...output.summary import Summary
from ...results.species import SpeciesResult
from ...rounding import figure
from ...wording import translated
from ..numbers import cell_size
from ..page import Paragraph, Section, Table
from . import choices, methods
from .prose import is_averaged, predictor, search_model

_YOURS = "✎ "
_NONE = tr("none", "of a list")


def odmap_section(result: SpeciesResult, replacing: Mapping[str, str] | None = None) -> Section:
    """Return the table. ``replacing`` has other texts for some elements, by their shown names."""
    summary = result.summary
    parts = {
        tr("Overview"): _overview(result),
        tr("Data"): _data(result),
        tr("Model"): _model(result),
        tr("Assessment"): _assessment(summary),
        tr("Prediction"): _prediction(summary),
    }
    rows = [
        [part if index == 0 else "", element, text.replace(f" {_YOURS}", f"\n{_YOURS}")]
        for part, elements in parts.items()
        for index, (element, own) in enumerate(elements.items())
        for text in [(replacing or {}).get(element, own)]
    ]
    text = tr(
        "Many journals ask for this table. Copy it, and add what the sign {yours}asks for.",
        yours=_YOURS,
    )
    return Section(
        "ODMAP", [Paragraph(text), Table([tr("Part"), tr("Element"), tr("Entry")], rows)]
    )


def _overview(result: SpeciesResult) -> dict[str, str]:
    summary = result.summary
    grid, kinds = summary["grid"], [tr("presence–absence")] * result.has_surveys
    kinds += [tr("presence-only")] * result.has_records
    scale = tr("Points only; no map was made.")
    if grid:
        west, south, east, north = (thousands(edge, ".7g") for edge in grid["bounds"])
        scale = tr(
            "x {west} to {east}, y {south} to {north} in {crs}; cells of {cell_size}.",
            west=west,
            east=east,
            south=south,
            north=north,
            crs=grid["crs"],
            cell_size=cell_size(grid),
        )
    return {
        tr("Authorship"): tr("{yours}Authors, contact, title and DOI.", yours=_YOURS),
        tr("Model objective"): tr(
            "Mapping and interpolation. Target output: {quantity}.",
            quantity=summary["quantity_label"],
        ),
        tr("Focal taxon"): tr(
            "{taxon}. {yours}Its accepted name.", taxon=result.taxon, yours=_YOURS
        ),
        tr("Location"): tr("{yours}The region's name.", yours=_YOURS),
        tr("Scale of analysis"): tr(
            "{scale} {yours}The period, and the kind of boundary.",
            scale=f"{scale} {methods.boundary(summary)}".strip(),
            yours=_YOURS,
        ),
        tr("Biodiversity data"): tr(
            "{kinds}. {yours}The kind of observation.",
            kinds=listing(kinds).capitalize(),
            yours=_YOURS,
        ),
        tr("Predictors"): f"{listing(result.model.design_.covariates, most=100)}.",
        tr("Hypotheses"): tr("{yours}Why these predictors should matter.", yours=_YOURS),
        tr("Assumptions"): tr(
            "The species is in equilibrium with the predictors. Places and names are right. "
            "Detection is the same everywhere, but for any modelled search. Observations are "
            "independent, given the model."
        ),
        tr("Algorithms"): tr("The model was {algorithm}.", algorithm=methods.algorithm(summary)),
        tr("Workflow"): tr(
            "Align the layers, drop unusable points, fit, cross-validate, check, predict."
        ),
        tr("Software"): tr(
            "Credible Maps {version}; the settings are below. {yours}Where the data and the model "
            "file can be had.",
            version=summary["version"],
            yours=_YOURS,
        ),
    }


def _data(result: SpeciesResult) -> dict[str, str]:
    summary = result.summary
    records, ways = summary["records"], search_model(summary)
    dropped = listing(
        (f"{thousands(n)} ({translated(reason)})" for reason, n in records["dropped"].items()),
        most=20,
    )
    resampled = [
        tr("{name} by {resampling}", name=item["name"], resampling=tr(item["resampling"]))
        for item in summary["covariates"]
        if item["resampling"]
    ]
    absences = records["used"] - records.get("presences", records["used"])
    return {
        tr("Sample size"): tr(
            "{used:,} of {read:,} points were used", used=records["used"], read=records["read"]
        )
        + tr(", {absences:,} of them absences", absences=absences) * bool(absences)
        + tr(". {yours}Sources, dates of access, taxonomy and sampling design.", yours=_YOURS),
        tr("Cleaning"): tr(
            "Dropped here: {dropped}. {yours}Any earlier cleaning.",
            dropped=dropped or _NONE,
            yours=_YOURS,
        ),
        tr("Background"): f"{methods.boundary(summary)} {methods.background(summary)}".strip()
        if "background" in summary
        else tr("None: the surveys have absences."),
        tr("Errors and biases"): (
            tr("Corrected by {ways}.", ways=listing(ways)) if ways else tr("No bias was modelled.")
        )
        + tr(" {yours}Errors of position and identification.", yours=_YOURS),
        tr("Partitioning"): methods.validation(summary) or tr("No data were held out."),
        tr("Predictor data"): tr(
            "Resampled: {resampled}. {yours}Sources, units, period and resolution.",
            resampled=listing(resampled, most=100) or _NONE,
            yours=_YOURS,
        ),
    }


def _model(result: SpeciesResult) -> dict[str, str]:
    summary = result.summary
    factors, residuals = summary["collinearity"]["vif"], summary["residual_autocorrelation"]
    shares = (f"{predictor(name)} {share:.0%}" for name, share in summary["importance"].items())
    return {
        tr("Variable pre-selection"): choices.selection(summary)
        or tr("Only constant and redundant ones are dropped. {yours}Your own.", yours=_YOURS),
        tr("Multicollinearity"): tr(
            "The largest VIF is {factor}.", factor=figure(max(factors.values(), default=1))
        ),
        tr("Model settings"): f"{methods.terms(result)} {methods.prior(summary)}",
        tr("Model estimates"): tr(
            "Permutation importance: {shares}.", shares=listing(shares, most=100)
        ),
        tr("Selection and averaging"): tr("Methods were averaged with equal weights.")
        if is_averaged(summary)
        else choices.tuning(summary) or tr("One model was fitted."),
        tr("Non-independence"): f"{methods.field(summary)} "
        + (
            tr("The residuals' Moran's I is {moran:.2f}.", moran=residuals["moran"][0])
            if residuals
            else tr("Untested.")
        ),
        tr("Threshold selection"): tr(
            "None. {yours}The rule, if you make a range map.", yours=_YOURS
        ),
    }


def _assessment(summary: Summary) -> dict[str, str]:
    statistics, codes = summary["statistics"], [item["code"] for item in summary["warnings"]]
    held_out = (
        tr(", and {auc:.3f} on held-out data", auc=statistics["auc"]) if "auc" in statistics else ""
    )
    return {
        tr("Performance"): tr(
            "AUC {training_auc:.3f} on the training data{held_out}.{more} {yours}Any independent "
            "test.",
            more=methods.held_out_scores(summary),
            training_auc=statistics["training_auc"],
            held_out=held_out,
            yours=_YOURS,
        ),
        tr("Plausibility"): tr(
            "Response curves are above. Warnings: {codes}. {yours}An expert's judgement.",
            codes=listing(codes, most=20) or tr("none", "of warnings"),
            yours=_YOURS,
        ),
    }


def _prediction(summary: Summary) -> dict[str, str]:
    extends = summary.get("curves") in ("linear", "quadratic")
    extends = extends or summary["settings"].get("extrapolation") == "extend"
    output = summary["quantity_label"].capitalize()
    if summary["unit"]:
        output = tr("{quantity}, in {unit}", quantity=output, unit=tr(summary["unit"]))
    return {
        tr("Output"): f"{output}.",
        tr("Uncertainty"): methods.inference(summary),
        tr("Novel environments"): tr("Beyond the fitted range of a predictor, its curve goes on.")
        if extends
        else tr("Beyond the fitted range of a predictor, its curve is clamped."),
    }
