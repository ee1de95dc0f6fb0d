"""Lead the user to the set-up dialog when the engine is missing or stale."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import Qgis
from qgis.PyQt.QtWidgets import QApplication, QPushButton

from ..engine.credible_maps.language import tr
from ..plugin.environment import find_engine
from .setup_dialog import SetupDialog


class SetupOffer:
    """Owns the dialog, and the message that points to it."""

    def __init__(self, iface: Any, map_example: Callable[[], None]) -> None:
        self._iface, self._map_example = iface, map_example
        self.dialog: SetupDialog | None = None
        self._message: Any = None
        engine = find_engine()
        if engine.python is None:
            self._show_message(engine.stale)
            if _plugin_manager() is not None:  # Just installed or upgraded: it hides the message.
                self.open()

    def open(self) -> None:
        """Show the set-up dialog, beside which QGIS stays usable."""
        # The plugin manager is modal, and blocks every window but its own.
        parent = _plugin_manager() or self._iface.mainWindow()
        if self.dialog is None:
            self.dialog = SetupDialog(parent)
            self.dialog.succeeded.connect(self._finish)
        elif self.dialog.parent() is not parent:
            self.dialog.setParent(parent, self.dialog.windowFlags())
        self.dialog.show()
        self.dialog.raise_()

    def remove(self) -> None:
        """Take both away, and stop a set-up that is under way."""
        self._withdraw_message()
        if self.dialog is not None:
            self.dialog.reject()
            self.dialog.deleteLater()

    def _finish(self) -> None:
        self._withdraw_message()
        if self.dialog is not None and self.dialog.example.isChecked():
            self.dialog.example.setChecked(False)
            self.dialog.close()
            manager = _plugin_manager()
            if manager is not None:
                manager.close()
            self._map_example()

    def _show_message(self, stale: bool) -> None:
        bar = self._iface.messageBar()
        if stale:
            text = tr("Its engine no longer suits this plugin or this QGIS, and needs repairing.")
        else:
            text = tr("Its engine must be set up before use.")
        self._message = bar.createMessage("Credible Maps", text)
        button = QPushButton(tr("Repair…") if stale else tr("Set up…"))
        button.clicked.connect(self.open)
        self._message.layout().addWidget(button)
        level = Qgis.MessageLevel.Warning if stale else Qgis.MessageLevel.Info
        bar.pushWidget(self._message, level, 0)

    def _withdraw_message(self) -> None:
        bar = self._iface.messageBar()
        if self._message is not None and any(item is self._message for item in bar.items()):
            bar.popWidget(self._message)
        self._message = None


def _plugin_manager() -> Any:
    """Return the window of Manage and Install Plugins, if it is open."""
    shown = (window for window in QApplication.topLevelWidgets() if window.isVisible())
    return next((window for window in shown if window.inherits("QgsPluginManager")), None)
