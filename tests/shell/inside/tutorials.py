"""Take the steps of the manual's tutorials, finding each thing by the words that a person sees."""

import qgis.utils
from harness import REQUEST, Browser, Desktop, layer_tree, press_run
from qgis.core import QgsProject
from qgis.gui import QgsProcessingAlgorithmDialogBase
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QDockWidget, QGroupBox, QScrollArea, QTextEdit, QToolButton

iface = qgis.utils.iface


def layer_named(name):
    (layer,) = QgsProject.instance().mapLayersByName(name)
    return layer


def labels_of(parameter):
    return [label.split(" [")[0] for label in parameter.metadata()["labels"]]


def typed(parameter, text):
    """Turn the words of a page into a parameter's value."""
    if parameter.isDestination():
        return {"Save to a Temporary File": "TEMPORARY_OUTPUT"}[text]
    readers = {
        "source": lambda: layer_named(text).id(),
        "raster": lambda: layer_named(text).id(),
        "multilayer": lambda: [layer_named(name).id() for name in text.split(", ")],
        "field": lambda: text.split(", ") if parameter.allowMultiple() else text,
        "boolean": lambda: {"ticked": True}[text],
        "number": lambda: float(text),
        "enum": lambda: parameter.options()[labels_of(parameter).index(text)],
    }
    return readers.get(parameter.type(), lambda: text)()


class Reader:
    """Has a method for each verb of a page."""

    def __init__(self, desktop):
        self.desktop, self.plugin = desktop, qgis.utils.plugins["crediblemaps"].menu
        self.seen = {"logs": [], "files": [], "read": []}
        self.report = None

    @property
    def dialog(self):
        dialogs = iface.mainWindow().findChildren(QgsProcessingAlgorithmDialogBase)
        return next((dialog for dialog in dialogs if dialog.isVisible()), None)

    @property
    def guide(self):
        return self.plugin.guide if self.plugin.guide and self.plugin.guide.isVisible() else None

    def open(self, path):
        iface.addVectorLayer(path, "", "ogr")
        yield 0.1

    def choose(self, path):
        first, *rest = path.split(" ▸ ")
        menu = iface.pluginMenu() if first == "Plugins" else self._button(first).menu()
        for words in rest:
            (action,) = [action for action in menu.actions() if action.text() == words]
            menu = action.menu()
        action.trigger()
        if self.dialog:
            self.dialog.resize(1000, 700)
        if self.guide:
            yield self.guide.run.isEnabled
        yield 0.1

    def fill(self, settings):
        wrappers = {
            label: wrapper
            for wrapper in self.dialog.mainWidget().wrappers.values()
            if wrapper.wrappedWidget() and wrapper.wrappedWidget().isVisible()
            for whole in [wrapper.parameterDefinition().description()]
            for label in (whole, whole.rsplit(" (", 1)[0])  # A page leaves out its alternative.
        }
        for label, text in settings.items():
            value = typed(wrappers[label].parameterDefinition(), text)
            wrappers[label].setParameterValue(value, self.dialog.mainWidget().processing_context)
        yield 0.1

    def unfold(self, title):
        boxes = {box.title(): box for box in self.dialog.findChildren(QGroupBox)}
        boxes[title].findChild(QToolButton, "collapseButton").click()
        yield 0.1

    def make_map(self):
        self.plugin.guide.run.click()
        dialog, files = self.dialog, self.seen["files"]
        log = dialog.findChild(QTextEdit, "txtLog")
        texts = []
        log.textChanged.connect(lambda: texts.append(log.toPlainText()))
        dialog.algorithmFinished.connect(lambda _, results: files.append(results))
        yield lambda: self.dialog is None
        self.seen["logs"].append(texts[-1])

    def press(self, label):
        if label == "Run":
            self.seen["logs"].append((yield from press_run(self.dialog)))
            self.seen["files"].append(self.dialog.results())
        elif label == "Make the map":
            yield from self.make_map()
        elif label == "Close":
            self.dialog.close()
        elif label == "Make a figure":
            self._button(label).click()
            yield 0.5
            (designer,) = iface.openLayoutDesigners()
            designer.close()
        else:
            with Browser() as browser:
                self._button(label).click()
            self.report = browser.opened or self.report
        yield 0.1

    def tick(self, name, ticked=True):
        nodes = QgsProject.instance().layerTreeRoot().findLayers()
        next(node for node in nodes if node.name() == name).setItemVisibilityChecked(ticked)
        yield 0.1

    def untick(self, name):
        yield from self.tick(name, False)

    def read(self, quotation):
        self.seen["read"].append([quotation, self.report])
        yield 0

    def photograph(self, name):
        self.seen[name] = layer_tree()
        if REQUEST.get("pictures"):
            self._tidy()
            yield 1.5
            self.desktop.photograph(self.dialog or self.guide or iface.mainWindow(), name)

    def _button(self, label):
        button = self.plugin.panel.buttons[label]
        assert button.isVisible() and button.isEnabled(), label
        return button

    def _tidy(self):
        iface.messageBar().clearWidgets()
        iface.layerTreeView().scrollToTop()
        for area in self.dialog.findChildren(QScrollArea) if self.dialog else ():
            area.verticalScrollBar().setValue(0)
        for dock in iface.mainWindow().findChildren(QDockWidget):
            if dock.objectName() == "Layers":
                iface.mainWindow().resizeDocks([dock], [340], Qt.Orientation.Horizontal)
            elif dock is not self.plugin.panel:
                dock.hide()


def story(desktop):
    iface.mainWindow().setGeometry(0, 0, 1280, 760)
    yield 1
    for name, steps in REQUEST["tutorials"].items():
        reader = Reader(desktop)
        for verb, what in steps:
            yield from getattr(reader, verb)(what)
        desktop.observed[name] = reader.seen
        reader.plugin.panel.hide()
        iface.newProject()
        yield 0.3


driver = Desktop(story)
