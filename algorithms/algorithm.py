"""A tool of the catalogue as a Processing algorithm."""

from __future__ import annotations

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from html import escape
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingException, QgsProcessingUtils
from qgis.PyQt.QtCore import QCoreApplication, QThread
from qgis.PyQt.QtGui import QIcon

from ..engine.credible_maps.catalogue import Tool
from ..engine.credible_maps.catalogue.species import left_on_cancelling
from ..engine.credible_maps.errors import InputError
from ..engine.credible_maps.language import ENGLISH, current_language, tr
from ..engine.credible_maps.scratch import new_folder
from ..plugin.child import Cancelled
from ..plugin.environment import find_engine
from ..plugin.paths import icon_path
from ..plugin.runs import announce
from ..plugin.worker import Event, WorkerError, run_in_worker
from .dialog import tidy_dialog
from .parameters import declare
from .results import Results
from .values import Values, is_unset

_OF_ALL = ("REPORT", "SUMMARY", "PREDICTIONS", "ZONE_TABLE")


class Algorithm(QgsProcessingAlgorithm):
    """Sends its layers to the engine's process, and brings styled layers back."""

    def __init__(self, tool: Tool) -> None:
        super().__init__()
        self.tool = tool

    def createInstance(self) -> Algorithm:
        return Algorithm(self.tool)

    def name(self) -> str:
        return self.tool.identifier

    def displayName(self) -> str:
        return self.tool.title

    def group(self) -> str:
        return tr(self.tool.group)

    def groupId(self) -> str:
        return self.tool.group.lower()

    def tags(self) -> list[str]:
        return list(self.tool.tags)

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return icon_path(self.tool.name)

    def shortDescription(self) -> str:
        return self.tool.purpose

    def shortHelpString(self) -> str:
        paragraphs = (self.tool.purpose, *self.tool.help, tr("Point at any setting for its help."))
        if current_language() != ENGLISH:
            paragraphs += (tr("The translation from English was made by a language model."),)
        return "\n".join(escape(paragraph, quote=False) for paragraph in paragraphs)

    def canExecute(self) -> tuple[bool, str]:
        engine = find_engine()
        return (True, "") if engine.python else (False, engine.problem)

    def initAlgorithm(self, configuration: Any = None) -> None:
        declare(self, self.tool)

    def createCustomParametersWidget(self, parent: Any = None) -> Any:
        return tidy_dialog(self, parent)

    def processAlgorithm(
        self, parameters: dict[str, Any], context: Any, feedback: Any
    ) -> dict[str, Any]:
        results = Results(self, parameters, context)
        try:
            done = self._run(parameters, context, feedback, results.destinations)
        except Cancelled:
            results.withdraw()
            given = {name.lower(): not is_unset(value) for name, value in parameters.items()}
            left = left_on_cancelling(self.tool.name, given)
            feedback.pushInfo(tr("Cancelled. {left}.", left=left.capitalize()))
            return {}
        except (InputError, WorkerError) as error:
            results.withdraw()
            raise QgsProcessingException(str(error)) from None
        feedback.setProgress(100)
        if "verdict" in done["summary"]:
            feedback.pushInfo(done["summary"]["verdict"]["message"])
        delivered = results.deliver(done["summary"], done["titles"])
        self._announce(done, parameters, results)
        return delivered

    def _announce(self, done: Event, parameters: dict[str, Any], results: Results) -> None:
        """List each response as a run too, whose maps the inspector can read."""
        files = dict(results.destinations)
        for row in reversed(done["summary"].get("responses", ())):
            summary, own = results.part(row["folder"])
            announce(self.tool, summary | {"subject": row["response"]}, parameters, own, {})
            files = {
                name: path for name, path in files.items() if name in _OF_ALL or name not in own
            }
        announce(self.tool, done["summary"], parameters, files, done["titles"])

    def _run(
        self, parameters: dict[str, Any], context: Any, feedback: Any, destinations: dict[str, str]
    ) -> Event:
        engine = find_engine()
        if engine.python is None:
            raise WorkerError(engine.problem)
        relay = _Relay(feedback)
        with _folder_for_exports() as folder:
            values = Values(self, parameters, context, folder, relay.cancelled)
            settings = {option.key: values.of(option) for option in self.tool.options}
            request = {"tool": self.tool.name, "settings": settings, "destinations": destinations}
            feedback.setProgressText(tr("Starting the engine…"))
            return run_in_worker(engine.python, request, relay.show, relay.cancelled)


@contextmanager
def _folder_for_exports() -> Iterator[Path]:
    home = Path(QgsProcessingUtils.tempFolder())
    try:
        folder = new_folder(home, "credible-maps-")
    except OSError as error:
        raise InputError(
            tr(
                "Nothing can be written in QGIS's temporary folder, {home} ({reason}). Choose "
                "another under Settings ▸ Options ▸ Processing ▸ General.",
                home=home,
                reason=error.strerror,
            )
        ) from error
    try:
        yield folder
    finally:  # A file that Windows still holds open must not fail the run: QGIS clears it later.
        shutil.rmtree(folder, ignore_errors=True)


class _Relay:
    """Carries the worker's events to Processing's feedback, and Cancel the other way."""

    def __init__(self, feedback: Any) -> None:
        self._feedback = feedback
        self._label = ""
        self._left: Any = ""

    def show(self, event: Event) -> None:
        if event["event"] == "progress":
            self._feedback.setProgress(max(100 * event["fraction"], 1))
            label, left = event["label"], event.get("left")
            if label != self._label or (left and left != self._left):
                self._label, self._left = label, left
                self._feedback.setProgressText(f"{label}… ({left})" if left else f"{label}…")
        elif event["event"] == "warning":
            self._feedback.pushWarning(event["message"])
        else:
            self._feedback.pushInfo(event["message"])

    def cancelled(self) -> bool:
        # Batches, and models on QGIS 3.22, run on the window's own thread.
        application = QCoreApplication.instance()
        if application is not None and QThread.currentThread() == application.thread():
            QCoreApplication.processEvents()
        return bool(self._feedback.isCanceled())
