"""The plugin's menu, and its offer to set the engine up."""

from __future__ import annotations

from typing import Any

from qgis.gui import QgsGui
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtGui import QIcon

from ..engine.credible_maps.catalogue import TOOLS
from ..engine.credible_maps.language import tr
from ..plugin.environment import find_engine
from ..plugin.paths import icon_path
from .choice_widget import ChoiceFactory
from .example import add_tutorial_menu, load_example
from .guide import Guide
from .results_panel import ResultsPanel
from .setup_offer import SetupOffer


class Menu:
    """Plugins ▸ Credible Maps."""

    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self.setup = SetupOffer(iface, self.map_example)
        self.menu = iface.pluginMenu().addMenu(QIcon(icon_path()), "Credible Maps")
        self._guide_action = self.menu.addAction(QIcon(icon_path()), tr("Make a map…"))
        self._guide_action.triggered.connect(lambda _: self.open_guide())
        iface.addToolBarIcon(self._guide_action)
        self.menu.addSeparator()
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
        self.menu.addAction(tr("Try the example…")).triggered.connect(lambda _: self.try_example())
        add_tutorial_menu(self.menu, iface)
        self.menu.addAction(tr("Set up the engine…")).triggered.connect(self.setup.open)
        self._tool_dialog: Any = None
        self.guide: Any = None
        self._choices = ChoiceFactory()
        QgsGui.processingGuiRegistry().addParameterWidgetFactory(self._choices)

    def remove(self) -> None:
        """Take the menu away, and stop a set-up that is under way."""
        self.setup.remove()
        self.panel.remove()
        self._close_guide()
        QgsGui.processingGuiRegistry().removeParameterWidgetFactory(self._choices)
        self._iface.removeToolBarIcon(self._guide_action)
        self._iface.pluginMenu().removeAction(self.menu.menuAction())
        self.menu.deleteLater()

    def open_guide(self) -> None:
        """Show the guided dialog afresh, for the layers that are there now."""
        self._close_guide()
        if find_engine().python is None:
            self.setup.open()
        else:
            self.guide = Guide(self._iface, self.open_tool)
            self.guide.show()

    def _close_guide(self) -> None:
        if self.guide is not None:
            self.guide.reject()
            self.guide.deleteLater()
            self.guide = None

    def open_tool(self, name: str, parameters: dict[str, Any], at_once: bool = False) -> None:
        """Show a tool's dialog, or the set-up dialog if it could not run yet.

        If it runs ``at_once``, it gives way to the results when those are there to see.
        """
        import processing

        if find_engine().python is None:
            self.setup.open()
            return
        # Not modal, so that the user can look at the maps while it stays open.
        self._tool_dialog = dialog = processing.createAlgorithmDialog(
            f"crediblemaps:{name}", parameters
        )
        dialog.show()
        if at_once:
            dialog.algorithmFinished.connect(lambda done, _: self._give_way(dialog, done))
            QTimer.singleShot(0, dialog.runButton().click)

    def _give_way(self, dialog: Any, done: bool) -> None:
        if done:
            dialog.close()
            self.panel.show()

    def try_example(self, at_once: bool = False) -> None:
        """Add the example's layers, and open MaxBayes with them filled in."""
        if find_engine().python is None:
            self.setup.open()
        elif parameters := load_example(self._iface):
            self.open_tool("maxbayes", parameters, at_once)

    def map_example(self) -> None:
        """Do the same, and press Run."""
        self.try_example(at_once=True)
