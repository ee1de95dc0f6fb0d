"""The panel that lists the project's runs."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any, Callable

from qgis.core import QgsProject
from qgis.gui import QgsMapToolEmitPoint, QgsVertexMarker
from qgis.PyQt.QtCore import Qt, QUrl, pyqtSignal
from qgis.PyQt.QtGui import QColor, QDesktopServices, QIcon, QPixmap
from qgis.PyQt.QtWidgets import (
    QDockWidget,
    QHBoxLayout,
    QLabel,
    QListWidget,
    QListWidgetItem,
    QMenu,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from ..algorithms.results import is_temporary
from ..engine.credible_maps.catalogue import TOOLS, Kind
from ..engine.credible_maps.catalogue.decisions import PREDICT
from ..engine.credible_maps.catalogue.ranges import RANGE_MAP
from ..engine.credible_maps.language import tr, tr_later
from ..plugin import banded, run_layers, runs
from ..plugin.parts import parts_of
from ..plugin.runs import Run
from . import views
from .combined_key import CombinedKey
from .figure import make_figure
from .inspector import Inspector
from .level_chooser import LevelChooser
from .part_chooser import PartChooser
from .player import Player

_GRADES = {
    "good": ("#2f855a", tr("Good")),
    "caution": ("#c98a06", tr("Caution")),
    "failed": ("#c53030", tr("Failed")),
}
_EMPTY = tr("Runs of Credible Maps appear here, and are saved with the project.")
_MODEL_TOOLS = [tool for tool in TOOLS if any(one.kind is Kind.MODEL for one in tool.options)]
_SPECIES_TOOLS = [tool for tool in TOOLS if tool.group == RANGE_MAP.group]


class ResultsPanel(QDockWidget):
    """Each run's verdict, its views, its report, its settings, and its cells."""

    _finished = pyqtSignal(object)  # Carries a run from its own thread to the window's.

    def __init__(self, iface: Any, open_tool: Callable[[str, dict[str, Any]], None]) -> None:
        super().__init__(tr("Credible Maps results"), iface.mainWindow())
        self.setObjectName("CredibleMapsResults")
        self._iface, self._open_tool, self._runs = iface, open_tool, list[Run]()
        self.listed, self.verdict, self.inspector = QListWidget(), QLabel(), Inspector()
        self.player, self.chooser = Player(iface), LevelChooser()
        self.parts, self.key = PartChooser(_swatch), CombinedKey()
        self._part: Run | None = None  # The species or scenario on show.
        self.buttons: dict[str, Any] = {}
        self.uses = QMenu(self)
        self.picker = QgsMapToolEmitPoint(iface.mapCanvas())
        self.marker = _marker(iface.mapCanvas())
        self._build()
        self.listed.currentRowChanged.connect(self._select)
        self.parts.chosen.connect(self._choose_part)
        self.chooser.chosen.connect(self._show_level)
        self.player.moved.connect(self._follow_layers)
        self.picker.canvasClicked.connect(self._inspect)
        self.picker.deactivated.connect(self.marker.hide)
        self.picker.deactivated.connect(lambda: self.buttons["Inspect"].setChecked(False))
        self._finished.connect(self._add, Qt.ConnectionType.QueuedConnection)
        self._listener = self._finished.emit
        runs.LISTENERS.append(self._listener)
        for signal in self._project_signals():
            signal.connect(self._reload)
        self._reload()

    def remove(self) -> None:
        """Stop listening, and leave the window."""
        runs.LISTENERS.remove(self._listener)
        self.player.remove()
        for signal in self._project_signals():
            signal.disconnect(self._reload)
        self._iface.mapCanvas().unsetMapTool(self.picker)
        self._iface.mapCanvas().scene().removeItem(self.marker)
        self._iface.removeDockWidget(self)
        self.deleteLater()

    @property
    def _whole(self) -> Run:
        return self._runs[int(self.listed.currentRow())]

    @property
    def _run(self) -> Run:
        return self._part or self._whole

    def _project_signals(self) -> list[Any]:
        return [QgsProject.instance().readProject, QgsProject.instance().cleared]

    def _build(self) -> None:
        body = QWidget()
        layout = QVBoxLayout(body)
        self.verdict.setWordWrap(True)
        self.verdict.setTextFormat(Qt.TextFormat.PlainText)
        self.listed.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        layout.addWidget(self.listed, 1)
        layout.addWidget(self.parts)
        layout.addWidget(self.verdict)
        layout.addWidget(self.chooser)
        for buttons in self._make_buttons():
            row = QHBoxLayout()
            for button in buttons:
                row.addWidget(button)
            layout.addLayout(row)
        self.buttons["Inspect"].setCheckable(True)
        self.buttons["Use the model"].setMenu(self.uses)
        layout.addWidget(self.key)
        layout.addWidget(self.inspector)
        self.setWidget(body)

    def _make_buttons(self) -> list[list[Any]]:
        """Return them in rows."""
        shown = [
            self._button(view, tip, partial(self._show, view))
            for view, tip in (
                (views.MAP, tr("Show the main map.")),
                (views.UNCERTAINTY, tr("Show its standard deviation, or for classes the entropy.")),
                (views.COMBINED, tr("Fade the map where it is uncertain.")),
            )
        ]
        compared = [
            self._button(view, tip, partial(self._show, view))
            for view, tip in (
                (views.PRESENT, tr("Show today's map, in the colours of the future's.")),
                (views.CHANGE, tr("Show what is kept, lost and gained.")),
            )
        ]
        inspect = self._button(
            tr_later("Inspect"),
            tr("Click the map to see a cell's distribution, series or profile."),
            self._toggle_picker,
        )
        report = self._button(
            tr_later("Report"), tr("Open the report in the browser."), self._open_report
        )
        figure = self._button(
            tr_later("Make a figure"),
            tr("Lay the map and its uncertainty out on a page, with legends and a caption."),
            self._open_figure,
        )
        use = self._button(tr_later("Use the model"), tr("Open a tool with this run's model."))
        again = self._button(
            tr_later("Run again…"),
            tr("Open the tool with these settings."),
            lambda: self._open_tool(self._whole.tool, self._whole.dialog_parameters()),
        )
        forget = self._button(
            tr_later("Forget"),
            tr("Take the run off this list. Its files and layers stay."),
            self._forget,
        )
        return [shown, compared, [inspect, report, figure], [use, again, forget]]

    def _button(self, label: str, tip: str, act: Callable[[], None] | None = None) -> Any:
        """Make a button, which is kept under its English label."""
        self.buttons[label] = button = QPushButton(tr(label))
        button.setToolTip(tip)
        if act is not None:
            button.clicked.connect(lambda _: act())
        return button

    def _add(self, run: Run) -> None:
        # Its layers are placed just after this, and their group gets the same number.
        run = replace(
            run, title=run_layers.free_title(QgsProject.instance().layerTreeRoot(), run.title)
        )
        runs.save_runs(QgsProject.instance(), [run, *self._runs])
        self._reload()

    def _forget(self) -> None:
        runs.save_runs(QgsProject.instance(), [run for run in self._runs if run is not self._whole])
        self._reload()

    def _reload(self, *_: Any) -> None:
        self._part = None
        self.listed.clear()
        self._runs = runs.load_runs(QgsProject.instance())
        for run in self._runs:
            grade = _GRADES.get(run.grade, _GRADES["caution"])[1]
            text = f"{run.title}\n{grade}, {run.time}"
            self.listed.addItem(QListWidgetItem(_swatch(run.grade or "caution"), text))
        self.listed.setCurrentRow(0)
        self._select(self.listed.currentRow())

    def _select(self, row: int) -> None:
        self._part = None
        self.parts.offer(parts_of(self._runs[row]) if row >= 0 else [])
        self._describe(self._runs[row] if row >= 0 else None)

    def _choose_part(self) -> None:
        """Put the chosen species' or scenario's map in view, in place of any other run's."""
        part = self.parts.part
        run_layers.hide_maps(QgsProject.instance().layerTreeRoot())
        self._part = part.run(self._whole) if part else None
        self._describe(self._run, part.figures if part else "")
        for view in [one for one in (views.CHANGE, views.MAP) if views.outputs_of(self._run, one)][
            :1
        ]:
            self._show(view)

    def _describe(self, run: Run | None, figures: str = "") -> None:
        self.inspector.say("")
        self.key.hide()
        self.marker.hide()
        self.chooser.offer(run.levels if run else None)
        for button in self.buttons.values():
            button.setEnabled(run is not None)
        for view in (views.PRESENT, views.CHANGE):
            self.buttons[view].setVisible(bool(run and (run.present_map or run.change_map)))
        if run is None:
            self.verdict.setText(_EMPTY)
        else:
            gone = not (any(map(run.file, run.files)) or (self._part and run.grade == "failed"))
            text = (
                run.message + tr(" Its files are gone: they were temporary, or have moved.") * gone
            )
            self.verdict.setText(f"{text}\n{figures}".strip())
            for view in (views.MAP, views.UNCERTAINTY, views.COMBINED, views.PRESENT, views.CHANGE):
                self.buttons[view].setEnabled(bool(views.outputs_of(run, view)))
            for name in ("Inspect", "Make a figure"):
                self.buttons[name].setEnabled(self.buttons[views.MAP].isEnabled())
            self.buttons["Report"].setEnabled(bool(run.report))
            self._offer_uses(run)
            self.chooser.setEnabled(
                self.buttons[views.MAP].isEnabled() or bool(views.banded_layers(run))
            )
            self._follow_layers()
        if not self.buttons["Inspect"].isEnabled():
            self._iface.mapCanvas().unsetMapTool(self.picker)

    def _show(self, view: str) -> None:
        position = self.chooser.position
        main, *veil = views.show(self._run, view)
        self.key.hide()
        if veil:
            self.key.describe(main, veil[0])
        self.player.align(views.banded_layers(self._run), position)  # New ones open at the first.

    def _show_level(self, position: int) -> None:
        if not views.banded_layers(self._run) and self.buttons[views.MAP].isEnabled():
            views.show(self._run, views.MAP)
        self.player.show(views.banded_layers(self._run), position)

    def _follow_layers(self) -> None:
        """Point at the level that the run's layers show, whatever has switched them."""
        levels = self._run.levels if 0 <= self.listed.currentRow() < len(self._runs) else None
        if levels:
            shown = (banded.shown_level(one, levels) for one in views.banded_layers(self._run))
            self.chooser.point_at(
                next((at for at in shown if at is not None), self.chooser.position)
            )
            self.inspector.show_level(self.chooser.position)

    def _offer_uses(self, run: Run) -> None:
        """List the tools that take the run's model, or all the models of its batch."""
        self.uses.clear()
        species = any(tool.identifier == run.tool for tool in _SPECIES_TOOLS)
        batch = run.file("SPECIES_TABLE") if species else None
        model = {"MODEL": batch or run.file("MODEL")}
        for tool in [PREDICT] if batch else _MODEL_TOOLS:
            if species or tool not in _SPECIES_TOOLS:
                self.uses.addAction(f"{tool.title}…").triggered.connect(
                    lambda _, name=tool.identifier: self._open_tool(name, model)
                )
        self.buttons["Use the model"].setEnabled(bool(model["MODEL"]))

    def _open_report(self) -> None:
        report = self._run.report
        if report:
            QDesktopServices.openUrl(QUrl.fromLocalFile(report))

    def _open_figure(self) -> None:
        try:
            designer = self._iface.openLayoutDesigner(make_figure(self._run))
        except OSError as error:
            text = tr("The maps could not be copied for the figure ({error}).", error=error)
            self._iface.messageBar().pushWarning("Credible Maps", text)
            return
        if is_temporary(self._run.files[str(self._run.main_map)]):
            text = tr("These maps are temporary. Export the figure before you close QGIS.")
            designer.messageBar().pushInfo("Credible Maps", text)

    def _toggle_picker(self) -> None:
        if self.buttons["Inspect"].isChecked():
            self._iface.mapCanvas().setMapTool(self.picker)
            self.inspector.say(tr("Click a place on the map."))
        else:
            self._iface.mapCanvas().unsetMapTool(self.picker)

    def _inspect(self, point: Any, _: Any) -> None:
        crs = self._iface.mapCanvas().mapSettings().destinationCrs()
        self.inspector.describe(self._run, point, crs, self.chooser.position)
        self.marker.setCenter(point)
        self.marker.show()


def _swatch(grade: str) -> Any:
    """Return a square in a verdict's colour, or no icon without a verdict."""
    square = QPixmap(12, 12)
    square.fill(QColor(_GRADES.get(grade, _GRADES["caution"])[0]))
    return QIcon(square) if grade else QIcon()


def _marker(canvas: Any) -> Any:
    """Return the hidden cross that marks the inspected place."""
    marker = QgsVertexMarker(canvas)
    marker.setColor(QColor("#e53e3e"))
    marker.setIconSize(14)
    marker.setPenWidth(3)
    marker.hide()
    return marker
