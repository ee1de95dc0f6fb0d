"""The plugin's menu, and its offer to set the engine up."""

from __future__ import annotations

from typing import Any

from qgis.core import Qgis
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QPushButton

from ..engine.credible_maps.catalogue import TOOLS
from ..engine.credible_maps.language import tr
from ..plugin.environment import find_engine
from ..plugin.paths import icon_path
from .example import load_example
from .results_panel import ResultsPanel
from .setup_dialog import SetupDialog


class Menu:
    """Plugins ▸ Credible Maps."""

    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self.setup_dialog: SetupDialog | None = None
        self.menu = iface.pluginMenu().addMenu(QIcon(icon_path()), "Credible Maps")
        for group in dict.fromkeys(tool.group for tool in TOOLS):
            submenu = self.menu.addMenu(tr(group))
            for tool in (tool for tool in TOOLS if tool.group == group):
                action = submenu.addAction(QIcon(icon_path(tool.name)), f"{tool.title}…")
                action.triggered.connect(lambda _, name=tool.identifier: self.open_tool(name, {}))
        self.menu.addSeparator()
        self.panel = ResultsPanel(iface, self.open_tool)
        iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.panel)
        self.panel.hide()
        self.menu.addAction(self.panel.toggleViewAction())
        self.menu.addAction(tr("Try the example…")).triggered.connect(self.try_example)
        self.menu.addAction(tr("Set up the engine…")).triggered.connect(self.open_setup)
        self._offer: Any = None
        self._tool_dialog: Any = None
        if find_engine().python is None:
            self._offer_setup()

    def remove(self) -> None:
        """Take the menu away, and stop a set-up that is under way."""
        self._withdraw_offer()
        self.panel.remove()
        if self.setup_dialog is not None:
            self.setup_dialog.reject()
            self.setup_dialog.deleteLater()
        self._iface.pluginMenu().removeAction(self.menu.menuAction())
        self.menu.deleteLater()

    def open_setup(self) -> None:
        """Show the set-up dialog, beside which QGIS stays usable."""
        self._withdraw_offer()
        if self.setup_dialog is None:
            self.setup_dialog = SetupDialog(self._iface.mainWindow())
        self.setup_dialog.show()
        self.setup_dialog.raise_()

    def open_tool(self, name: str, parameters: dict[str, Any]) -> None:
        """Show a tool's dialog, or the set-up dialog if it could not run yet."""
        import processing

        if find_engine().python is None:
            self.open_setup()
        else:
            # Not modal, so that the user can look at the maps while it stays open.
            self._tool_dialog = processing.createAlgorithmDialog(f"crediblemaps:{name}", parameters)
            self._tool_dialog.show()

    def try_example(self) -> None:
        """Add the example's layers, and open MaxBayes with them filled in."""
        if find_engine().python is None:
            self.open_setup()
        else:
            self.open_tool("maxbayes", load_example(self._iface))

    def _offer_setup(self) -> None:
        bar = self._iface.messageBar()
        self._offer = bar.createMessage(
            "Credible Maps", tr("Its engine must be set up before use.")
        )
        button = QPushButton(tr("Set up…"))
        button.clicked.connect(self.open_setup)
        self._offer.layout().addWidget(button)
        bar.pushWidget(self._offer, Qgis.MessageLevel.Info, 0)

    def _withdraw_offer(self) -> None:
        bar = self._iface.messageBar()
        if self._offer is not None and any(item is self._offer for item in bar.items()):
            bar.popWidget(self._offer)
        self._offer = None
