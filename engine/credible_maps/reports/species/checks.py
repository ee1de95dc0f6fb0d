"""The sections of a species' report that check the model."""

from __future__ import annotations

from ...catalogue import species_options
from ...classical.collinearity import LARGEST_VIF
from ...language import thousands, tr
from ...output.summary import Summary
from ...results.species import SpeciesResult
from ...rounding import figure
from ...validation.autocorrelation import is_clear
from ...validation.scores import roc_curve
from ..drawing import species_figures
from ..numbers import decimals
from ..page import Paragraph, Part, Section, Table
from ..posteriors import trace_parts
from . import prose

_STRONG_CORRELATION, _HIGH_VIF = 0.7, 10


def covariates_section(summary: Summary) -> Section:
    """Tabulate each covariate's importance and collinearity."""
    importance, correlations = summary["importance"], summary["collinearity"]["correlations"]
    factors, rows = summary["collinearity"]["vif"], []
    for name in dict.fromkeys([*importance, *factors]):
        others = {
            other: value for other, value in correlations.get(name, {}).items() if other != name
        }
        twin = max(others, key=lambda other: abs(others[other]), default="")
        factor = factors.get(name)
        rows.append(
            [
                prose.predictor(name),
                twin,
                f"{others[twin]:.2f}".replace("-", "−") if twin else "",
                "" if factor is None else inflation(factor),
                f"{importance[name]:.0%}" if name in importance else "",
            ]
        )
    if not rows:
        return Section(tr("Importance and collinearity"), [])
    text = tr(
        "Importance is a covariate's share of the AUC that is lost when each in turn is shuffled. "
        "A correlation beyond ±{strong_correlation:g}, or a variance inflation factor (VIF) over "
        "{high_vif}, says that others carry much the same information. The map still holds here, "
        "but such covariates trade importance and curves among themselves, and the model transfers "
        "poorly to where they are related differently. The setting "
        "{selection} can leave them out.",
        selection=species_options.SELECTION,
        strong_correlation=_STRONG_CORRELATION,
        high_vif=_HIGH_VIF,
    )
    header = [tr("Covariate"), tr("Most like"), tr("Correlation"), tr("VIF"), tr("Importance")]
    parts: list[Part] = [Table(header, rows, numeric=3), Paragraph(text)]
    if len(correlations) > 2:
        caption = tr("Pearson's correlations among the numeric covariates.")
        parts.append(species_figures.correlations_picture(correlations, caption))
    return Section(tr("Importance and collinearity"), parts)


def inflation(factor: float) -> str:
    """Write a VIF."""
    return tr("exact", "collinearity") if factor >= LARGEST_VIF else thousands(factor, ".1f")


def scores_section(result: SpeciesResult) -> Section:
    """Show the AUCs and the information criteria."""
    summary = result.summary
    statistics, held_out = summary["statistics"], result.assessment.held_out
    fitted = statistics["training_auc"]
    curves = {
        _curve_name(result, fitted, held_out=False): roc_curve(
            result.assessment.training.percentiles
        )
    }
    name = (
        tr("AUC on the fitted surveys") if result.has_surveys else tr("AUC on the fitted records")
    )
    rows = [[name, tr("Flatters the model"), f"{fitted:.3f}"]]
    rows += [
        [name.upper(), tr("Lower is better"), thousands(statistics[name], ".1f").replace("-", "−")]
        for name in ("dic", "waic")
        if name in statistics
    ]
    if held_out:
        curves[_curve_name(result, held_out.auc, held_out=True)] = roc_curve(held_out.percentiles)
        by_fold = held_out.auc_by_fold
        spread = tr(
            "Folds range from {lowest:.2f} to {highest:.2f}",
            lowest=min(by_fold),
            highest=max(by_fold),
        )
        rows.insert(0, [tr("Held-out AUC"), spread, f"{held_out.auc:.3f}"])
    rows[1:1] = _ranking_rows(statistics)
    caption = tr("ROC curve. The nearer to the top left, the better the ranking.")
    return Section(
        tr("Scores"),
        [
            Table([tr("Score"), tr("Reading"), tr("Value")], rows, numeric=1),
            Paragraph(prose.reading_scores(summary)),
            species_figures.roc_picture(curves, prose.compared_with(summary), caption),
        ],
    )


