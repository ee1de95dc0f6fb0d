"""For scripts that run inside QGIS: take the request, observe, and answer in JSON."""

import json
import math
import os
import sys
import time
import traceback
from pathlib import Path

from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import QObject, QTimer, QUrl, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QComboBox, QDockWidget, QTextEdit

REQUEST = json.loads(os.environ["TEST_REQUEST"])


def answer(observed):
    Path(REQUEST["answer"]).write_text(json.dumps(observed, default=str))
    os._exit(0)


def without_desktop(observe):
    """Start QGIS with Processing and the plugin's provider, and answer with ``observe()``."""
    application = QgsApplication([], True, str(Path(REQUEST["plugins"]).parents[1]))
    application.initQgis()
    try:
        from processing.core.Processing import Processing

        Processing.initialize()
        sys.path.insert(0, REQUEST["plugins"])
        import crediblemaps

        plugin = crediblemaps.classFactory(None)
        plugin.initProcessing()
        answer(observe())
    except Exception:
        answer({"crash": traceback.format_exc()})


def waiting_places(story):
    """Return the function and line of a story, and of each part of it that is under way."""
    frame = getattr(story, "gi_frame", None)
    own = [(frame.f_code.co_name, frame.f_lineno)] if frame else []
    return own and own + waiting_places(story.gi_yieldfrom)


class Desktop:
    """Drives a generator from the event loop, and notes the longest time the window was frozen.

    The generator yields a condition to wait for, or seconds; it fills in ``observed``.
    """

    def __init__(self, story):
        self.observed = {}
        self._story, self._waiting = story(self), lambda: True
        self._beat, self._longest, self._busy = time.monotonic(), 0.0, False
        self._patience = math.inf
        self._timer = QTimer()
        self._timer.timeout.connect(self._tick)
        self._timer.start(20)
        sys.excepthook = lambda *error: answer(
            {"crash": "".join(traceback.format_exception(*error))}
        )

    def longest_freeze(self):
        """Return the longest gap between ticks since the last call, in seconds."""
        longest, self._longest, self._beat = self._longest, 0.0, time.monotonic()
        return longest

    def photograph(self, widget, name):
        if REQUEST.get("pictures"):
            widget.grab().save(f"{REQUEST['pictures']}/{name}.png")

    def _tick(self):
        now = time.monotonic()
        self._beat, self._longest = now, max(self._longest, now - self._beat)
        if now > self._patience:
            raise TimeoutError(f"the story waits at {waiting_places(self._story)}")
        if self._busy or not self._waiting():
            return
        self._busy = True
        try:
            wish = next(self._story)
        except StopIteration:
            answer(self.observed)
        self._busy, started = False, time.monotonic()
        self._patience = started + REQUEST.get("patience", 600)
        self._waiting = wish if callable(wish) else lambda: time.monotonic() > started + wish


class Browser(QObject):
    """Takes the place of the system's, within a ``with``."""

    opened = None

    def __enter__(self):
        QDesktopServices.setUrlHandler("file", self, "open")
        return self

    def __exit__(self, *error):
        QDesktopServices.unsetUrlHandler("file")

    @pyqtSlot(QUrl)
    def open(self, url):
        self.opened = url.toLocalFile()


def workers():
    """Return the ids of this QGIS's worker processes."""
    found = []
    for children in Path("/proc/self/task").glob("*/children"):
        try:
            for child in children.read_text().split():
                if b"start_worker.py" in Path(f"/proc/{child}/cmdline").read_bytes():
                    found.append(int(child))
        except OSError:  # A thread or process has just ended.
            continue
    return found


def press_run(dialog):
    """A part of a story: run a dialog to its end, and return its log."""
    QTimer.singleShot(0, dialog.runButton().click)
    yield workers
    yield lambda: dialog.runButton().isEnabled()
    return dialog.findChild(QTextEdit, "txtLog").toPlainText()


def run_dialog(desktop, tool, parameters, picture):
    """A part of a story: press Run in a tool's dialog, note its log, and leave the map in view."""
    import processing
    from qgis.utils import iface

    dialog = processing.createAlgorithmDialog(f"crediblemaps:{tool}", parameters)
    dialog.show()
    dialog.resize(980, 820)
    yield 0.5
    desktop.photograph(dialog, picture)
    desktop.observed["shown"] = [box.currentText() for box in dialog.findChildren(QComboBox)]
    desktop.observed["log"] = yield from press_run(dialog)
    dialog.close()
    for dock in iface.mainWindow().findChildren(QDockWidget):
        dock.setVisible(dock.objectName() == "Layers")
    yield 1


def layer_tree():
    """Describe the project's layers from top to bottom."""
    from qgis.utils import iface

    described = []
    for node in QgsProject.instance().layerTreeRoot().findLayers():
        layer = node.layer()
        if not layer.isSpatial():
            continue
        item = {"name": layer.name(), "group": node.parent().name(), "visible": node.isVisible()}
        item |= {"renderer": layer.renderer().type(), "file": Path(layer.source()).name}
        item["expanded"] = node.isExpanded()
        if iface is not None:
            rows = iface.layerTreeView().layerTreeModel().layerLegendNodes(node)
            item["labels"] = [str(row.data(0)) for row in rows]
        if item["renderer"] == "singlebandpseudocolor":
            shader = layer.renderer().shader().rasterShaderFunction()
            item["colours"] = [stop.color.name() for stop in shader.colorRampItemList()]
            item["legend"] = shader.legendSettings().maximumLabel()
        elif item["renderer"] == "singleSymbol":
            item["colours"] = [layer.renderer().symbol().color().name()]
        described.append(item)
    return described
