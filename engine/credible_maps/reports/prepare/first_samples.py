"""The report of ``first-samples``."""

from __future__ import annotations

from ...errors import counted
from ...language import tr
from ...output.summary import Summary
from ...results.prepare import FirstSamplesResult
from ...rounding import figure
from ..drawing import design_figures
from ..numbers import area
from ..page import Paragraph, Part, Report, Section, Table
from ..sections import data_parts, settings_section

_MOST_ROWS = 200
_DESIGNS = {
    "grid": tr("a square grid through a random place"),
    "random": tr("simple random sampling"),
    "coverage": tr("spatial coverage sampling with k-means (Walvoort et al. 2010)"),
    "latin-hypercube": tr("a conditioned Latin hypercube (Minasny and McBratney 2006)"),
}
_ESTIMATES = {
    "mean-and-error": tr(
        "This design allows design-based estimates: the plain mean of the new samples is unbiased "
        "for the area, with the usual standard error."
    ),
    "mean": tr(
        "This design allows a design-based mean: the plain mean of all its nodes is nearly "
        "unbiased for the area. The usual standard error does not hold, and is mostly too large."
    ),
    "none": tr(
        "This plan allows no design-based estimates: its sites have no known chances of being "
        "chosen. Get means and totals from a model, or take the design random."
    ),
}


def first_samples_report(result: FirstSamplesResult) -> Report:
    """Put the report together."""
    summary = result.summary
    data = data_parts(summary, tr("Existing samples"))
    sections = [
        Section(tr("Map"), _map_parts(result)),
        *([Section(tr("Covariates"), _covariate_parts(result))] if result.distributions else []),
        *([Section(tr("Data"), data)] if data else []),
        Section(tr("Methods"), [Paragraph(" ".join(_methods(summary)))]),
        Section(tr("Sites"), _site_parts(summary)),
        settings_section(result),
    ]
    return Report.of(result, summary["subject"], _findings(summary), sections)


def _findings(summary: Summary) -> list[str]:
    statistics, estimates = summary["statistics"], _ESTIMATES[summary["design_based"]]
    distances = tr(
        "Over these {area}, the nearest sample is {mean} m away on average, and at most about "
        "{largest} m.",
        area=area(statistics["area_km2"]),
        mean=figure(statistics["mean_distance"]),
        largest=figure(statistics["largest_distance"]),
    )
    if statistics["existing_sites"]:
        existing = counted(statistics["existing_sites"], "existing site")
        distances += tr(" That is together with {sites}.", sites=existing)
    if statistics["close_pairs"] and summary["design_based"] != "none":
        estimates += tr(" Leave out the close partners, which have a partner_of.")
    return [distances, estimates]


def _map_parts(result: FirstSamplesResult) -> list[Part]:
    caption = tr("The planned sites. The darkest ground is farthest from any sample.")
    maps = [result.distances] if result.distances else []
    return [
        *(
            design_figures.plan_map(one, result.summary["sites"], result.existing, caption)
            for one in maps
        ),
        design_figures.distances_picture(
            result.gaps,
            result.neighbours,
            tr(
                "Distances to the nearest sample. A map is surest where those on the left are "
                "short. Short ones on the right let a model learn how fast values change."
            ),
        ),
    ]


def _covariate_parts(result: FirstSamplesResult) -> list[Part]:
    rows = []
    for name, one in result.distributions.items():
        beyond = one.shares[one.beyond(result.sampled[name])].sum()
        rows.append([name, f"{result.summary['mismatch'][name]:.1%}", f"{beyond:.1%}"])
    caption = tr(
        "The covariates over the area, in grey, and at all the samples, in red. The closer the "
        "two, the better the samples mirror the area."
    )
    text = tr(
        "The mismatch is the widest gap between the two curves, or for classes the share of the "
        "samples that would have to change class. The area beyond the samples has values outside "
        "their range, or classes without a sample: there a model must extrapolate."
    )
    return [
        design_figures.covariates_picture(result.distributions, result.sampled, caption),
        Table([tr("Covariate"), tr("Mismatch"), tr("Area beyond the samples")], rows, 2),
        Paragraph(text),
    ]


def _site_parts(summary: Summary) -> list[Part]:
    columns = (summary["sites"][key][:_MOST_ROWS] for key in ("rank", "x", "y", "partner_of"))
    places = 2 if max(map(abs, summary["sites"]["x"])) > 360 else 7  # For degrees.
    rows = [
        [str(rank), f"{x:.{places}f}", f"{y:.{places}f}", str(partner or "")]
        for rank, x, y, partner in zip(*columns, strict=True)
    ]
    header = [tr("Rank"), tr("x in {crs}", crs=summary["crs"]), "y", tr("Partner of")]
    text = tr("If you may not finish, go by rank: the first sites lie all over the area.")
    if len(rows) < summary["statistics"]["new_sites"]:
        text += tr(
            " Here are the first {count:,}; the table of the sites has all.", count=len(rows)
        )
    return [Paragraph(text), Table(header, rows, 3)]


def _methods(summary: Summary) -> list[str]:
    statistics, design = summary["statistics"], summary["settings"]["design"]
    chosen = statistics["new_sites"] - statistics["close_pairs"]
    said = [
        tr("We chose {sites} by {design}.", sites=counted(chosen, "site"), design=_DESIGNS[design])
    ]
    if design == "grid":
        said.append(
            tr(
                "Its spacing is {metres} m. Of its {nodes:,} free nodes in the area, {spare:,} "
                "were left out at random.",
                metres=figure(statistics["grid_spacing"]),
                nodes=statistics["grid_nodes"],
                spare=statistics["grid_nodes"] - chosen,
            )
        )
    if statistics["existing_sites"]:
        said.append(
            tr("The existing samples played no part in the draw.")
            if design == "random"
            else tr("The existing samples counted as sites that could not move.")
        )
    if statistics["close_pairs"]:
        said.append(
            tr(
                "We added {partners}, each {metres:,.10g} m from a random site (Lark and Marchant "
                "2018).",
                partners=counted(statistics["close_pairs"], "close partner"),
                metres=statistics["pair_distance"],
            )
        )
    return [
        *said,
        tr("The plan was made with Credible Maps {version}.", version=summary["version"]),
    ]
