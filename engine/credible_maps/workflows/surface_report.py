"""What the report of a spatial regression shows."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..catalogue import Tool
from ..data.crs import Projection
from ..estimators.prediction import Prediction
from ..estimators.surface_posterior import named_parameters
from ..models.latent_model import coefficient_sds
from ..models.terms import Classes, Term
from ..output import figures, report, surface_figures
from ..output.maps import WrittenMap
from ..output.report import Bullets, Paragraph, Part, Report, Section, Table, figure
from ..output.summary import Summary
from ..validation.surfaces import Scored, variogram
from . import surface_prose as prose

if TYPE_CHECKING:
    from .surface import SurfaceRun

_MOST_DENSITIES, _MOST_DRAWN_LINKS = 12, 40_000
_PRIOR_DRAWS = 200_000


def surface_report(
    tool: Tool, run: SurfaceRun, summary: Summary, scored: Scored, maps: dict[str, WrittenMap]
) -> Report:
    """Put the report together."""
    with figures.drawing():
        sections = [
            _maps(run, maps),
            _scores(run, summary, scored),
            _posteriors(run, summary),
            _curves(run),
            _selection(summary),
            _mesh(run, summary),
            Section("Data", report.data_parts(summary)),
            Section(
                "Methods", [Paragraph(prose.methods(summary, run.model)), Bullets(prose.REFERENCES)]
            ),
            report.settings_section(tool, run.settings),
        ]
    filled = [section for section in sections if section.parts]
    subject = f"{summary['quantity']} in {summary['subject']}"
    return Report.of(tool, summary, subject, prose.findings(summary, run.model), filled)


def _maps(run: SurfaceRun, maps: dict[str, WrittenMap]) -> Section:
    if not maps:
        return Section("Maps", [])
    points = run.samples.points
    dots = Projection(points.crs, run.stack.grid.crs)(points.x, points.y)
    extras = [maps[name] for name in ("EXCEEDANCE", "FIELD") if name in maps]
    pictures = [
        figures.map_picture(
            [next(iter(maps.values())), maps["SD"]],
            "The main map and its uncertainty. Dots mark samples.",
            dots,
        ),
        figures.map_picture(
            [maps["LOWER"], maps["UPPER"]],
            "The bounds of each cell's interval, in the main map's colours.",
        ),
    ]
    if extras:
        caption = "The spatial effect is what the samples show beyond the mean and the covariates."
        pictures.append(
            figures.map_picture(
                extras, caption if "FIELD" in maps else "The chance of exceeding the limit."
            )
        )
    return Section("Maps", pictures)


def _scores(run: SurfaceRun, summary: Summary, scored: Scored) -> Section:
    found, statistics = scored.statistics(), summary["statistics"]
    which = "Held-out" if summary["cross_validation"] else "Fitted"
    rows = [
        [f"{which} RMSE", "The typical error, in the map's units", figure(found["rmse"])],
        [
            f"{which} CRPS",
            "The error of the whole distribution; lower is better",
            figure(found["crps"]),
        ],
        [
            f"{which} coverage",
            f"Should be near {report.percent(summary['level'])}",
            f"{found['coverage']:.1%}",
        ],
        *(
            [name.upper(), "Lower is better, for the same samples", figure(statistics[name], 1)]
            for name in ("dic", "waic")
        ),
    ]
    lags = variogram(run.sites[scored.rows[scored.sides == 0]], scored.residuals)
    caption = (
        f"{which} samples. Orange ones lie outside their interval. The variogram should be level "
        "if no pattern is left, though samples held out in one block do share their errors."
    )
    table = Table(["Score", "Reading", "Value"], rows, numeric=1)
    return Section("Scores", [table, surface_figures.residuals_picture(scored, lags, caption)])


def _posteriors(run: SurfaceRun, summary: Summary) -> Section:
    model, generator = run.model, np.random.default_rng(0)
    prior, response = model.posterior_.prior, model.response_
    priors = named_parameters(
        prior.draw(_PRIOR_DRAWS, generator), prior, response.family, response.scale
    )
    posteriors = model.parameter_draws()
    draws = {
        prose.PARAMETERS[name]: (posteriors[name], priors[name], True)
        for name in posteriors
        if name != "anisotropy_azimuth"
    }
    sds = coefficient_sds(model.design_, gaussian=run.settings["family"] == "gaussian")
    spreads = model.response_.scale * np.linalg.norm(model.design_.to_own_units() * sds, axis=1)
    coefficients = model.coefficient_draws()
    for name in model.design_.readable_names[: _MOST_DENSITIES - len(draws)]:
        spread = spreads[model.design_.names.index(name)]
        draws[name] = coefficients[name], generator.normal(0, spread, _PRIOR_DRAWS), False
    parts: list[Part] = [
        Paragraph(prose.reading_estimates(summary)),
        report.estimates_table("Coefficient", summary["coefficients"], summary["level"]),
    ]
    if posteriors:
        named = {prose.PARAMETERS[name]: item for name, item in summary["parameters"].items()}
        parts.append(report.estimates_table("Parameter", named, summary["level"]))
    caption = "Posteriors (blue) and priors (orange). Where the two look alike, the prior decides."
    parts.append(surface_figures.densities_picture(draws, caption))
    if summary["sampling"]["inference"] == "mcmc" and posteriors:
        parts.append(
            figures.traces_picture(posteriors, "Traces of the chains. They should overlap.")
        )
    return Section("Estimates", parts)


def _curve(term: Term, run: SurfaceRun) -> figures.Curve:
    """Return a term's effect against its mean at the samples, or against the reference class."""
    model = run.model
    if isinstance(term, Classes):
        values, at_samples = np.array(sorted([term.reference, *term.codes]), float), np.zeros(0)
    else:
        values, at_samples = (
            np.linspace(term.lowest, term.highest, 80),
            run.samples.covariates[term.covariate],
        )
    rows, origin = (np.zeros((len(term.names), len(part))) for part in (values, at_samples))
    term.fill(values, rows)
    if len(at_samples):
        term.fill(at_samples, origin)
        rows -= origin.mean(axis=1, keepdims=True)
    span = next(span for other, span in model.design_.spans() if other is term)
    chains = model.posterior_.coefficients
    effects = model.response_.scale * chains.reshape(-1, chains.shape[-1])[::4, span] @ rows
    tail = (1 - run.settings["level"]) / 2
    lower, upper = np.quantile(effects, [tail, 1 - tail], axis=0)
    prediction = Prediction(effects.mean(axis=0), effects.std(axis=0), lower, upper)
    labels = [str(term.label(int(code))) for code in values] if isinstance(term, Classes) else None
    return figures.Curve(term.covariate, values, prediction, at_samples, labels)


