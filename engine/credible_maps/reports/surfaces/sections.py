"""The sections that the reports of measured surfaces share."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ...arrays import Columns, Floats
from ...data.species.arrays import located
from ...estimators.prediction import Prediction
from ...language import tr
from ...model.terms import Classes, Design, Term
from ...output.vectors import MOST_LINKS
from ...posterior.posterior import Outline
from ...results.surfaces import SurfaceResult
from ..barriers import barrier_references
from ..checks import checks_section
from ..drawing import figures, surface_figures
from ..drawing.densities import Density
from ..drawing.histograms import histogram_picture
from ..levels import headline_maps
from ..page import Bullets, Paragraph, Part, Report, Section
from ..posteriors import density_parts, trace_parts
from ..sections import data_parts, estimates_table, settings_section, subject_of
from . import prose
from .scores import map_findings

PRIOR_DRAWS = 200_000
_MOST_DRAWN_LINKS = 40_000


def assemble(
    result: SurfaceResult, findings: list[str], sections: list[Section], methods: tuple[str, str]
) -> Report:
    """Add the checks after the maps, and close with the data, the ``methods`` and the settings."""
    summary = result.summary
    cited = [*methods[1:], *barrier_references(summary.get("field", {}))]
    closing = [
        Section(tr("Data"), [*data_parts(summary), _histogram(result)]),
        Section(tr("Methods"), [Paragraph(methods[0]), Bullets(cited)]),
        settings_section(result),
    ]
    subject = (
        summary["quantity_label"] if result.settings.get("response_raster") else subject_of(summary)
    )
    with figures.drawing():
        opening = [sections[0], checks_section(summary, result.maps)]
    filled = [section for section in opening + sections[1:] + closing if section.parts]
    findings = [" ".join([findings[0], *map_findings(summary)]), *findings[1:]]
    return Report.of(result, subject, findings, filled)


def _histogram(result: SurfaceResult) -> Part:
    samples = result.samples
    return histogram_picture(
        result.summary, samples.title, int(np.count_nonzero(samples.data.sides))
    )


def maps_section(result: SurfaceResult) -> Section:
    """Show the maps."""
    maps = headline_maps(result.summary, result.maps)
    if not maps:
        return Section(tr("Maps"), [])
    points, dots = result.samples.points, None
    if not result.settings.get("response_raster"):
        dots = points.on(maps["SD"].preview.grid.crs)
    extras = [maps[name] for name in ("EXCEEDANCE", "FIELD") if name in maps]
    pictures = [
        figures.map_picture(
            [next(iter(maps.values())), maps["SD"]],
            tr("The main map and its uncertainty.") + tr(" Dots mark samples.") * bool(dots),
            dots,
        ),
        figures.bounds_picture(maps["LOWER"], maps["UPPER"]),
    ]
    ends = [
        maps[name] for name in ("P_ZERO", "P_ONE") if name in maps and maps[name].preview.highest
    ]
    if ends:
        pictures.append(
            figures.map_picture(ends, tr("The chance that a share is exactly at an end."))
        )
    if extras:
        caption = tr(
            "The spatial effect is what the samples show beyond the mean and the covariates."
        )
        pictures.append(
            figures.map_picture(
                extras, caption if "FIELD" in maps else tr("The chance of exceeding the limit.")
            )
        )
    return Section(tr("Maps"), pictures)


def parameter_parts(
    result: SurfaceResult,
    outlines: Mapping[str, Outline],
    scale: float,
    coefficient_priors: Mapping[str, Floats],
) -> list[Part]:
    """Tabulate the parameters, and draw them and the coefficients against their priors' draws.

    The ``outlines`` are by the prefix of their parameters' names.
    """
    summary, generator = result.summary, np.random.default_rng(0)
    priors, labels = dict[str, Floats](), dict[str, str]()
    for prefix, outline in outlines.items():
        drawn = outline.reported(outline.hyperparameters.draw(PRIOR_DRAWS, generator), scale)
        priors |= {prefix + name: values for name, values in drawn.items()}
        labels |= outline.labels
    posteriors, parts = result.model.parameter_draws(), list[Part]()
    names, estimates = (
        {key: prose.parameter(key, labels) for key in posteriors},
        summary["parameters"],
    )
    densities = [
        Density(names[key], draws, estimates[key], priors[key], "loading" not in key)
        for key, draws in posteriors.items()
        if "azimuth" not in key
    ]
    if posteriors:
        named = {prose.parameter(key, labels): item for key, item in estimates.items()}
        parts.append(estimates_table(tr("Parameter"), named, summary["level"]))
    coefficients = result.model.coefficient_draws()
    parts += density_parts(summary, coefficients, densities, coefficient_priors)
    chains = {names[key]: draws for key, draws in posteriors.items()}
    return parts + trace_parts(summary, coefficients, chains)


def curves_parts(result: SurfaceResult, design: Design, chains: Floats, caption: str) -> list[Part]:
    """Draw each term's effect, given the standardised coefficients' draws on the link's scale."""
    curves = [_curve(term, chains[..., span], result) for term, span in design.spans()]
    caption += tr(" Ticks mark the samples.")
    return [figures.curves_picture(curves, tr("Effect"), caption)] if curves else []


def covariates_of(result: SurfaceResult) -> Columns:
    """Return the samples' covariates, with their coordinates among them."""
    return located(result.samples.covariates, result.sites)


def _curve(term: Term, chains: Floats, result: SurfaceResult) -> figures.Curve:
    """Return a term's effect against its mean at the samples, or against the reference class."""
    at_samples: Floats
    if isinstance(term, Classes):
        values, at_samples = np.array(sorted([term.reference, *term.codes]), float), np.zeros(0)
    else:
        values, at_samples = (
            np.linspace(term.lowest, term.highest, 80),
            covariates_of(result)[term.covariate],
        )
    rows, origin = (np.zeros((len(term.names), len(part))) for part in (values, at_samples))
    term.fill(values, rows)
    if len(at_samples):
        term.fill(at_samples, origin)
        rows -= origin.mean(axis=1, keepdims=True)
    effects = chains.reshape(-1, chains.shape[-1])[::4] @ rows
    tail = (1 - result.settings["level"]) / 2
    lower, upper = np.quantile(effects, [tail, 1 - tail], axis=0)
    prediction = Prediction(effects.mean(axis=0), effects.std(axis=0), lower, upper)
    labels = [str(term.label(int(code))) for code in values] if isinstance(term, Classes) else None
    return figures.Curve(term.covariate, values, prediction, at_samples, labels)


def field_section(result: SurfaceResult, *more: str) -> Section:
    """Describe and draw the main field."""
    summary = result.summary
    if summary["field"]["kind"] == "none":
        return Section(tr("Field", "spatial"), [])
    text = Paragraph(" ".join([prose.field(summary), *more]))
    return Section(tr("Field", "spatial"), [text, *mesh_parts(result)])


def mesh_parts(result: SurfaceResult) -> list[Part]:
    """Draw the main field's links, unless they are too many."""
    described = result.summary["field"]
    if described["nodes"] * described.get("neighbours", 3) > _MOST_DRAWN_LINKS:
        return []
    caption = tr("The field's nodes and links, with the samples in orange.")
    return [surface_figures.mesh_picture(result.field.segments(MOST_LINKS), result.sites, caption)]
