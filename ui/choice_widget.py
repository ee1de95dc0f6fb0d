"""A list of choices that shows labels, while the parameter keeps its values."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterDefinition
from qgis.gui import (
    QgsAbstractProcessingParameterWidgetWrapper,
    QgsCheckableComboBox,
    QgsGui,
    QgsProcessingGui,
    QgsProcessingParameterWidgetFactoryInterface,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QComboBox

from ..algorithms.parameters import CHOICE_WIDGET
from ..algorithms.values import is_unset
from ..engine.credible_maps.language import tr

_FEWEST_LETTERS = 12  # A long label must not widen the dialog.


class ChoiceFactory(QgsProcessingParameterWidgetFactoryInterface):
    """Newer QGIS finds this by the parameter's ``widget_type``, also in the model builder."""

    def parameterType(self) -> str:
        return CHOICE_WIDGET

    def createWidgetWrapper(self, parameter: Any, kind: Any) -> Any:
        return (_Several if parameter.allowMultiple() else _One)(parameter, kind)

    def compatibleParameterTypes(self) -> list[str]:
        return []

    def compatibleOutputTypes(self) -> list[str]:
        return []


class ChoiceWidget:
    """Processing's dialogs call this class by its name, as they do on 3.22, for a wrapper."""

    def __new__(cls, parameter: Any, dialog: Any, *_: Any, **__: Any) -> Any:
        if hasattr(dialog, "childId"):  # The model builder puts its own widget around any other.
            place = dialog.model, dialog.childId, parameter, dialog.context
            wrapper = QgsGui.processingGuiRegistry().createModelerParameterWidget(*place)
        else:
            kind = QgsProcessingGui.WidgetType.Standard
            wrapper = ChoiceFactory().createWidgetWrapper(parameter, kind)
        wrapper.setDialog(dialog)
        return wrapper


class _Wrapper(QgsAbstractProcessingParameterWidgetWrapper):
    @property
    def _box(self) -> Any:
        """The object that ``createWidget`` returned goes stale when QGIS hands the widget on."""
        return self.wrappedWidget()

    def _filled(self, box: Any) -> Any:
        parameter = self.parameterDefinition()
        for label, value in zip(parameter.metadata()["labels"], parameter.options()):
            box.addItem(label, value)
        box.setToolTip(parameter.toolTip())
        box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        box.setMinimumContentsLength(_FEWEST_LETTERS)
        return box

    def _changed(self, *_: Any) -> None:
        self.widgetValueHasChanged.emit(self)


class _One(_Wrapper):
    def createWidget(self) -> Any:
        box, parameter = self._filled(QComboBox()), self.parameterDefinition()
        optional = parameter.flags() & QgsProcessingParameterDefinition.Flag.FlagOptional
        if optional and is_unset(parameter.defaultValue()):
            box.insertItem(0, tr("Not set"), None)
        box.currentIndexChanged.connect(self._changed)
        return box

    def setWidgetValue(self, value: Any, context: Any) -> None:
        value = self.parameterDefinition().defaultValue() if is_unset(value) else value
        self._box.setCurrentIndex(max(self._box.findData(value), 0))

    def widgetValue(self) -> Any:
        return self._box.currentData()


class _Several(_Wrapper):
    def createWidget(self) -> Any:
        box = self._filled(QgsCheckableComboBox())
        box.setDefaultText(tr("Not set"))
        box.checkedItemsChanged.connect(self._changed)
        return box

    def setWidgetValue(self, value: Any, context: Any) -> None:
        """Take numbers, as models save them, or names."""
        items = value if isinstance(value, list) else [] if is_unset(value) else [value]
        words = " ".join(map(str, items)).replace(",", " ").split()
        for row, name in enumerate(self.parameterDefinition().options()):
            ticked = name in words or str(row) in words
            state = Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked
            self._box.model().item(row).setCheckState(state)

    def widgetValue(self) -> Any:
        items = map(self._box.model().item, range(self._box.count()))
        return [item.row() for item in items if item.checkState() == Qt.CheckState.Checked]