def _curves(run: SurfaceRun) -> Section:
    curves = [_curve(term, run) for term in run.model.design_.terms]
    caption = "Each covariate's effect on the coefficients' scale. Ticks mark the samples."
    return Section(
        "Covariates",
        [figures.curves_picture(curves, "Effect", caption, signed=True)] if curves else [],
    )


def _selection(summary: Summary) -> Section:
    criterion = summary["settings"]["selection"]
    rows = [
        [
            str(row["step"]),
            ", ".join(row["covariates"]) or "none",
            "best" * row["chosen"],
            figure(row[criterion], 1),
        ]
        for row in summary["field"]["selection"]
    ]
    return Section(
        "Selection",
        [Table(["Step", "Covariates", "", criterion.upper()], rows, numeric=1)] if rows else [],
    )


def _mesh(run: SurfaceRun, summary: Summary) -> Section:
    if summary["field"]["kind"] == "none":
        return Section("Field", [])
    parts: list[Part] = [Paragraph(prose.field(summary))]
    if summary["field"]["nodes"] * summary["field"].get("neighbours", 3) <= _MOST_DRAWN_LINKS:
        parts.append(
            surface_figures.mesh_picture(
                run.links(), run.sites, "The field's nodes and links, with the samples in orange."
            )
        )
    return Section("Field", parts)
