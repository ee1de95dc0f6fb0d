"""The guided dialog's layers: points, a field, rasters and a study area, all filled in by guess."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeatureRequest,
    QgsMapLayerProxyModel,
    QgsProject,
    QgsRectangle,
)
from qgis.gui import QgsMapLayerComboBox, QgsProjectionSelectionWidget
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QFormLayout,
    QLabel,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from ..engine.credible_maps.catalogue import options
from ..engine.credible_maps.language import tr
from ..plugin import run_layers

_NAME, _CLASSES, _REMARK = range(3)
_LAYER = Qt.ItemDataRole.UserRole
_LATITUDES = ("lat", "latitude", "latitud", "decimallatitude")
_MOST_SPARE = 25  # How many times the points' box a study area's may be, to be taken unasked.
_PROBES, _MOSTLY = 40, 0.9
_TICKS = {True: Qt.CheckState.Checked, False: Qt.CheckState.Unchecked}


class GuideInputs(QWidget):
    """``changed`` says that the data must be looked at again; ``ticked``, only the rasters."""

    changed, ticked = pyqtSignal(), pyqtSignal()

    def __init__(self, active: Any) -> None:
        super().__init__()
        kinds, results = QgsMapLayerProxyModel.Filter, run_layers.results(QgsProject.instance())
        self.points = _layer_box(kinds.PointLayer | kinds.NoGeometry, results)
        self.area = _layer_box(kinds.PolygonLayer, results)
        self.area.setAllowEmptyLayer(True)
        self.field, self.crs, self.rasters = (
            QComboBox(),
            QgsProjectionSelectionWidget(),
            QTreeWidget(),
        )
        self.crs.setOptionVisible(QgsProjectionSelectionWidget.CrsOption.CrsNotSet, True)
        self._judged = False  # Whether the rasters have been ticked for this layer.
        self._asked: list[Any] = []  # Their rows, when the engine was asked.
        self._list_rasters(results)
        self._form = form = QFormLayout(self)
        form.setContentsMargins(0, 0, 0, 0)
        form.addRow(tr("Points or table"), self.points)
        form.addRow(options.CRS.label, self.crs)
        form.addRow(tr("Field to map"), self.field)
        none = QLabel(tr("The project has none."))
        form.addRow(options.COVARIATES.label, self.rasters if self._rows() else none)
        form.addRow(options.STUDY_AREA.label, self.area)
        if any(self.points.layer(row) is active for row in range(self.points.count())):
            self.points.setLayer(active)
        self._take_layer()
        self.points.layerChanged.connect(self._take_layer)
        self.field.activated.connect(lambda _: self.changed.emit())
        self.crs.crsChanged.connect(self._take_crs)
        self.rasters.itemChanged.connect(lambda *_: self.ticked.emit())

    def question(self) -> dict[str, Any] | None:
        """Return what the engine should look at, if there is a layer."""
        layer = self.points.currentLayer()
        if layer is None:
            return None
        self._asked = self._rows()
        rasters = [row.data(_NAME, _LAYER) for row in self._asked]
        crs = self.crs.crs() if _lacks_crs(layer) else None
        return {
            "layer": layer.id(),
            "field": self.field.currentData(),
            "crs": crs,
            "rasters": rasters,
        }

    def judge_rasters(self, found: list[dict[str, str]]) -> None:
        """Tick those that would serve, once for each layer, so that the user's own ticks stay."""
        for row, one in zip(self._asked, found):
            row.setText(_REMARK, one["remark"])
            row.setToolTip(_REMARK, one["detail"])
            if not self._judged:
                row.setCheckState(_NAME, _TICKS[bool(one["use"])])
                row.setCheckState(_CLASSES, _TICKS[one["use"] == "classes"])
        self._judged = True

    def chosen_rasters(self, *, classes: bool) -> list[str]:
        """Return the ids of the ticked rasters of one kind."""
        return [
            row.data(_NAME, _LAYER)
            for row in self._rows()
            if (row.checkState(_NAME), row.checkState(_CLASSES)) == (_TICKS[True], _TICKS[classes])
        ]

    def _rows(self) -> list[Any]:
        rows = map(self.rasters.topLevelItem, range(self.rasters.topLevelItemCount()))
        return [row for row in rows if QgsProject.instance().mapLayer(row.data(_NAME, _LAYER))]

    def _list_rasters(self, results: list[Any]) -> None:
        self.rasters.setHeaderLabels([tr("Use"), tr("As classes"), ""])
        self.rasters.setRootIsDecorated(False)
        for layer in QgsProject.instance().layerTreeRoot().layerOrder():
            if _is_covariate(layer) and layer not in results:
                row = QTreeWidgetItem(self.rasters, [layer.name()])
                row.setData(_NAME, _LAYER, layer.id())
                for column in (_NAME, _CLASSES):
                    row.setCheckState(column, _TICKS[False])
        self.rasters.resizeColumnToContents(_NAME)
        lines = min(self.rasters.topLevelItemCount(), 5) + 1.6
        self.rasters.setFixedHeight(round(lines * (self.fontMetrics().height() + 3)))

    def _take_layer(self, *_: Any) -> None:
        layer = self.points.currentLayer()
        self.field.clear()
        self.field.addItem(tr("None: the points are records of a species"), None)
        for name in () if layer is None else layer.fields().names():
            self.field.addItem(name, name)
        self.area.setLayer(self._surrounding(layer))
        for widget in (self.crs, self._form.labelForField(self.crs)):
            widget.setVisible(layer is not None and _lacks_crs(layer))
        self.crs.setCrs(self._likely_crs(layer))
        self._take_crs()

    def _take_crs(self, *_: Any) -> None:
        self._judged = False
        self.changed.emit()

    def _likely_crs(self, layer: Any) -> Any:
        """Degrees if the columns say so. Else the rasters' CRS, in which a wrong guess shows."""
        if layer is not None and any(name.lower() in _LATITUDES for name in layer.fields().names()):
            return QgsCoordinateReferenceSystem("EPSG:4326")
        layers = (QgsProject.instance().mapLayer(row.data(_NAME, _LAYER)) for row in self._rows())
        return next((one.crs() for one in layers), QgsCoordinateReferenceSystem())

    def _surrounding(self, points: Any) -> Any:
        """Return the one layer of polygons that lies closely around the points."""
        if points is None or _lacks_crs(points):
            return None
        areas = map(self.area.layer, range(self.area.count()))
        around = [one for one in areas if one is not None and _fits(one, points)]
        return around[0] if len(around) == 1 else None


