"""``clean-occurrences``."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
import shapely

from ...arrays import Flags
from ...catalogue import Layer, Settings, Tool, cleaning, options
from ...data.covariates.records import NO_VALUE, OUTSIDE
from ...data.points.occurrence_table import OccurrenceTable
from ...data.rasters.stack import open_bands
from ...data.species.cleaning import ABROAD, FLIPPED, MISPLACED, SWAPPED, Cleaning
from ...errors import InputError, counted, listing
from ...journal import Journal
from ...language import thousands, tr
from ...notices.points import RECORDS_OUT_OF_PLACE
from ...notices.verdicts import Verdict, grade
from ...output.record_marks import record_marks, write_marks
from ...output.staging import Staging
from ...output.summary import complete_summary
from ...output.vectors import write_shapes
from ...results.prepare import CleaningResult
from ...wording import translated

_FIRST_DOUBT = """regexp_replace("suspect", ';.*', '')"""
_TITLES = {"CLEANED": tr("Cleaned records"), "REJECTED": tr("Rejected records")}
_RESERVED = ("fid", "geom")  # By GeoPackage.


def perform(tool: Tool, settings: Settings, staging: Staging, journal: Journal) -> CleaningResult:
    """Sort the records into two layers."""
    journal.begin(tr("Reading the records"), 0.3)
    table = OccurrenceTable(settings, journal)
    journal.begin(tr("Checking the records"), 0.3)
    with open_bands(settings, fewest=0) as bands:
        found = Cleaning(table, bands, settings, journal)
    dropped = dict(Counter(found.reasons()[~found.kept]).most_common())
    check_what_is_kept(found.points.layer, int(found.kept.sum()), dropped, journal)
    note_misplaced(found, journal)
    journal.begin(tr("Writing the layers"), 0.3)
    _write_layers(table, found, staging)
    read, kept = len(found.points), int(found.kept.sum())
    message = tr("{kept:,} of {records} were kept.", kept=kept, records=counted(read, "record"))
    summary = complete_summary(
        tool,
        settings,
        journal,
        subject=found.points.layer.name,
        verdict=asdict(Verdict(grade(journal.warnings), message)),
        records={"read": read, "used": kept, "dropped": dropped},
        flagged={reason: int(marks.sum()) for reason, marks in found.flags.items()},
        suspect={kind: int(np.sum(marks & found.kept)) for kind, marks in found.suspects.items()},
        statistics={"kept": kept, "rejected_count": read - kept},
    )
    return CleaningResult(tool, settings, summary, found.points, found.reasons(), found.doubts())


def check_what_is_kept(
    layer: Layer, kept: int, dropped: Mapping[str, int], journal: Journal
) -> None:
    """Refuse if no record is left, and warn if most are out of place."""
    cure = tr(
        "Check {crs}, the filters, and that the rasters and the area are of its region.",
        crs=options.CRS,
    )
    if (area := journal.settings.get("study_area")) and dropped.get(OUTSIDE, 0) > kept:
        cure += " " + tr("The study area is {area}.", area=area)
    causes = [one for one in (SWAPPED, FLIPPED, ABROAD) if dropped.get(one, 0) > kept]
    cause = max(causes, key=dropped.__getitem__, default=None)
    if cause == SWAPPED:
        cure = tr(
            "Longitude and latitude seem to be swapped: exchange {x_field} and {y_field}, or set "
            "{swapped} to mend.",
            x_field=options.X_FIELD,
            y_field=options.Y_FIELD,
            swapped=cleaning.SWAPPED,
        )
    elif cause == FLIPPED:
        cure = tr(
            "Their signs seem to be flipped: west and south are negative. Cleaning can mend them, "
            "with {flipped}.",
            flipped=cleaning.FLIPPED,
        )
    elif cause == ABROAD:
        cure = tr(
            "Check {crs}, and that {country_field} says where they were found.",
            crs=options.CRS,
            country_field=cleaning.COUNTRY_FIELD,
        )
    reasons = listing(
        f"{thousands(count)} ({translated(reason)})" for reason, count in dropped.items()
    )
    if not kept:
        raise InputError(
            tr(
                "No record of {layer} would be kept. Rejected: {reasons}. {cure}",
                layer=layer,
                reasons=reasons,
                cure=cure,
            )
        )
    if (
        sum(dropped.get(reason, 0) for reason in (SWAPPED, FLIPPED, ABROAD, OUTSIDE, NO_VALUE))
        > kept
    ):
        journal.warn(RECORDS_OUT_OF_PLACE(layer=layer, cure=cure))


def note_misplaced(found: Cleaning, journal: Journal) -> None:
    """Name the rows that were rejected as misplaced, which their owner could correct."""
    reasons, numbers = found.reasons(), found.points.numbers[found.points.rows]
    for fault in (fault for fault in MISPLACED if fault in reasons):
        journal.note(
            tr(
                "Left out for “{fault}”: {records}. Their “source_row” is {rows}.",
                fault=translated(fault),
                records=counted(int(np.sum(reasons == fault)), "record"),
                rows=listing(np.unique(numbers[reasons == fault]), most=30),
            )
        )


def _write_layers(table: OccurrenceTable, found: Cleaning, staging: Staging) -> None:
    points, fields = found.points, table.fields()
    shapes = shapely.points(points.x, points.y)
    shapes[np.isnan(points.x)] = None
    source = ("source_row", points.numbers[points.rows])
    added = {
        "CLEANED": [source, ("suspect", _joined(found.suspects, len(points)))],
        "REJECTED": [
            ("reason", found.reasons()),
            ("all_reasons", _joined(found.flags, len(points))),
            source,
        ],
    }
    styles = {
        "CLEANED": (_FIRST_DOUBT, record_marks((), found.doubts()[found.kept])),
        "REJECTED": ('"reason"', record_marks(found.reasons()[np.isfinite(points.x)], ())),
    }
    for name, rows in (("CLEANED", found.kept), ("REJECTED", ~found.kept)):
        if name in staging:
            columns = _named_apart(added[name], fields)
            chosen = {column: values[rows] for column, values in columns.items()}
            write_shapes(staging.path(name), shapes[rows], "Point", points.crs, chosen)
            write_marks(staging.path(name), *styles[name])
            staging.titles[name] = _TITLES[name]


def _joined(flags: Mapping[str, Flags], count: int) -> Any:
    texts = np.full(count, "", object)
    for fault, marks in flags.items():
        texts[marks] += f"; {fault}"
    return np.array([text[2:] or None for text in texts], object)


def _named_apart(added: list[tuple[str, Any]], own: list[tuple[str, Any]]) -> dict[str, Any]:
    """Number the names that a file could not tell apart. The added ones keep theirs."""
    taken, columns = set(_RESERVED), {}
    for name, values in (*added, *own):
        stem = name or "column"
        choices = (stem, *(f"{stem}_{copy}" for copy in range(2, len(taken) + 3)))
        name = next(choice for choice in choices if choice.casefold() not in taken)
        taken.add(name.casefold())
        columns[name] = values
    return columns
