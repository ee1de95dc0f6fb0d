"""What the report of one species shows."""

from __future__ import annotations

import numpy as np

from ...errors import listing
from ...language import tr
from ...output.summary import Summary
from ...results.species import SpeciesResult
from ..checks import checks_section
from ..drawing import figures
from ..drawing.densities import Density
from ..numbers import percent
from ..page import Bullets, Paragraph, Part, Report, Section, Table
from ..posteriors import density_parts, standardised_parts
from ..sections import count_rows, data_parts, estimates_table, settings_section
from . import checks, choices, methods, prose
from .curves import curves_section
from .odmap import odmap_section

_SCALES = {
    "logit": tr("the logit of the probability"),
    "log": tr("the logarithm of the records' density"),
    "cloglog": tr("the complementary log-log of the probability"),
}


def species_report(result: SpeciesResult) -> Report:
    """Put the report together."""
    text, summary = methods.methods(result), result.summary
    with figures.drawing():
        sections = [
            maps_section(result),
            checks_section(summary, result.maps),
            curves_section(result),
            choices.selection_section(summary),
            checks.covariates_section(summary),
            choices.tuning_section(summary),
            choices.weights_section(summary),
            coefficients_section(result),
            checks.scores_section(result),
            checks.residuals_section(summary),
            checks.inference_section(result),
            data_section(summary),
            Section(tr("Methods"), [Paragraph(text), Bullets(methods.references(summary))]),
            odmap_section(result),
            settings_section(result),
        ]
    name, surveys = summary["subject"], result.has_surveys
    subject = (
        tr("Surveys: {subject}", subject=name)
        if surveys
        else tr("Records: {subject}", subject=name)
    )
    filled = [section for section in sections if section.parts]
    return Report.of(result, subject, prose.findings(summary), filled)


def maps_section(result: SpeciesResult) -> Section:
    """Draw the main map, its uncertainty and any field."""
    maps = result.maps
    if not maps:
        return Section(tr("Maps"), [])
    main = next(iter(maps.values()))
    grid = main.preview.grid
    cells = grid.cells_of(*result.points.on(grid.crs))
    found = True if result.detected is None else result.detected > 0
    dots = grid.centres(np.unique(cells[(cells >= 0) & found]))
    bounds = (
        tr("The lowest and the highest method in each cell, in the main map's colours.")
        if "EACH_METHOD" in maps
        else tr(
            "The bounds of each cell's {level} interval, in the main map's colours. Where the two "
            "look alike, the map is sure, provided that the model's assumptions hold.",
            level=percent(result.level),
        )
    )
    caption = tr("The main map and its uncertainty. Dots mark cells where the species was found.")
    pictures = [
        figures.map_picture([main, maps["SD"]], caption, dots),
        figures.map_picture([maps["LOWER"], maps["UPPER"]], bounds),
    ]
    if "FIELD" in maps:
        caption = tr(
            "Where the species is commoner (red) or rarer (blue) than the covariates explain."
        )
        pictures.append(figures.map_picture([maps["FIELD"]], caption))
    return Section(tr("Maps"), pictures)


def coefficients_section(result: SpeciesResult) -> Section:
    """Tabulate a Bayesian model's coefficients and parameters."""
    summary = result.summary
    if not result.bayesian:
        return Section(tr("Coefficients"), [])
    scale = _SCALES[result.model.link]
    if summary["curves"] == "smooth":
        text = tr(
            "The curves are smooth. These coefficients describe the parabolas nearest to them, "
            "where the data lie, and do not give the map again. They are on the scale of {scale}, "
            "and are in the covariates' own units.",
            scale=scale,
        )
    else:
        text = tr(
            "Coefficients add up to {scale}, and are in the covariates' own units.", scale=scale
        )
    text += tr(
        " An HPD interval is the shortest that holds {level} of the posterior. The modes are the "
        "single most probable set; where the posterior is skewed, the means differ.",
        level=percent(result.level),
    )
    references = [f"{name}[{code}]" for name, code in summary["reference_classes"].items()]
    if references:
        text += tr(
            " Classes are differences from {references}.", references=listing(references, most=100)
        )
    if any(name.startswith("bias:") for name in result.model.bias_draws_):
        text += tr(" Those marked “bias” describe the search, and are left out of the map.")
    parameters = {prose.parameter(name): item for name, item in summary["parameters"].items()}
    sampled = summary["sampling"]["inference"] == "mcmc"
    own = estimates_table(tr("Coefficient"), summary["coefficients"], result.level, checks=sampled)
    others = estimates_table(tr("Parameter"), parameters, result.level, checks=sampled)
    densities = [
        Density(prose.parameter(name), draws, summary["parameters"][name], positive=True)
        for name, draws in result.model.parameter_draws().items()
        if name in summary["parameters"]
    ]
    pictures = density_parts(summary, result.model.coefficient_draws(), densities)
    parts: list[Part] = [Paragraph(text), own, *standardised_parts(summary), others, *pictures]
    return Section(tr("Coefficients"), parts)


def data_section(summary: Summary) -> Section:
    """Count the points, and list the rasters."""
    parts: list[Part] = data_parts(summary)
    for key, title in (
        ("presence_records", tr("Presence records")),
        ("background", tr("Background")),
    ):
        if "used" in summary.get(key, ()):
            parts.insert(1, Table([title, tr("Number")], count_rows(summary[key]), numeric=1))
    if summary["grid"]:
        parts.append(Paragraph(tr("A point on an edge belongs to the cell east or south of it.")))
    return Section(tr("Data"), parts)