def _layer_box(kinds: Any, but: list[Any]) -> Any:
    box = QgsMapLayerComboBox()
    box.setFilters(kinds)
    box.setExceptedLayerList(but)
    return box


def _is_covariate(layer: Any) -> bool:
    """Leave out base maps and photographs."""
    is_file = run_layers.is_map(layer) and layer.isValid() and layer.providerType() == "gdal"
    is_picture = (
        is_file and layer.bandCount() in (3, 4) and layer.dataProvider().dataTypeSize(1) == 1
    )
    return is_file and not is_picture


def _lacks_crs(layer: Any) -> bool:
    return not (layer.isSpatial() and layer.crs().isValid())


def _fits(area: Any, points: Any) -> bool:
    transform = QgsCoordinateTransform(points.crs(), area.crs(), QgsProject.instance())
    try:
        box = transform.transformBoundingBox(points.extent())
    except QgsCsException:
        return False
    around = area.extent()
    if not (around.scaled(1.05).contains(box) and around.area() <= _MOST_SPARE * box.area()):
        return False
    some = [one.geometry() for one in points.getFeatures(QgsFeatureRequest().setLimit(_PROBES))]
    places = [transform.transform(one.centroid().asPoint()) for one in some if not one.isEmpty()]
    return sum(_holds(area, place) for place in places) >= _MOSTLY * len(places)


def _holds(area: Any, place: Any) -> bool:
    near = area.getFeatures(QgsFeatureRequest(QgsRectangle(place, place)))
    return any(feature.geometry().contains(place) for feature in near)
