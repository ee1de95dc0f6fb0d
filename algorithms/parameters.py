"""Turn a tool's declaration into Processing parameters and outputs."""

from __future__ import annotations

from typing import Any

from qgis import core
from qgis.core import QgsProcessing, QgsProcessingParameterDefinition, QgsProcessingParameterNumber

from ..engine.credible_maps.catalogue import Kind, Option, Output, Product, Tool, dialogs
from ..engine.credible_maps.catalogue.choice_labels import choice_label
from ..engine.credible_maps.catalogue.decisions import MODEL_OR_BATCH
from ..engine.credible_maps.language import tr
from .table_files import PointsOrTable

FOLDER = "FOLDER"
CHOICE_WIDGET = "crediblemaps_choice"
_CHOICE_WRAPPER = {
    "widget_type": CHOICE_WIDGET,
    "class": f"{__name__.rsplit('.', 2)[0]}.ui.choice_widget.ChoiceWidget",
}
ALWAYS_WRITTEN = ("SUMMARY", "MODEL")  # Without its model, a fit could not be put to use.
_Source, _Flag = QgsProcessing.SourceType, QgsProcessingParameterDefinition.Flag
_Number = QgsProcessingParameterNumber.Type
_GEOMETRIES = {
    Product.POINTS: _Source.TypeVectorPoint,
    Product.LINES: _Source.TypeVectorLine,
    Product.POLYGONS: _Source.TypeVectorPolygon,
}
_FILE_TYPES = {
    "html": tr("HTML files"),
    "json": tr("JSON files"),
    "csv": tr("CSV files"),
    "credible": tr("Credible Maps models"),
}


class _Choices(core.QgsProcessingParameterEnum):
    """Several choices, by number for the dialog and by name for scripts.

    QGIS's own list of static strings shows blank rows in 3.22. Models save the numbers, so new
    choices belong at the end.
    """

    def checkValueIsAcceptable(self, value: Any, context: Any = None) -> bool:
        """Leave names to the engine, which says what is wrong with one."""
        items = value if isinstance(value, list) else [value]
        named = bool(items) and all(isinstance(item, str) for item in items)
        return named or bool(super().checkValueIsAcceptable(value, context))


def declare(algorithm: Any, tool: Tool) -> None:
    """Add all of a tool's parameters and outputs to its algorithm."""
    for option in dialogs.in_sight(tool):
        algorithm.addParameter(_described(option, tool))
    for option in (one for topic in dialogs.advanced(tool).values() for one in topic):
        parameter = _described(option, tool)
        flag = _Flag.FlagHidden if option.hidden else _Flag.FlagAdvanced
        parameter.setFlags(parameter.flags() | flag)
        algorithm.addParameter(parameter)
    folder = core.QgsProcessingParameterFolderDestination(
        FOLDER, tr("Folder to keep all results in"), optional=True, createByDefault=False
    )
    folder.setHelp(tr("Every result that has no file name of its own is saved here."))
    algorithm.addParameter(folder)  # Before the outputs, a dozen of which would hide it.
    for output in tool.outputs:
        algorithm.addParameter(_destination(output, output.parameter))
    for output in (output for output in tool.outputs if output.in_qgis):
        # Scripts and models may give the destination under the name of the number.
        former = _destination(output, output.name)
        former.setFlags(former.flags() | _Flag.FlagHidden)
        algorithm.addParameter(former, createOutput=False)
    for headline in tool.headlines:
        algorithm.addOutput(core.QgsProcessingOutputNumber(headline.name, headline.label))


def _described(option: Option, tool: Tool) -> Any:
    parameter = _parameter(option, tool)
    parameter.setHelp(option.help)
    if alternative := dialogs.alternative(tool, option):
        added = f", {alternative}" if option.label.endswith(")") else f" ({alternative})"
        parameter.setDescription(option.label + added)
    if option.choices:
        labels = [choice_label(option, value) for value in option.choices]
        parameter.setMetadata({"widget_wrapper": _CHOICE_WRAPPER, "labels": labels})
    return parameter


