"""The scores of a measured surface: in its folds, in matched ones, and at test points."""

from __future__ import annotations

from collections.abc import Callable

from ...language import tr
from ...output.summary import Summary
from ...results.surfaces import SurfaceResult
from ...rounding import figure
from ...validation.surfaces import residual_variogram
from ..checks import how_held_out
from ..drawing import surface_figures
from ..numbers import decimals, percent
from ..page import Paragraph, Part, Section, Table
from ..sections import as_heading


def scores_section(result: SurfaceResult) -> Section:
    """Show the scores and the residuals."""
    summary, shown = result.summary, result.matched or result.scored
    statistics, columns = summary["statistics"], _columns(summary)
    rows = [
        [
            name,
            reading,
            *(write(statistics[one + key]) if one + key in statistics else "" for one in columns),
        ]
        for key, (name, reading, write) in _scores(summary, bool(shown.ends.any())).items()
    ]
    parts: list[Part] = [
        Table([tr("Score"), tr("Reading"), *map(as_heading, columns.values())], rows, len(columns))
    ]
    if "map_" in columns:
        text = tr(
            "Matched folds hold samples out as far from the others as the map's cells lie from "
            "the samples, so theirs is the error to quote for this map. Blocks show how it does "
            "farther away. Both give most weight to where the samples are."
        )
        parts.append(Paragraph(text))
    if criteria := [
        f"{name.upper()} {figure(statistics[name], 1)}"
        for name in ("dic", "waic")
        if name in statistics
    ]:
        text = tr(
            "{criteria}. Lower is better, for the same samples.", criteria="; ".join(criteria)
        )
        parts.append(Paragraph(text))
    lags = residual_variogram(result.sites[shown.rows[shown.sides == 0]], shown.residuals)
    caption = tr(
        "{which} samples. Orange ones lie outside their interval. The variogram should be level if "
        "no pattern is left, though samples held out in one block do share their errors.",
        which=tr("Held-out", "samples") if result.matched else tr("Fitted", "samples"),
    )
    caption += tr(" The folds are the matched ones.") * ("map_" in columns)
    return Section(tr("Scores"), [*parts, surface_figures.residuals_picture(shown, lags, caption)])


def map_findings(summary: Summary) -> list[str]:
    """Return the sentences under the verdict on the map's own error, and on any test points."""
    statistics, found = summary["statistics"], []
    if "map_" in _columns(summary) and "map_rmse" in statistics:
        text = tr(
            "In folds that match the map's distances to the samples, the error was {rmse}: the "
            "better guide to this map.",
            rmse=figure(statistics["map_rmse"]),
        )
        found.append(text)
    if "test_rmse" in statistics:
        text = tr(
            "At your {count:,} test points the typical error was {rmse}, and the intervals held "
            "{coverage:.0%}.",
            count=statistics["test_points"],
            rmse=figure(statistics["test_rmse"]),
            coverage=statistics["test_coverage"],
        )
        found.append(text)
    return found


def _columns(summary: Summary) -> dict[str, str]:
    """Return the headings by the prefix of their statistics."""
    folds, columns = summary["cross_validation"], {"training_": tr("Fitted", "samples")}
    if folds:
        columns = {"": tr("Held out {how}", how=how_held_out(summary))}
        columns |= {} if folds["method"] == "matched" else {"map_": tr("Matched folds")}
    return columns | (
        {"test_": tr("Test points")} if "test_points" in summary["statistics"] else {}
    )


def _scores(summary: Summary, ends: bool) -> dict[str, tuple[str, str, Callable[[float], str]]]:
    near = tr("Should be near {level}", level=percent(summary["level"]))
    near += tr(", or above it with exact ends") * ends
    errors = [value for key, value in summary["statistics"].items() if key.endswith("rmse")]

    def bias(value: float) -> str:  # A fitted one is zero but for rounding.
        return figure(value * (abs(value) > 1e-4 * min(errors, default=0)))

    return {
        "rmse": ("RMSE", tr("The typical error, in the map's units"), figure),
        "bias": (tr("Bias", "score"), tr("Predicted less measured, on average"), bias),
        "skill": (tr("Skill"), tr("1 is perfect; 0 is no better than the plain mean"), decimals),
        "concordance": (tr("Concordance"), tr("Lin's agreement; 1 is perfect"), decimals),
        "crps": ("CRPS", tr("The error of the whole distribution; lower is better"), figure),
        "coverage": (tr("Coverage"), near, "{:.1%}".format),
    }
