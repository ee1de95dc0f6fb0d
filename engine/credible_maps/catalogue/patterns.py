"""The tools that tell clumped from random and regular."""

from __future__ import annotations

from dataclasses import replace

from . import options as shared
from .declarations import Headline, Kind, Option, Output, Product, Tool
from .geostatistics import SIMULATIONS

POINTS = Option(
    "points",
    Kind.POINTS,
    "Points",
    "Every individual in the area that was searched: a layer, or a table with coordinates.",
)
WINDOW = replace(
    shared.STUDY_AREA,
    help="Polygons of the whole area that was searched, empty parts included. Without them the "
    "points' hull stands in, and the verdict may be wrong.",
)
QUADRATS = Option(
    "quadrats",
    Kind.PAIR,
    "Quadrats: columns and rows",
    "The box around the study area is cut into these many quadrats.",
    default=(5, 5),
    minimum=1,
    maximum=300,
)
MAX_DISTANCE = Option(
    "max-distance",
    Kind.NUMBER,
    "Greatest distance, in metres",
    "For Ripley's K. By default a quarter of the area's shorter side, or less for many points.",
    advanced=True,
    minimum=0,
    exclusive=True,
)
DISTANCES = Option(
    "distances",
    Kind.NUMBERS,
    "Distances, in metres",
    "Take Ripley's K at exactly these, separated by spaces, in place of 50 even steps.",
    advanced=True,
    minimum=0,
    exclusive=True,
)
SURVEY = Option(
    "samples",
    Kind.POINTS,
    "Field table",
    "One row for each sample, with or without coordinates. Give this, or the points below.",
)
COUNTS = Option(
    "response",
    Kind.FIELD,
    "Field of counts",
    "The individuals in each quadrat, zeros included. A column named count is found without help.",
    parent="samples",
)
MAXIMUM = Option(
    "maximum",
    Kind.INTEGER,
    "Largest possible count",
    "The binomial distribution's number of trials. By default it is estimated.",
    advanced=True,
    minimum=1,
)
POINT_DISTANCE = Option(
    "point-distance",
    Kind.FIELD,
    "Field of x: point to individual",
    "The distance from each random point to the nearest individual. Columns named x and z are "
    "found without help, unless there is also a y.",
    parent="samples",
)
NEIGHBOUR_DISTANCE = Option(
    "neighbour-distance",
    Kind.FIELD,
    "Field of z: individual to neighbour",
    "The distance from that individual to its nearest neighbour beyond the T, in the same unit.",
    parent="samples",
)
RANDOM_POINTS = Option(
    "random-points",
    Kind.INTEGER,
    "Random points",
    "How many T-squares to take among the points. By default one for each, up to 1,000.",
    advanced=True,
    minimum=3,
    maximum=100_000,
)
_MAPPED = replace(POINTS, label="Or mapped points")
_TABLE_OPTIONS = (
    shared.CRS,
    *(replace(option, parent="points") for option in (shared.X_FIELD, shared.Y_FIELD)),
)
QUADRAT_LAYER = Output("QUADRAT_COUNTS", "quadrats.gpkg", Product.POLYGONS, "Quadrat counts")
_DISPERSION = (
    Headline("dispersion_index", "Dispersion index"),
    Headline("chi_square", "χ² of the counts"),
    Headline("chi_square_p", "p-value of χ²"),
)
_PATTERN_P = Headline("p_value", "p-value of randomness")

POINT_PATTERN = Tool(
    name="point-pattern",
    title="Clumped, random or regular (Clark-Evans, quadrats, Ripley's K)",
    group="Explore",
    purpose="Tests whether mapped points are clumped, random or regular, and at what distances.",
    help=(
        "Pick the points and the area that was searched, and run. Three tests compare them with "
        "random points in that very area, and the report joins them in one verdict.",
        "It needs every individual in the area. Clumps may come from the habitat as well as from "
        "attraction: no such test can tell those apart.",
    ),
    tags=("point pattern", "nearest neighbour", "clark-evans", "quadrat", "ripley", "spatstat"),
    options=(
        *(replace(POINTS, required=True), WINDOW, QUADRATS, MAX_DISTANCE, DISTANCES, SIMULATIONS),
        *(*_TABLE_OPTIONS, shared.SEED, shared.THREADS),
    ),
    outputs=(
        *(shared.REPORT, QUADRAT_LAYER),
        Output("TABLE", "ripley.csv", Product.FILE, "Table of Ripley's K and L", by_default=False),
        shared.SUMMARY,
    ),
    headlines=(
        _PATTERN_P,
        Headline("clark_evans", "Clark-Evans R, uncorrected"),
        Headline("clark_evans_corrected", "Clark-Evans R, corrected for edges"),
        *_DISPERSION,
        Headline("area_km2", "Study area, in km²"),
    ),
)

T_SQUARE = Tool(
    name="t-square",
    title="Pattern from distances (T-square, Hines)",
    group="Explore",
    purpose="Tests for a clumped, random or regular population from T-square distances.",
    help=(
        "In the field, go to random points. Measure x to the nearest individual. Then measure z "
        "from it to its nearest neighbour on the far side of the line that crosses x at right "
        "angles there.",
        "Give those two columns; or give mapped points, and the tool takes the survey itself.",
    ),
    tags=("t-square", "hines", "distance sampling", "plotless", "point pattern"),
    options=(
        *(SURVEY, POINT_DISTANCE, NEIGHBOUR_DISTANCE, _MAPPED, WINDOW, RANDOM_POINTS),
        replace(SIMULATIONS, help="How many random surveys the test compares with."),
        *(*_TABLE_OPTIONS, shared.SEED, shared.THREADS),
    ),
    outputs=(
        shared.REPORT,
        Output("TABLE", "distances.csv", Product.FILE, "Table of the distances", by_default=False),
        shared.SUMMARY,
    ),
    headlines=(Headline("hines", "Hines' statistic"), _PATTERN_P),
)

COUNT_DISTRIBUTION = Tool(
    name="count-distribution",
    title="Pattern from counts (dispersion index, Poisson, negative binomial)",
    group="Explore",
    purpose="Tests for a clumped, random or regular population from counts in quadrats.",
    help=(
        "Give a table with the count of each quadrat, all of one size; or give mapped points, and "
        "the tool counts them itself.",
        "The report tests the dispersion index, and compares the Poisson (random), binomial "
        "(regular) and negative binomial (clumped) distributions.",
    ),
    tags=("quadrat", "dispersion", "poisson", "binomial", "negative binomial", "counts"),
    options=(SURVEY, COUNTS, _MAPPED, WINDOW, QUADRATS, MAXIMUM, *_TABLE_OPTIONS, shared.SEED),
    outputs=(shared.REPORT, QUADRAT_LAYER, shared.SUMMARY),
    headlines=(*_DISPERSION, _PATTERN_P),
)
