"""How a tool's options are laid out for people: a few in sight, and the rest by topic."""

from __future__ import annotations

from ..language import tr
from .declarations import Kind, Option, Tool

_FIELDS = (Kind.FIELD, Kind.FIELDS)
_OF_RECORDS = ("maxbayes", "ippbayes", "maxent", "ensemble")
# Where a tool departs from its options' own ``advanced``.
_BROUGHT_OUT = {**dict.fromkeys(_OF_RECORDS, ("buffer",)), "maxbayes": ("buffer", "prevalence")}
_PUT_AWAY = {
    "presence-absence": ("background", "thin"),
    "spatial-regression": ("keep-observed",),
    "soil-profiles": ("profile-field",),
}
_MODEL = tr("The model")
_TOPICS = {
    tr("The data"): """
        background background-kind thin thin-distance effort bias-covariates bias-fields species
        species-columns species-field covariate-fields categorical class-covariates covariates
        mean-covariates extreme-covariates one-covariates time-field trials exposure censored
        detection-limit response response-raster keep-observed counted-classes maximum band
        group-field profile-field zone-field year-field uncertainty-field country-field countries
        earliest-year max-uncertainty border-margin swapped flipped keep unknown trust-units
    """,
    tr("The map"): """
        study-area cell-size buffer times baseline-time depths bulk-density concentration-unit
        predict-at limit interval level per new-sample-size threshold-rule threshold percentile
    """,
    _MODEL: "",  # All that no other topic names.
    tr("The spatial field"): """
        spatial fields scales anisotropy barriers confined correlation neighbours mesh-edge
        mesh-margin nugget partial-sill scale smoothness estimator max-distance lags directions
        neighbour-distance
    """,
    tr("Priors"): "priors coefficient-priors range-prior field-sd-prior noise-sd-prior",
    tr("Held-out checks"): "folds fold-method fold-field hold-out holdout repeats",
    tr("Coordinates and names"): "crs raster-crs model-crs x-field y-field covariate-names",
    tr("Computing"): "inference draws replicates simulations seed threads scheduler",
}
_OR_FIELDS = tr("or covariate fields, under Advanced")
_OR_RASTER = tr("or a raster with gaps")
# Inputs that QGIS calls optional, though the tool needs either them or something else.
_ALTERNATIVES = {
    **{(tool, "covariates"): _OR_FIELDS for tool in (*_OF_RECORDS, "presence-absence")},
    **{(tool, "samples"): _OR_RASTER for tool in ("spatial-regression", "proportions")},
    **{
        (tool, "response"): tr("needed with samples")
        for tool in ("spatial-regression", "proportions", "kriging", "compare")
    },
    **{
        (tool, "response-raster"): tr("in place of samples")
        for tool in ("spatial-regression", "proportions")
    },
    ("kriging", "samples"): tr("or a raster with gaps, under Advanced"),
    ("occupancy", "response"): tr("or columns of visits"),
    ("evaluate", "samples"): tr("or presence records"),
    ("evaluate", "response"): tr("needed with surveys"),
    ("compare", "samples"): tr("or presence records"),
    ("t-square", "samples"): tr("or mapped points"),
    ("t-square", "point-distance"): tr("needed with a table"),
    ("t-square", "neighbour-distance"): tr("needed with a table"),
    ("count-distribution", "samples"): tr("or mapped points"),
    ("count-distribution", "response"): tr("needed with a table"),
    ("align-covariates", "covariates"): tr("or class rasters"),
    ("first-samples", "study-area"): tr("or covariate rasters"),
}


def in_sight(tool: Tool) -> list[Option]:
    """Return what most runs need. A table's CRS follows the points that a tool starts from."""
    out, away = _BROUGHT_OUT.get(tool.name, ()), _PUT_AWAY.get(tool.name, ())
    usual = [one for one in tool.options if not (one.advanced or one.hidden or one.name in away)]
    usual += [one for one in tool.options if one.name in out]
    if usual and usual[0].kind is Kind.POINTS:
        fields = (at for at, one in enumerate(usual[1:], 1) if one.kind not in _FIELDS)
        position = next(fields, len(usual))
        usual[position:position] = [one for one in tool.options if one.name == "crs"]
    return usual


def advanced(tool: Tool) -> dict[str, list[Option]]:
    """Return the other options under the titles of their topics."""
    shown = in_sight(tool)
    others = {one.name: one for one in tool.options if one not in shown}
    topics = {
        title: [others.pop(name) for name in names.split() if name in others]
        for title, names in _TOPICS.items()
    }
    topics[_MODEL] = list(others.values())
    return {title: options for title, options in topics.items() if options}


def alternative(tool: Tool, option: Option) -> str:
    """Say what else would do, if a tool needs either this or that."""
    return _ALTERNATIVES.get((tool.name, option.name), "")
