"""The tool for repeated visits."""

from __future__ import annotations

from dataclasses import replace

from ..language import tr, tr_later
from . import checking
from . import options as shared
from . import species_options as species
from .declarations import Headline, Kind, Option, Output, Product, Tool, search_tags
from .species import BATCH_OUTPUTS
from .surfaces import CATEGORICAL, FIELD, MESH, PREDICTIONS

SAMPLES = replace(
    species.SAMPLES,
    label=tr("Visits"),
    help=tr(
        "A point layer, or a table with coordinates. It has a row for each visit, or a row for "
        "each site and a column for each visit."
    ),
)
RESPONSE = replace(
    species.RESPONSE,
    label=tr("Field of detection (with a row for each visit)"),
    help=tr(
        "1 where the visit found the species, and 0 where it did not. Yes and no will do. With a "
        "column for each visit, leave it empty and choose those columns."
    ),
    required=False,
)
SITE_FIELD = Option(
    "site-field",
    Kind.FIELD,
    tr("Field of the site"),
    tr("Its name or number. By default, rows with the same coordinates are of one site."),
)
VISIT_COLUMNS = Option(
    "visit-columns",
    Kind.FIELDS,
    tr("Or: a column for each visit"),
    tr("Such as y1, y2 and y3, with 1 or 0. An empty cell is a visit that was not made."),
)
VISIT_FIELDS = Option(
    "visit-fields",
    Kind.FIELDS,
    tr("Fields that affect detection"),
    tr(
        "Such as the date, the time of day, the wind or the observer. With a column for each "
        "visit, wind1, wind2 and wind3 are one covariate, wind."
    ),
)
SPECIES_COLUMNS = Option(
    "species-columns",
    Kind.FIELDS,
    tr("A column for each species"),
    tr("In place of the field of detection: fits each of these, as a field of species does."),
    advanced=True,
)
VARYING_DETECTION = Option(
    "varying-detection",
    Kind.CHOICE,
    tr("Detection differs among sites"),
    tr(
        "Gives each site an effect of its own on detection, as where the species is more abundant. "
        "Auto does so if the detections clearly bunch at some sites."
    ),
    default="auto",
    advanced=True,
    choices=("auto", "no", "yes"),
)
CURVES = replace(species.CURVES, default="quadratic", advanced=True)
_COVARIATE_FIELDS = replace(
    species.COVARIATE_FIELDS,
    label=tr("Fields that affect occupancy"),
    help=tr("Each has one value at a site. A map needs a raster of the same name for each."),
)
_PRIORS = replace(
    species.PRIORS,
    help=tr(
        "Weak priors shrink needless covariates away, which would otherwise raise the occupancy. "
        "Vague ones (variance 100,000) need much data, and make smooth curves quadratic."
    ),
)
_OWN_PRIORS = replace(
    species.COEFFICIENT_PRIORS,
    help=tr(
        "{help} Those of detection are named as detection:wind.",
        help=species.COEFFICIENT_PRIORS.help,
    ),
)
_DRAWS = replace(
    species.DRAWS,
    help=tr("That each of the four chains keeps. By default 1,000, or more if they mix slowly."),
)

OCCUPANCY = Tool(
    name="occupancy",
    title=tr("Occupancy (repeated visits)"),
    group=tr_later("Species"),
    purpose=tr("Maps the probability that a species is there, allowing for visits that missed it."),
    help=(
        tr(
            "Pick the visits, the field that says whether each found the species, and the rasters "
            "that describe the habitat. The report says how easily the species is found, and how "
            "many visits it takes to trust an absence."
        ),
        tr(
            "At least some sites need several visits, all within a season in which the species "
            "neither arrives nor leaves. No detection may be a mistake."
        ),
    ),
    tags=search_tags(
        tr_later("species, distribution, sdm, niche, habitat, presence, bayesian, maxent"),
        tr_later("occupancy, imperfect detection, detection history, unmarked, camera traps"),
    ),
    options=(
        *(SAMPLES, RESPONSE, VISIT_COLUMNS, SITE_FIELD, VISIT_FIELDS),
        *(shared.COVARIATES, shared.CLASS_COVARIATES, shared.STUDY_AREA, species.SPECIES_FIELD),
        *(SPECIES_COLUMNS, species.SPECIES, _COVARIATE_FIELDS, CATEGORICAL),
        *(CURVES, species.SPATIAL, VARYING_DETECTION, _PRIORS, _OWN_PRIORS),
        *(species.SELECTION, species.COLLINEARITY_LIMIT),
        *(species.MESH_EDGE, species.RANGE_PRIOR, species.FIELD_SD_PRIOR, _DRAWS),
        *(*shared.BARRIER_OPTIONS, shared.BUFFER, shared.CELL_SIZE, species.PREDICT_AT),
        *(shared.COVARIATE_NAMES, shared.CRS, shared.RASTER_CRS, shared.X_FIELD, shared.Y_FIELD),
        *(shared.LEVEL, *checking.OPTIONS, shared.SEED, shared.THREADS, shared.SCHEDULER),
    ),
    outputs=(
        Output("SITES", "sites.gpkg", Product.POINTS, tr("Chance that each site is occupied")),
        Output("MEAN", "mean.tif", Product.MAP, tr("Probability of occupancy")),
        *(shared.SD, shared.LOWER, shared.UPPER, FIELD, replace(MESH, label=tr("Mesh or lattice"))),
        *(shared.REPORT, PREDICTIONS, shared.SUMMARY, shared.MODEL),
        Output("SITE_TABLE", "sites.csv", Product.FILE, tr("Table of the sites"), by_default=False),
        *(*BATCH_OUTPUTS, shared.EXTRAPOLATION, shared.RESIDUALS),
    ),
    headlines=(
        Headline("occupancy", tr("Mean occupancy of the sites")),
        Headline("detection", tr("Mean detection in one visit")),
        Headline("visits_needed", tr("Visits needed to trust an absence")),
        Headline("auc", tr("Held-out AUC")),
        Headline("waic", "WAIC"),
        Headline("boyce", tr("Held-out Boyce index")),
        Headline("tss", tr("Held-out TSS")),
        Headline("omission", tr("Held-out omission")),
    ),
)
