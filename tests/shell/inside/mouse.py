"""Click as a person does: at a place on the screen, on whatever is on top there."""

from harness import REQUEST
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication


def window(kind):
    """Return the visible window of a class, if there is one."""
    shown = (widget for widget in QApplication.topLevelWidgets() if widget.isVisible())
    return next((widget for widget in shown if widget.inherits(kind)), None)


class Mouse:
    """Its clicks are parts of a story. They enter at the window, so a modal dialog blocks them."""

    def __init__(self):
        self.clicks = []

    def click(self, name, widget, area=None):
        yield 0.3
        place = widget.mapToGlobal((area or widget.rect()).center())
        assert QApplication.widgetAt(place) is widget, f"{name} is hidden"
        self.clicks.append(name)
        self.photograph(f"click-{len(self.clicks)}")
        handle = widget.window().windowHandle()
        press = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
        # Later, because a click that opens a modal dialog does not return.
        QTimer.singleShot(0, lambda: QTest.mouseClick(handle, *press, handle.mapFromGlobal(place)))
        yield 0.1

    def choose(self, menu, action):
        yield menu.isVisible
        yield from self.click(action.text().replace("&", ""), menu, menu.actionGeometry(action))

    def pick(self, view, text):
        """Click the row of a list that has this text, once it is there."""

        def rows():
            model, root = view.model(), view.rootIndex()
            every = (model.index(row, 0, root) for row in range(model.rowCount(root)))
            return [index for index in every if index.data() == text]

        yield rows
        yield 0.3
        area = view.visualRect(rows()[0]).intersected(view.viewport().rect())
        yield from self.click(text, view.viewport(), area)

    def photograph(self, name):
        if REQUEST.get("pictures"):
            QApplication.primaryScreen().grabWindow(0).save(f"{REQUEST['pictures']}/{name}.png")
