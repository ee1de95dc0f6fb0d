"""Open every tool's dialog, and note what is in sight and what its choices give."""

import processing
from harness import Desktop
from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from processing.modeler.ModelerParametersDialog import ModelerParametersDialog
from qgis.core import QgsApplication, QgsProcessingModelAlgorithm
from qgis.PyQt.QtWidgets import QGroupBox, QLabel, QScrollArea, QToolButton


def label_of(wrapper):
    return (wrapper.wrappedLabel() or wrapper.wrappedWidget()).text()


def text_of(box):
    return box.lineEdit().text() if box.lineEdit() else box.currentText()


def describe(dialog):
    wrappers = dialog.mainWidget().wrappers
    shown = {name: one for name, one in wrappers.items() if one.wrappedWidget().isVisible()}
    choices = {
        name: one for name, one in wrappers.items() if one.parameterDefinition().type() == "enum"
    }
    return {
        "inputs": {
            name: label_of(one)
            for name, one in shown.items()
            if not one.parameterDefinition().isDestination()
        },
        "outputs": [
            name for name, one in shown.items() if one.parameterDefinition().isDestination()
        ],
        "values": {name: one.parameterValue() for name, one in choices.items()},
        "texts": {name: text_of(one.wrappedWidget()) for name, one in choices.items()},
    }


def in_batch_and_model(algorithm):
    batch = BatchAlgorithmDialog(algorithm.create())
    row = filter(None, batch.mainWidget().wrappers[0])
    wrappers = {one.parameterDefinition().name(): one for one in row}
    model = QgsProcessingModelAlgorithm()
    step = ModelerParametersDialog(algorithm.create(), model).createAlgorithm()
    return {
        "batch": wrappers["FOLD_METHOD"].parameterValue(),
        "model": step.parameterSources()["FOLD_METHOD"][0].staticValue(),
    }


def story(desktop):
    yield 0.5
    provider = QgsApplication.processingRegistry().providerById("crediblemaps")
    for algorithm in provider.algorithms():
        dialog = processing.createAlgorithmDialog(algorithm.id(), {})
        dialog.resize(820, 800)
        dialog.show()
        yield 0.05
        desktop.observed[algorithm.name()] = describe(dialog)
        desktop.photograph(dialog, f"dialog-{algorithm.name()}")
        advanced = dialog.findChild(QGroupBox, "grpAdvanced")
        advanced.findChild(QToolButton, "collapseButton").click()
        yield 0.05
        bold = [one for one in advanced.findChildren(QLabel) if "bold" in one.styleSheet()]
        desktop.observed[algorithm.name()]["topics"] = [
            one.text() for one in bold if one.isVisible()
        ]
        whole = dialog.mainWidget().findChild(QScrollArea).widget()
        desktop.photograph(whole, f"advanced-{algorithm.name()}")
        advanced.findChild(QToolButton, "collapseButton").click()  # QGIS would remember it.
        dialog.close()
    given = {"METHODS": ["kriging", "forest"], "TRANSFORM": "log", "FOLD_METHOD": "matched"}
    dialog = processing.createAlgorithmDialog("crediblemaps:compare", given)
    desktop.observed["given"] = describe(dialog)
    desktop.observed["elsewhere"] = in_batch_and_model(provider.algorithm("ensemble"))


driver = Desktop(story)
