"""The tools that tell clumped from random and regular."""

from __future__ import annotations

from dataclasses import replace

from ..language import tr, tr_later
from . import options as shared
from .declarations import Headline, Kind, Option, Output, Product, Tool, search_tags
from .geostatistics import SIMULATIONS

POINTS = Option(
    "points",
    Kind.POINTS,
    tr("Points"),
    tr("Every individual in the area that was searched: a layer, or a table with coordinates."),
)
WINDOW = replace(
    shared.STUDY_AREA,
    help=tr(
        "Polygons of the whole area that was searched, empty parts included. Without them the "
        "points' hull stands in, and the verdict may be wrong."
    ),
)
QUADRATS = Option(
    "quadrats",
    Kind.PAIR,
    tr("Quadrats: columns and rows"),
    tr("The box around the study area is cut into these many quadrats."),
    default=(5, 5),
    minimum=1,
    maximum=300,
)
MAX_DISTANCE = Option(
    "max-distance",
    Kind.NUMBER,
    tr("Greatest distance, in metres"),
    tr("For Ripley's K. By default a quarter of the area's shorter side, or less for many points."),
    advanced=True,
    minimum=0,
    exclusive=True,
)
DISTANCES = Option(
    "distances",
    Kind.NUMBERS,
    tr("Distances, in metres"),
    tr("Take Ripley's K at exactly these, separated by spaces, in place of 50 even steps."),
    advanced=True,
    minimum=0,
    exclusive=True,
)
SURVEY = Option(
    "samples",
    Kind.POINTS,
    tr("Field table"),
    tr("One row for each sample, with or without coordinates. Give this, or the points below."),
)
COUNTS = Option(
    "response",
    Kind.FIELD,
    tr("Field of counts"),
    tr(
        "The individuals in each quadrat, zeros included. A column named count is found without "
        "help."
    ),
    parent="samples",
)
MAXIMUM = Option(
    "maximum",
    Kind.INTEGER,
    tr("Largest possible count"),
    tr("The binomial distribution's number of trials. By default it is estimated."),
    advanced=True,
    minimum=1,
)
POINT_DISTANCE = Option(
    "point-distance",
    Kind.FIELD,
    tr("Field of x: point to individual"),
    tr(
        "The distance from each random point to the nearest individual. Columns named x and z are "
        "found without help, unless there is also a y."
    ),
    parent="samples",
)
NEIGHBOUR_DISTANCE = Option(
    "neighbour-distance",
    Kind.FIELD,
    tr("Field of z: individual to neighbour"),
    tr(
        "The distance from that individual to its nearest neighbour beyond the T, in the same unit."
    ),
    parent="samples",
)
RANDOM_POINTS = Option(
    "random-points",
    Kind.INTEGER,
    tr("Random points"),
    tr("How many T-squares to take among the points. By default one for each, up to 1,000."),
    advanced=True,
    minimum=3,
    maximum=100_000,
)
_MAPPED = replace(POINTS, label=tr("Or mapped points"))
_TABLE_OPTIONS = (
    shared.CRS,
    *(replace(option, parent="points") for option in (shared.X_FIELD, shared.Y_FIELD)),
)
QUADRAT_LAYER = Output("QUADRAT_COUNTS", "quadrats.gpkg", Product.POLYGONS, tr("Quadrat counts"))
_DISPERSION = (
    Headline("dispersion_index", tr("Dispersion index")),
    Headline("chi_square", tr("χ² of the counts")),
    Headline("chi_square_p", tr("p-value of χ²")),
)
_PATTERN_P = Headline("p_value", tr("p-value of randomness"))

POINT_PATTERN = Tool(
    name="point-pattern",
    title=tr("Clumped, random or regular (Clark-Evans, quadrats, Ripley's K)"),
    group=tr_later("Explore"),
    purpose=tr(
        "Tests whether mapped points are clumped, random or regular, and at what distances."
    ),
    help=(
        tr(
            "Pick the points and the area that was searched, and run. Three tests compare them "
            "with random points in that very area, and the report joins them in one verdict."
        ),
        tr(
            "It needs every individual in the area. Clumps may come from the habitat as well as "
            "from attraction: no such test can tell those apart."
        ),
    ),
    tags=search_tags(
        tr_later("point pattern, nearest neighbour, clark-evans, quadrat, ripley, spatstat")
    ),
    options=(
        *(replace(POINTS, required=True), WINDOW, QUADRATS, MAX_DISTANCE, DISTANCES, SIMULATIONS),
        *(*_TABLE_OPTIONS, shared.SEED, shared.THREADS),
    ),
    outputs=(
        *(shared.REPORT, QUADRAT_LAYER),
        Output(
            "TABLE", "ripley.csv", Product.FILE, tr("Table of Ripley's K and L"), by_default=False
        ),
        shared.SUMMARY,
    ),
    headlines=(
        _PATTERN_P,
        Headline("clark_evans", tr("Clark-Evans R, uncorrected")),
        Headline("clark_evans_corrected", tr("Clark-Evans R, corrected for edges")),
        *_DISPERSION,
        Headline("area_km2", tr("Study area, in km²")),
    ),
)

T_SQUARE = Tool(
    name="t-square",
    title=tr("Pattern from distances (T-square, Hines)"),
    group=tr_later("Explore"),
    purpose=tr("Tests for a clumped, random or regular population from T-square distances."),
    help=(
        tr(
            "In the field, go to random points. Measure x to the nearest individual. Then measure "
            "z from it to its nearest neighbour on the far side of the line that crosses x at "
            "right angles there."
        ),
        tr("Give those two columns; or give mapped points, and the tool takes the survey itself."),
    ),
    tags=search_tags(tr_later("t-square, hines, distance sampling, plotless, point pattern")),
    options=(
        *(SURVEY, POINT_DISTANCE, NEIGHBOUR_DISTANCE, _MAPPED, WINDOW, RANDOM_POINTS),
        replace(SIMULATIONS, help=tr("How many random surveys the test compares with.")),
        *(*_TABLE_OPTIONS, shared.SEED, shared.THREADS),
    ),
    outputs=(
        shared.REPORT,
        Output(
            "TABLE", "distances.csv", Product.FILE, tr("Table of the distances"), by_default=False
        ),
        shared.SUMMARY,
    ),
    headlines=(Headline("hines", tr("Hines' statistic")), _PATTERN_P),
)

COUNT_DISTRIBUTION = Tool(
    name="count-distribution",
    title=tr("Pattern from counts (dispersion index, Poisson, negative binomial)"),
    group=tr_later("Explore"),
    purpose=tr("Tests for a clumped, random or regular population from counts in quadrats."),
    help=(
        tr(
            "Give a table with the count of each quadrat, all of one size; or give mapped points, "
            "and the tool counts them itself."
        ),
        tr(
            "The report tests the dispersion index, and compares the Poisson (random), binomial "
            "(regular) and negative binomial (clumped) distributions."
        ),
    ),
    tags=search_tags(tr_later("quadrat, dispersion, poisson, binomial, negative binomial, counts")),
    options=(SURVEY, COUNTS, _MAPPED, WINDOW, QUADRATS, MAXIMUM, *_TABLE_OPTIONS, shared.SEED),
    outputs=(shared.REPORT, QUADRAT_LAYER, shared.SUMMARY),
    headlines=(*_DISPERSION, _PATTERN_P),
)
