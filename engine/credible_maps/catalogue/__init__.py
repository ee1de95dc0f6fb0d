"""What each tool takes and gives.

QGIS imports this package, so it keeps to the standard library, Python 3.9 and relative imports.
"""

from __future__ import annotations

from ..errors import InputError, listing
from ..language import tr
from .classes import CLASS_MAP
from .cleaning import CLEAN_OCCURRENCES
from .cokriging import COKRIGING
from .comparison import COMPARE
from .decisions import NEXT_SAMPLES, PREDICT, ZONAL_SUMMARY
from .declarations import Kind, Option, Output, Product, Tool
from .first_samples import FIRST_SAMPLES
from .geostatistics import KRIGING, VARIOGRAM
from .layers import Layer
from .occupancy import OCCUPANCY
from .patterns import COUNT_DISTRIBUTION, POINT_PATTERN, T_SQUARE
from .prepare import ALIGN_COVARIATES, SIMULATE
from .proportions import PROPORTIONS
from .ranges import EVALUATE, RANGE_MAP
from .red_list import RED_LIST
from .regression import SPATIAL_REGRESSION
from .settings import Settings, complete_settings
from .slices import SOIL_PROFILES, SPACE_TIME
from .species import ENSEMBLE, IPPBAYES, MAXBAYES, MAXENT, PRESENCE_ABSENCE

__all__ = [
    "MAXBAYES",
    "TOOLS",
    "Kind",
    "Layer",
    "Option",
    "Output",
    "Product",
    "Settings",
    "Tool",
    "complete_settings",
    "find_tool",
]

TOOLS = (
    *(IPPBAYES, MAXBAYES, PRESENCE_ABSENCE, OCCUPANCY, MAXENT, ENSEMBLE),
    *(EVALUATE, RANGE_MAP, RED_LIST),
    *(SPATIAL_REGRESSION, PROPORTIONS, KRIGING, SPACE_TIME, SOIL_PROFILES),
    COKRIGING,
    CLASS_MAP,
    *(VARIOGRAM, POINT_PATTERN, T_SQUARE, COUNT_DISTRIBUTION),
    *(CLEAN_OCCURRENCES, ALIGN_COVARIATES, SIMULATE, FIRST_SAMPLES),
    *(PREDICT, ZONAL_SUMMARY, NEXT_SAMPLES, COMPARE),
)


def find_tool(name: str) -> Tool:
    """Return the tool that has this name on the command line or in QGIS."""
    for tool in TOOLS:
        if name in (tool.name, tool.identifier):
            return tool
    names = listing((tool.name for tool in TOOLS), most=len(TOOLS))
    raise InputError(
        tr("There is no tool “{name}”. The tools are {names}.", name=name, names=names)
    )
