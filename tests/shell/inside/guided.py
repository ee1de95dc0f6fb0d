"""Load some layers, and click through Make a map… to the styled map and its figure."""

from itertools import combinations
from pathlib import Path

import qgis.utils
from harness import REQUEST, Desktop, layer_tree, workers
from mouse import Mouse
from osgeo import gdal
from qgis.core import (
    QgsLayoutExporter,
    QgsLayoutItem,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemPage,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QDockWidget, QTextEdit

iface = qgis.utils.iface


def load(case):
    for path in [*case["rasters"], *case["areas"], case["points"]]:
        name = Path(path.split("?")[0]).name.split(".")[0]
        provider = "delimitedtext" if path.startswith("file:") else "ogr"
        is_raster = path.endswith(".tif")
        layer = QgsRasterLayer(path, name) if is_raster else QgsVectorLayer(path, name, provider)
        assert layer.isValid(), path
        QgsProject.instance().addMapLayer(layer)
    yield 0.3


def has_answer(guide):
    return lambda: "proposals" in guide.answer or "refused" in guide.answer


def guided(desktop, menu, name, case):
    mouse, bar, plugins = Mouse(), iface.mainWindow().menuBar(), iface.pluginMenu()
    yield from mouse.click("Plugins", bar, bar.actionGeometry(plugins.menuAction()))
    yield from mouse.choose(plugins, menu.menu.menuAction())
    yield from mouse.choose(menu.menu, menu.menu.actions()[0])
    yield lambda: menu.guide is not None and menu.guide.isVisible()
    guide, box = menu.guide, menu.guide.inputs.field
    if case["field"]:
        yield from mouse.click("Field", box)
        yield box.view().isVisible
        box.view().scrollTo(box.model().index(box.findText(case["field"]), 0))
        yield 0.5
        yield from mouse.pick(box.view(), case["field"])
    yield has_answer(guide)
    yield 0.2
    desktop.photograph(guide, f"{name}-guide")
    seen = {"sentence": guide.sentence.text(), "problems": guide.problems.toPlainText()}
    seen |= {"tool": guide.tools.currentText(), "bars": guide.histogram.counted.get("counts")}
    if not guide.run.isEnabled():
        return seen | {"reason": guide.reason.text()}
    yield from mouse.click("Make the map", guide.run)
    yield workers
    dialog = menu._tool_dialog
    seen["given"] = {key: str(one) for key, one in dialog.createProcessingParameters().items()}
    yield lambda: sip.isdeleted(dialog) or dialog.runButton().isEnabled()
    yield 0.3
    stays = not sip.isdeleted(dialog) and dialog.isVisible()
    log = dialog.findChild(QTextEdit, "txtLog").toPlainText() if stays else ""
    return seen | {"clicks": mouse.clicks, "layers": layer_tree(), "failure": log}


def photograph_map(desktop, name):
    if REQUEST.get("pictures"):
        iface.mapCanvas().zoomToFullExtent()
        iface.messageBar().clearWidgets()
        yield 0.2
        yield lambda: not iface.mapCanvas().isDrawing()
        yield 0.3
        desktop.photograph(iface.mainWindow(), name)


def keep_veil(panel, name):
    """Copy what the veil reads, and the sd and mean that it is made from."""
    layers = QgsProject.instance().mapLayers().values()
    veils = [one.source() for one in layers if one.source().endswith(".vrt")]
    if name == "species":
        for index, path in enumerate([*veils, panel._run.file("SD"), panel._run.file("MEAN")]):
            gdal.Translate(f"{REQUEST['out']}/{name}-{index}.tif", path)


def figure(panel, name):
    panel.buttons["Make a figure"].click()
    yield 0.5
    (designer,) = iface.openLayoutDesigners()
    layout, pdf = designer.layout(), Path(REQUEST["out"]) / f"{name}.pdf"
    QgsLayoutExporter(layout).exportToPdf(str(pdf), QgsLayoutExporter.PdfExportSettings())
    items = [one for one in layout.items() if isinstance(one, QgsLayoutItem)]
    (page,) = [one for one in items if isinstance(one, QgsLayoutItemPage)]
    areas = [(type(one).__name__, one.mapRectToScene(one.rect())) for one in items if one != page]
    models = [one.model() for one in items if isinstance(one, QgsLayoutItemLegend)]
    rows = [
        row.data(0) for one in models for row in one.layerLegendNodes(one.rootGroup().children()[0])
    ]
    designer.close()
    return {
        "kinds": sorted(kind for kind, _ in areas),
        "texts": [one.currentText() for one in items if isinstance(one, QgsLayoutItemLabel)],
        "rows": rows,
        "outside": [kind for kind, area in areas if not page.rect().contains(area)],
        "overlaps": [
            (one[0], other[0])
            for one, other in combinations(areas, 2)
            if one[1].adjusted(0.3, 0.3, -0.3, -0.3).intersects(other[1])
        ],
    }


def story(desktop):
    window, menu = iface.mainWindow(), qgis.utils.plugins["crediblemaps"].menu
    window.setGeometry(0, 0, 1280, 800)
    for dock in window.findChildren(QDockWidget):
        dock.setVisible(dock.objectName() == "Layers")
    yield 1
    window.resizeDocks([window.findChild(QDockWidget, "Layers")], [330], Qt.Orientation.Horizontal)
    for name, case in REQUEST["cases"].items():
        if not case.get("again"):
            iface.newProject()
            yield from load(case)
        desktop.observed[name] = seen = yield from guided(desktop, menu, name, case)
        if seen.get("failure") != "":
            continue
        yield from photograph_map(desktop, f"{name}-map")
        if menu.panel.buttons["Combined"].isEnabled():
            menu.panel.buttons["Combined"].click()
            seen["key"] = [menu.panel.key.measure, *menu.panel.key.doubts]
            keep_veil(menu.panel, name)
            yield from photograph_map(desktop, f"{name}-combined")
            seen["figure"] = yield from figure(menu.panel, name)


driver = Desktop(story)