def _parameter(option: Option, tool: Tool) -> Any:
    named = option.parameter, option.label
    optional = not option.required and (option.default is None or option.late)
    if option.kind is Kind.POINTS:
        # With points among the types, the dialog would list no table and no polygons.
        return PointsOrTable(*named, [_Source.TypeVector], optional=optional)
    if option.kind is Kind.POLYGONS:
        types = [_Source.TypeVectorPolygon, *[_Source.TypeVectorLine] * option.lines]
        return core.QgsProcessingParameterFeatureSource(*named, types, optional=optional)
    if option.kind is Kind.RASTERS:
        return core.QgsProcessingParameterMultipleLayers(
            *named, _Source.TypeRaster, optional=optional
        )
    if option.kind in (Kind.FIELD, Kind.FIELDS):
        points = (other.parameter for other in tool.options if other.kind is Kind.POINTS)
        return core.QgsProcessingParameterField(
            *named,
            None,
            option.parent.upper() or next(points),
            allowMultiple=option.kind is Kind.FIELDS,
            optional=optional,
        )
    if option.kind is Kind.CHOICE:
        choice = core.QgsProcessingParameterEnum(
            *named, list(option.choices), False, option.default, optional, usesStaticStrings=True
        )
        if option.dialog_default:
            choice.setGuiDefaultValueOverride(option.dialog_default)
        return choice
    if option.kind is Kind.CHOICES:
        default = [option.choices.index(word) for word in option.default or ()] or None
        return _Choices(*named, list(option.choices), True, default, optional)
    if option.kind is Kind.MODEL:
        files = _file_filter("credible")
        if option is MODEL_OR_BATCH:
            files = f"{tr('Models, and tables of batches')} (*.credible *.csv)"
        return core.QgsProcessingParameterFile(*named, fileFilter=files, optional=optional)
    if option.kind in (Kind.NUMBER, Kind.INTEGER):
        return _number(option, optional)
    if option.kind is Kind.RANGE:
        return core.QgsProcessingParameterRange(*named, _Number.Double, optional=optional)
    if option.kind is Kind.PAIR:
        return core.QgsProcessingParameterString(*named, option.default_text)
    if option.kind is Kind.ROWS:
        headers = [tr(column).capitalize() for column in option.columns]
        return core.QgsProcessingParameterMatrix(*named, 1, False, headers, optional=optional)
    plain = {
        Kind.RASTER: core.QgsProcessingParameterRasterLayer,
        Kind.CRS: core.QgsProcessingParameterCrs,
        Kind.SWITCH: core.QgsProcessingParameterBoolean,
        Kind.TEXT: core.QgsProcessingParameterString,
        Kind.NUMBERS: core.QgsProcessingParameterString,
        Kind.NAMES: core.QgsProcessingParameterString,
    }
    return plain[option.kind](*named, defaultValue=option.default, optional=optional)


def _number(option: Option, optional: bool) -> Any:
    kind = _Number.Integer if option.kind is Kind.INTEGER else _Number.Double
    parameter = QgsProcessingParameterNumber(
        option.parameter, option.label, kind, option.default, optional
    )
    if option.minimum is not None:
        parameter.setMinimum(option.minimum)
    if option.maximum is not None:
        parameter.setMaximum(option.maximum)
    parameter.setMetadata({"widget_wrapper": {"decimals": 9 if option.name == "threshold" else 3}})
    return parameter


def _destination(output: Output, name: str) -> Any:
    # Even the main map is optional, so that a script may ask for any other in its place.
    named = name, output.label
    common = {"optional": True, "createByDefault": output.by_default}
    if output.product is Product.MAP:
        return core.QgsProcessingParameterRasterDestination(*named, **common)
    if output.product in _GEOMETRIES:
        geometry = _GEOMETRIES[output.product]
        return core.QgsProcessingParameterVectorDestination(*named, geometry, **common)
    suffix = output.file_name.rsplit(".", 1)[1]
    file = core.QgsProcessingParameterFileDestination(*named, _file_filter(suffix), **common)
    if output.name in ALWAYS_WRITTEN:
        file.setHelp(tr("Without a name it is still written, among the other results."))
    return file


def _file_filter(suffix: str) -> str:
    return f"{_FILE_TYPES[suffix]} (*.{suffix})"
