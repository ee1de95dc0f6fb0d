"""Make a map…: one dialog that says what the data are, and proposes the tool for them."""

from __future__ import annotations

from typing import Any, Callable

from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QGroupBox,
    QLabel,
    QPlainTextEdit,
    QVBoxLayout,
)

from ..engine.credible_maps.catalogue import Kind, find_tool
from ..engine.credible_maps.language import tr
from ..plugin.environment import find_engine
from ..plugin.paths import icon_path
from .examiner import Examiner
from .guide_inputs import GuideInputs
from .histogram import Histogram

OpenTool = Callable[[str, dict[str, Any], bool], None]
"""Takes a tool, its parameters, and whether to run it at once."""
_NO_LAYER = tr(
    "Add a layer of points or a table to the project first, or try Plugins ▸ Credible Maps ▸ "
    "Tutorial data."
)


class Guide(QDialog):
    """It looks at the data again whenever the layer or the field changes."""

    def __init__(self, iface: Any, open_tool: OpenTool) -> None:
        super().__init__(iface.mainWindow())
        self.setWindowTitle(tr("Make a map"))
        self._open_tool, self.answer = open_tool, dict[str, Any]()
        self.inputs, self._examiner = GuideInputs(iface.activeLayer()), Examiner(self)
        self.sentence, self.reason = _paragraph(), _paragraph()
        self.histogram, self.problems, self.tools = Histogram(), QPlainTextEdit(), QComboBox()
        self._picked: int | None = None  # The tool that the user chose from the list.
        self._build()
        self._soon = QTimer(self)  # One change of layer changes the other inputs too.
        self._soon.setSingleShot(True)
        self._soon.timeout.connect(self._examine)
        self.inputs.changed.connect(self._forget)
        self.inputs.ticked.connect(self._propose)
        self._examiner.answered.connect(self._describe)
        self.tools.currentIndexChanged.connect(self._explain)
        self.tools.activated.connect(self._pick)
        self.finished.connect(self._leave)
        self._forget()

    def _build(self) -> None:
        self.sentence.setStyleSheet("font-weight: bold")
        self.problems.setReadOnly(True)
        self.problems.setMinimumHeight(4 * self.fontMetrics().height())
        self.reason.setMinimumHeight(3 * self.fontMetrics().height())
        buttons, role = (
            QDialogButtonBox(QDialogButtonBox.StandardButton.Close),
            QDialogButtonBox.ButtonRole,
        )
        self.run = buttons.addButton(tr("Make the map"), role.AcceptRole)
        self.adjust = buttons.addButton(tr("Open the tool's dialog…"), role.ActionRole)
        self.run.setDefault(True)
        self.run.clicked.connect(lambda _: self._hand_over(at_once=True))
        self.adjust.clicked.connect(lambda _: self._hand_over(at_once=False))
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.addWidget(self.inputs)
        layout.addWidget(_box(tr("Your data"), self.sentence, self.histogram, self.problems), 1)
        layout.addWidget(_box(tr("The tool for them"), self.tools, self.reason))
        layout.addWidget(buttons)
        self.resize(40 * self.fontMetrics().height(), self.minimumSizeHint().height())

    def _leave(self, *_: Any) -> None:
        """Its lists of layers go on following the project."""
        self.inputs.blockSignals(True)
        self._stop()

    def _pick(self, row: int) -> None:
        self._picked = row

    def _stop(self) -> None:
        self._soon.stop()
        self._examiner.stop()

    def _forget(self) -> None:
        self._stop()
        self._picked = None
        self._describe({"sentence": tr("Reading the data…")})
        self._soon.start(0)

    def _examine(self) -> None:
        question, engine = self.inputs.question(), find_engine()
        if question is None or engine.python is None:
            self._describe({"refused": engine.problem if question else _NO_LAYER})
        else:
            self._examiner.ask(engine.python, question)

    def _describe(self, answer: dict[str, Any]) -> None:
        self.answer = answer
        self.sentence.setText(answer.get("sentence", tr("The data cannot be read yet.")))
        self.histogram.draw(answer.get("histogram", {}))
        problems = [answer["refused"]] if "refused" in answer else answer.get("problems")
        none = tr("Nothing seems wrong with them.") if problems == [] else ""
        self.problems.setPlainText("\n".join(f"• {one}" for one in problems or ()) or none)
        if "rasters" in answer:
            self.inputs.judge_rasters(answer["rasters"])
        self._propose()

    def _propose(self) -> None:
        """List the tools that suit the data, and choose the best that the rasters allow."""
        proposals = self.answer.get("proposals", [])
        usable = [at for at, one in enumerate(proposals) if self._can_run(one)]
        self.tools.clear()
        for one in proposals:
            self.tools.addItem(QIcon(icon_path(one["tool"])), find_tool(one["tool"]).title)
        self.tools.setCurrentIndex(next(iter(usable), 0) if self._picked is None else self._picked)
        self._explain()

    def _can_run(self, proposal: dict[str, Any]) -> bool:
        rasters = [self.inputs.chosen_rasters(classes=one) for one in (False, True)]
        return any(rasters) or not proposal["needs_covariates"]

    def _chosen(self) -> Any:
        proposals, row = self.answer.get("proposals", []), self.tools.currentIndex()
        return proposals[row] if 0 <= row < len(proposals) else None

    def _explain(self, *_: Any) -> None:
        chosen = self._chosen()
        can_run = chosen is not None and self._can_run(chosen)
        self.run.setEnabled(can_run)
        self.adjust.setEnabled(chosen is not None)
        lacking = tr("It needs a covariate raster: add one to the project, and open this again.")
        self.reason.setText(f"{chosen['reason']} {lacking * (not can_run)}" if chosen else "")

    def _hand_over(self, *, at_once: bool) -> None:
        chosen, question = self._chosen(), self.inputs.question()
        if chosen is None or question is None:
            return
        tool, area = find_tool(chosen["tool"]), self.inputs.area.currentLayer()
        given = chosen["settings"] | {
            next(one.key for one in tool.options if one.kind is Kind.POINTS): question["layer"],
            "covariates": self.inputs.chosen_rasters(classes=False),
            "class_covariates": self.inputs.chosen_rasters(classes=True),
            "study_area": None if area is None else area.id(),
            "crs": question["crs"],
        }
        self.accept()
        parameters = {one.parameter: given[one.key] for one in tool.options if given.get(one.key)}
        self._open_tool(tool.identifier, parameters, at_once)


def _paragraph() -> Any:
    label = QLabel()
    label.setWordWrap(True)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setAlignment(Qt.AlignmentFlag.AlignTop)
    return label


def _box(title: str, *widgets: Any) -> Any:
    box = QGroupBox(title)
    layout = QVBoxLayout(box)
    for widget in widgets:
        layout.addWidget(widget)
    return box
