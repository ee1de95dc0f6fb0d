"""Have the engine look at a layer, in the background."""

from __future__ import annotations

import threading
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingUtils, QgsProject
from qgis.PyQt.QtCore import QObject, Qt, pyqtSignal

from ..algorithms.algorithm import Algorithm
from ..algorithms.values import Values
from ..engine.credible_maps.catalogue.regression import SPATIAL_REGRESSION
from ..engine.credible_maps.errors import InputError
from ..plugin.child import Cancelled
from ..plugin.worker import WorkerError, run_in_worker

# The request's keys, and the options that read them as a run would.
_OPTIONS = {"layer": "samples", "field": "response", "crs": "crs", "rasters": "covariates"}


class Examiner(QObject):
    """Only the latest question is answered: with what the engine found, or with ``refused``."""

    answered = pyqtSignal(dict)
    _arrived = pyqtSignal(int, dict)  # Carries an answer from its own thread to the window's.

    def __init__(self, parent: Any) -> None:
        super().__init__(parent)
        self._latest = 0
        self._arrived.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def ask(self, python: Path, given: dict[str, Any]) -> None:
        """Take a ``layer``, ``field``, ``crs`` and ``rasters`` as Processing's values."""
        self.stop()
        try:
            request = {"examine": _exported(given)}
        except InputError as error:
            self.answered.emit({"refused": str(error)})
            return
        threading.Thread(
            target=self._work, args=(python, request, self._latest), daemon=True
        ).start()

    def stop(self) -> None:
        """End any process that is still looking."""
        self._latest += 1

    def _work(self, python: Path, request: dict[str, Any], number: int) -> None:
        try:
            answer = run_in_worker(python, request, lambda _: None, lambda: number != self._latest)
        except WorkerError as error:
            answer = {"refused": str(error)}
        except Cancelled:
            return
        if number == self._latest:
            self._arrived.emit(number, answer)

    def _deliver(self, number: int, answer: dict[str, Any]) -> None:
        if number == self._latest:
            self.answered.emit(answer)


def _exported(given: dict[str, Any]) -> dict[str, Any]:
    algorithm, context = Algorithm(SPATIAL_REGRESSION), QgsProcessingContext()
    algorithm.initAlgorithm()
    context.setProject(QgsProject.instance())
    declared = {option.name: option for option in SPATIAL_REGRESSION.options}
    parameters = {declared[name].parameter: given[key] for key, name in _OPTIONS.items()}
    folder = Path(QgsProcessingUtils.generateTempFilename("points.gpkg")).parent
    values = Values(algorithm, parameters, context, folder, lambda: False)
    return {key: values.of(declared[name]) for key, name in _OPTIONS.items()}