def _ranking_rows(statistics: dict[str, float]) -> list[list[str]]:
    readings = {
        "auc": ("AUC", tr("0.5 is chance")),
        "boyce": (tr("Boyce index"), tr("1 if higher values always hold more presences")),
        "tss": ("TSS", tr("Sensitivity + specificity − 1, at the fitted data's best threshold")),
        "max_tss": (tr("Highest TSS"), tr("At these data's own best threshold, which flatters")),
        "omission": (tr("Omission"), tr("Should be near 0.1, the share of fitted ones left out")),
    }
    kinds = {
        "": tr("held out", "score"),
        "training_": tr("fitted", "score"),
        "test_": tr("test points", "score"),
    }
    return [
        [f"{name} ({kind})", reading, decimals(statistics[prefix + key])]
        for prefix, kind in kinds.items()
        for key, (name, reading) in readings.items()
        if prefix + key in statistics and (key != "auc" or prefix == "test_")
    ]


def _curve_name(result: SpeciesResult, auc: float, *, held_out: bool) -> str:
    if result.has_surveys:
        name = tr("Held-out surveys") if held_out else tr("Fitted surveys")
    else:
        name = tr("Held-out records") if held_out else tr("Fitted records")
    return f"{name} (AUC {auc:.3f})"


def residuals_section(summary: Summary) -> Section:
    """Show how far the model's errors go together."""
    found, title = summary["residual_autocorrelation"], tr("Residual autocorrelation")
    if not found:
        return Section(title, [Paragraph(tr("The data lie in too few places to measure it."))])
    p_value = "< 0.001" if found["p_value"] < 0.001 else f"= {found['p_value']:.3f}"
    reading = (
        tr(
            "The model errs in the same way in neighbouring places: it misses something that has a "
            "pattern, in the habitat or in the search."
        )
        if is_clear(found["moran"][0], found["p_value"])
        else tr(
            "There is no clear sign that the model errs in the same way in neighbouring places."
        )
    )
    text = tr(
        "{reading} Moran's I among nearest neighbours is {moran} (p {p_value}), for Pearson "
        "residuals in blocks of {block_km} km.",
        reading=reading,
        moran=figure(found["moran"][0], 0.1),
        p_value=p_value,
        block_km=figure(found["block_km"]),
    )
    caption = tr(
        "Moran's I by distance. Chance keeps 19 of 20 values within the grey band. A field or "
        "flexible curves, fitted to these same data, push the nearest values below it."
    )
    return Section(title, [Paragraph(text), species_figures.correlogram_picture(found, caption)])


def inference_section(result: SpeciesResult) -> Section:
    """Show the sampler's checks, if there was a sampler."""
    summary = result.summary
    sampling = summary["sampling"]
    if sampling.get("inference") != "mcmc":
        return Section(tr("Sampler"), [])
    rows = [
        [tr("Largest R-hat"), tr("1.01 or less"), f"{sampling['r_hat']:.3f}"],
        [
            tr("Smallest effective sample size (ESS)"),
            tr("400 or more"),
            thousands(sampling["ess"], ".0f"),
        ],
        [
            tr("Smallest ESS in the tails"),
            tr("400 or more"),
            thousands(sampling["tail_ess"], ".0f"),
        ],
        [tr("Divergences"), tr("at most 1 draw in 1,000"), thousands(sampling["divergences"])],
    ]
    if sampling["background_cells"]:
        error = tr(
            "Error from summing over {background_cells:,} cells, in posterior SDs",
            background_cells=sampling["background_cells"],
        )
        rows.append([error, tr("0.1 or less"), f"{sampling['background_error']:.3f}"])
    model = result.model
    parameters = {prose.parameter(name): one for name, one in model.parameter_draws().items()}
    table = Table([tr("Check", "column"), tr("Should be"), tr("Value")], rows, numeric=1)
    traces = trace_parts(summary, model.coefficient_draws(), parameters)
    return Section(tr("Sampler"), [table, *traces])
