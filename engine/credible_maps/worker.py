"""The child process that QGIS talks to.

It reads one JSON line, ``{"tool", "settings", "destinations"}``, and answers in JSON lines whose
``event`` is ``scratch``, ``progress``, ``note``, ``warning``, and last ``done`` or ``refused``.
For the guided dialog the line is ``{"examine"}``, and ``done`` says what a layer holds.
When its standard input closes, because of Cancel or because QGIS has died, it cleans up and ends.
"""

from __future__ import annotations

import json
import multiprocessing
import os
import subprocess  # nosec B404
import sys
import threading
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, BinaryIO

from . import scratch
from .catalogue import MAXBAYES, find_tool
from .errors import InputError, Notice
from .journal import Journal, TimeLeft
from .language import tr
from .output.staging import Staging
from .runtime import prepare_process
from .workflows import execute, run_into_folder
from .workflows.example import example_settings

_ABANDONED = 3


class Channel(Journal):
    """The pipes to QGIS, moved off the standard streams, which any library may use."""

    def __init__(self) -> None:
        super().__init__()
        # On Windows a pending read of the real standard input would block the loading of DLLs.
        self._incoming: BinaryIO = os.fdopen(os.dup(0), "rb", buffering=0)
        self._outgoing = os.fdopen(os.dup(1), "w", encoding="ascii")
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        self._staging: Staging | None = None
        self._folders: list[Path] = []
        self._last: tuple[str, int, str] | None = None
        self._time_left = TimeLeft()

    def receive(self) -> dict[str, Any]:
        """Read the request, and from then on watch for the pipe to close."""
        request = json.loads(self._incoming.readline())
        threading.Thread(target=self._end_with_parent, daemon=True).start()
        return dict(request)

    def send(self, event: str, **content: Any) -> None:
        """Write one line; if nobody listens, the watching thread is about to end the process."""
        with suppress(OSError):
            print(json.dumps({"event": event, **content}), file=self._outgoing, flush=True)

    def watch(self, staging: Staging, folders: list[Path]) -> None:
        """Learn what to remove if the run is abandoned, and tell QGIS in case it is killed."""
        self._staging, self._folders = staging, folders
        self.send("scratch", folders=[str(folder) for folder in folders])

    def show_progress(self, label: str, step_fraction: float, run_fraction: float) -> None:
        left = self._time_left.words(label, step_fraction)
        state = label, round(200 * run_fraction), left
        if state != self._last:
            self._last = state
            self.send("progress", label=label, fraction=run_fraction, left=left)

    def show_note(self, text: str) -> None:
        self.send("note", message=text)

    def show_warning(self, notice: Notice) -> None:
        self.send("warning", code=notice.code, message=notice.message)

    def _end_with_parent(self) -> None:
        with suppress(OSError):
            self._incoming.read()
        for child in multiprocessing.active_children():  # They write in the scratch folders.
            child.terminate()
        if self._staging is not None:
            self._staging.discard(forever=True)
        with suppress(OSError):
            _remove_afterwards([folder for folder in self._folders if folder.exists()])
        os._exit(_ABANDONED)


def _remove_afterwards(folders: list[Path]) -> None:
    """Leave to another process what Windows will not delete while this one has it open."""
    if folders:
        unheard = subprocess.DEVNULL
        words = [sys.executable, "-I", scratch.__file__, *map(str, folders)]
        subprocess.Popen(words, stdin=unheard, stdout=unheard, stderr=unheard)  # nosec B603


def serve() -> int:
    """Carry out one request."""
    prepare_process()
    channel = Channel()
    request = channel.receive()
    try:
        answer = _examine(request["examine"]) if "examine" in request else _run(request, channel)
    except InputError as error:
        channel.send("refused", message=str(error))
        return 2
    channel.send("done", **answer)
    return 0


def _run(request: dict[str, Any], channel: Channel) -> dict[str, Any]:
    destinations = {name: Path(path) for name, path in request["destinations"].items()}
    tool = find_tool(request["tool"])
    summary, titles = execute(tool, request["settings"], destinations, channel, channel.watch)
    return {"summary": summary, "titles": titles}


def _examine(request: dict[str, Any]) -> dict[str, Any]:
    from .workflows.guide.examine import examine

    return examine(request)


def check() -> int:
    """Map the example, which proves the environment and fills the caches of compiled code."""
    prepare_process()
    with TemporaryDirectory() as folder:
        summary = run_into_folder(MAXBAYES, example_settings(), Path(folder), Journal())
    print(
        tr(
            "The example ran on Python {version}. {message}",
            version=sys.version.split()[0],
            message=summary["verdict"]["message"],
        )
    )
    return int(summary["verdict"]["grade"] == "failed")
