"""Processing's own dialog, with headings under Advanced and the many outputs folded away."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtWidgets import QLabel, QVBoxLayout

from ..engine.credible_maps.catalogue import Tool, dialogs
from ..engine.credible_maps.language import tr


def tidy_dialog(algorithm: Any, parent: Any) -> Any:
    """Return the dialog; or ``None``, on which QGIS makes its plain one."""
    try:
        from processing.gui.AlgorithmDialog import AlgorithmDialog
    except ImportError:  # It is no part of QGIS's stable interface.
        return None
    dialog = AlgorithmDialog(algorithm.create(), parent=parent)
    tool, wrappers = algorithm.tool, dialog.mainWidget().wrappers
    _add_headings(tool, wrappers)
    _fold_outputs(tool, wrappers)
    for option in tool.options:
        if dialogs.alternative(tool, option):
            wrapper = wrappers[option.parameter]
            wrapper.wrappedLabel().setText(wrapper.parameterDefinition().description())
    return dialog


def _widgets(wrapper: Any) -> list[Any]:
    """Return a parameter's label, unless its widget has the text, and its widget."""
    return [one for one in (wrapper.wrappedLabel(), wrapper.wrappedWidget()) if one is not None]


def _put_before(new: Any, old: Any) -> None:
    """The new widget needs a parent already: the layout would leave it for Python to delete."""
    layout = old.parentWidget().layout()
    layout.insertWidget(layout.indexOf(old), new)


def _add_headings(tool: Tool, wrappers: dict[str, Any]) -> None:
    for title, options in dialogs.advanced(tool).items():
        for option in [one for one in options if not one.hidden][:1]:
            first = _widgets(wrappers[option.parameter])[0]
            heading = QLabel(title, first.parentWidget())
            heading.setStyleSheet("font-weight: bold; margin-top: 8px")
            _put_before(heading, first)


def _fold_outputs(tool: Tool, wrappers: dict[str, Any]) -> None:
    from qgis.gui import QgsCollapsibleGroupBoxBasic

    widgets = [one for output in tool.outputs for one in _widgets(wrappers[output.parameter])]
    title = tr("Which results to keep, and their files")
    box = QgsCollapsibleGroupBoxBasic(title, widgets[0].parentWidget())
    box.setObjectName("outputs")
    _put_before(box, widgets[0])
    inner = QVBoxLayout(box)
    for widget in widgets:
        inner.addWidget(widget)
    box.setCollapsed(True)
