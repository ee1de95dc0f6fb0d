"""Options and outputs that mean the same in every tool."""

from __future__ import annotations

from ..language import tr
from .declarations import Kind, Option, Output, Product

COVARIATES = Option(
    "covariates",
    Kind.RASTERS,
    tr("Covariate rasters"),
    tr(
        "Rasters of numbers, such as temperature or elevation. They may differ in CRS, extent and "
        "cell size: the first sets the grid. Each band is one covariate, named by its description "
        "or else by the layer."
    ),
)
CLASS_COVARIATES = Option(
    "class-covariates",
    Kind.RASTERS,
    tr("Class rasters"),
    tr("Rasters whose numbers are codes of classes, such as land cover or soil type."),
)
COVARIATE_NAMES = Option(
    "covariate-names",
    Kind.NAMES,
    tr("Covariate names"),
    tr(
        "Other names for the covariates, in order, class rasters last. Separate them with spaces, "
        "and put double quotes around a name that has a space in it."
    ),
    advanced=True,
)
STUDY_AREA = Option(
    "study-area",
    Kind.POLYGONS,
    tr("Study area"),
    tr("Polygons of the area to use. By default, every cell where all covariates have a value."),
)
BARRIERS = Option(
    "barriers",
    Kind.POLYGONS,
    tr("Barriers"),
    tr(
        "Polygons or lines that the spatial field does not cross, such as land between two bays "
        "or a fence. Places are then alike by the way around. The polygons are left off the map."
    ),
    advanced=True,
    lines=True,
)
CONFINED = Option(
    "confined",
    Kind.SWITCH,
    tr("The field stays inside the study area"),
    tr(
        "All that lies outside the study area is a barrier, as around a lake or an island. "
        "Without a study area, the covariates' NoData is."
    ),
    default=False,
    advanced=True,
    late=True,
)
BARRIER_OPTIONS = (BARRIERS, CONFINED)
BUFFER = Option(
    "buffer",
    Kind.NUMBER,
    tr("Distance around the records, in metres"),
    tr("Use only the cells whose centres lie within this distance of a record, on the ground."),
    advanced=True,
    minimum=0,
    exclusive=True,
)
CELL_SIZE = Option(
    "cell-size",
    Kind.NUMBER,
    tr("Cell size, in metres"),
    tr(
        "Work on square cells of this size. By default the first covariate's cells are kept. On a "
        "grid in degrees it is the cells' height: 1000 m makes cells of about 0.009°."
    ),
    advanced=True,
    minimum=0,
    exclusive=True,
)
CRS = Option(
    "crs",
    Kind.CRS,
    tr("CRS of a table"),
    tr(
        "The CRS of the coordinates in a table or vector layer that has none, such as EPSG:4326 "
        "for longitude and latitude. A layer that has a CRS keeps it."
    ),
    advanced=True,
)
RASTER_CRS = Option(
    "raster-crs",
    Kind.CRS,
    tr("CRS of rasters that have none"),
    tr("For grids saved without a CRS, as Maxent's often are. A raster that has a CRS keeps it."),
    advanced=True,
)
X_FIELD = Option(
    "x-field",
    Kind.FIELD,
    tr("Longitude or easting column"),
    tr("For a table. Usual names such as x, lon and decimalLongitude are found without help."),
    advanced=True,
)
Y_FIELD = Option(
    "y-field",
    Kind.FIELD,
    tr("Latitude or northing column"),
    tr("For a table. Usual names such as y, lat and decimalLatitude are found without help."),
    advanced=True,
)
CURVES = Option(
    "curves",
    Kind.CHOICE,
    tr("Response curves"),
    tr("Linear curves only rise or fall along a covariate. Quadratic ones can have an optimum."),
    default="quadratic",
    advanced=True,
    choices=("linear", "quadratic"),
)
LEVEL = Option(
    "level",
    Kind.NUMBER,
    tr("Level of the intervals"),
    tr("The probability that an interval holds: 0.95 gives 95% intervals."),
    default=0.95,
    advanced=True,
    minimum=0.1,
    maximum=0.99,
)
PER_KM2 = {"m2": 1e6, "ha": 100.0, "km2": 1.0}  # How many of each are in a km².
PER = Option(
    "per",
    Kind.CHOICE,
    tr("Area that the values refer to"),
    tr(
        "For totals: ha for a yield in t/ha, or m2 for a stock in kg/m². By default km2. It "
        "changes no map, and the model file remembers it."
    ),
    advanced=True,
    choices=tuple(PER_KM2),
)
FOLDS = Option(
    "folds",
    Kind.INTEGER,
    tr("Cross-validation folds"),
    tr("The number of parts that are held out in turn to score the model. 0 switches it off."),
    default=5,
    advanced=True,
    minimum=0,
    maximum=50,
)
FOLD_METHOD = Option(
    "fold-method",
    Kind.CHOICE,
    tr("Folds made of"),
    tr(
        "Spatial blocks test the model in places that it has not seen. Random folds are kinder, "
        "because a held-out record usually has neighbours among those fitted. Matched folds "
        "hold samples out as far from the others as the map's cells lie from the samples."
    ),
    default="blocks",
    advanced=True,
    choices=("blocks", "random", "matched"),
)
FOLD_FIELD = Option(
    "fold-field",
    Kind.FIELD,
    tr("Field of folds"),
    tr(
        "Your own folds: rows that share a value, such as a farm or a year, are held out together. "
        "Over 50 values are dealt into the number of folds."
    ),
    advanced=True,
)
TIME_FIELD = Option(
    "time-field",
    Kind.FIELD,
    tr("Field of dates"),
    tr(
        "The date or year of each row. Rasters whose bands or names carry dates, such as ndvi_2003 "
        "and ndvi_2004, are then one covariate, and each row takes the band of its own date."
    ),
)
TIMES = Option(
    "times",
    Kind.NAMES,
    tr("Times to map"),
    tr("Dates or years, such as 2005-03-01 or 2010. Separate them with spaces."),
)
SEED = Option(
    "seed",
    Kind.INTEGER,
    tr("Random seed"),
    tr("The same seed gives the same result."),
    default=1,
    advanced=True,
    minimum=0,
    maximum=2**31 - 1,
)
THREADS = Option(
    "threads",
    Kind.INTEGER,
    tr("Threads"),
    tr(
        "How many processor cores to use; 0 takes those available, up to 8. The result is the same."
    ),
    default=0,
    advanced=True,
    minimum=0,
    maximum=256,
)
SCHEDULER = Option(
    "scheduler",
    Kind.TEXT,
    tr("Dask scheduler"),
    tr(
        "The address of a cluster, such as tcp://127.0.0.1:8786, for a batch's species, a "
        "comparison's folds or a map's tiles. Its workers need the same paths. The result "
        "is the same."
    ),
    advanced=True,
)

SD = Output("SD", "sd.tif", Product.MAP, tr("Uncertainty (standard deviation)"))
LOWER = Output("LOWER", "lower.tif", Product.MAP, tr("Lower bound"))
UPPER = Output("UPPER", "upper.tif", Product.MAP, tr("Upper bound"))
EXTRAPOLATION = Output(
    "SIMILARITY",
    "extrapolation.tif",
    Product.MAP,
    tr("Extrapolation (where under 0)"),
    by_default=False,
)
DATA_POINTS = Output("DATA_POINTS", "data_points.gpkg", Product.POINTS, tr("Places of the data"))
RESIDUALS = Output("RESIDUALS", "residuals.gpkg", Product.POINTS, tr("Residuals"), by_default=False)
REPORT = Output("REPORT", "report.html", Product.REPORT, tr("Report"))
SUMMARY = Output("SUMMARY", "summary.json", Product.FILE, tr("Summary"), by_default=False)
MODEL = Output("MODEL", "model.credible", Product.FILE, tr("Model file"), by_default=False)
