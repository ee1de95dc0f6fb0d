"""Build the engine's private environment. Nothing goes into QGIS's own Python."""

from __future__ import annotations

import json
import re
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path

from ..engine.credible_maps.language import tr
from . import guard
from .child import Cancelled, Child
from .guard import MARKER, PREFIX, WORK, remove_unfinished
from .paths import ROOT, WORKER_SCRIPT

_OLDEST_PYTHON = (3, 11)
_PYTHON_FROM_UV = "3.12"
_NEEDED_BYTES = 2 * 2**30
_PATIENCE_SECONDS = 5
_LOGIN = re.compile(r"(?<=://)[^/\s]+@")  # A proxy's or an index's, with its password.

Report = Callable[[str], None]


class SetupError(Exception):
    """Set-up failed. The message is for the user."""


def requirements() -> list[str]:
    """Return the engine's dependencies from ``pyproject.toml``; Python 3.9 has no TOML reader."""
    text = (ROOT / "pyproject.toml").read_text(encoding="utf-8")
    block = text.split("\ndependencies = [", 1)[1].split("\n]", 1)[0]
    return re.findall(r'"([^"]+)"', block)


def interpreter_in(environment: Path, platform: str = sys.platform) -> Path:
    """Return a virtual environment's Python."""
    return environment / ("Scripts/python.exe" if platform == "win32" else "bin/python")


def installed(home: Path) -> tuple[Path | None, bool]:
    """Return the Python of a finished set-up, and whether it still suits this release and QGIS."""
    try:
        marker = json.loads((home / MARKER).read_text(encoding="utf-8"))
        python = interpreter_in(home / marker["environment"])
        current = marker["requirements"] == requirements()
    except (OSError, ValueError, KeyError, TypeError):
        return None, False
    return python, current and python.exists() and _is_as_made(python, python.stat().st_mtime_ns)


@cache
def _is_as_made(python: Path, _changed: int) -> bool:
    """Tell whether an environment's base Python still runs, and has the version it was made for.

    An upgrade of QGIS or of the system may remove that Python, or put another in its place.
    """
    deadline = time.monotonic() + _PATIENCE_SECONDS
    try:
        settings = (python.parents[1] / "pyvenv.cfg").read_text(encoding="utf-8", errors="replace")
        # Unlike --version, this fails if the standard library is gone.
        words = [python, "-I", "-c", "import sys; print(*sys.version_info[:2], sep='.')"]
        with Child(words, merge_errors=False) as child:
            found = list(child.lines(lambda: time.monotonic() > deadline))
    except Cancelled:  # Slow, as under a virus scanner, is not broken.
        return True
    except OSError:
        return False
    made_for = re.search(r"^version\w* *= *(\d+\.\d+)", settings, re.MULTILINE)
    return made_for is not None and made_for[1] in found


def python_candidates(executable: str, prefix: str, platform: str) -> Iterator[Path]:
    """Yield where a Python may be. On Windows and macOS ``sys.executable`` is QGIS itself."""
    program = Path(executable)
    if program.name.lower().startswith("python"):
        yield program
    if platform == "win32":
        yield Path(prefix) / "python.exe"
    else:
        yield Path(prefix) / "bin" / "python3"
    if platform == "darwin":
        yield program.parent / "bin" / "python3"
        yield program.parent / "python"
    for name in ("python3.12", "python3.13", "python3.11", "python3"):
        found = shutil.which(name)
        if found and "WindowsApps" not in found:  # That one only opens the shop.
            yield Path(found)


class Installer:
    """Runs the steps of set-up. ``step`` gets a label and a percentage, ``log`` every line."""

    def __init__(
        self,
        home: Path,
        step: Callable[[str, int], None],
        log: Report,
        cancelled: Callable[[], bool],
        proxy: Mapping[str, str] | None = None,
    ) -> None:
        self._home, self._step, self._log, self._cancelled = home, step, log, cancelled
        self._proxy = proxy or {}
        self._guard: Child | None = None

    def install(self) -> Path:
        """Build a new environment. An earlier one stays in use until the new one has worked."""
        self._home.mkdir(parents=True, exist_ok=True)
        remove_unfinished(self._home)
        if shutil.disk_usage(self._home).free < _NEEDED_BYTES:
            raise SetupError(
                tr("Set-up needs 2 GB free on the disk of {home}. Make room.", home=self._home)
            )
        self._step(tr("Looking for Python"), 3)
        pythons = self._pythons()
        with self._guarded(next(iter(pythons), None)):
            environment = Path(tempfile.mkdtemp(prefix=PREFIX, dir=self._home))
            self._fill(environment, pythons)
            self._check(interpreter_in(environment))
            marker = {"environment": environment.name, "requirements": requirements()}
            draft = self._home / WORK / MARKER
            draft.write_text(json.dumps(marker), encoding="utf-8")
            draft.replace(self._home / MARKER)
        return interpreter_in(environment)

    def try_out(self, python: Path) -> None:
        """Raise ``SetupError`` unless a Python of the user's own can run the engine."""
        with self._guarded(python):
            self._check(python)

    @contextmanager
    def _guarded(self, python: Path | None) -> Iterator[None]:
        """Leave no process and nothing unfinished behind, even if QGIS is killed meanwhile."""
        with ExitStack() as resources:
            if python is not None:
                with suppress(OSError):  # The steps will say what is wrong with that Python.
                    words = [python, "-I", guard.__file__, self._home]
                    self._guard = resources.enter_context(Child(words, merge_errors=True))
            resources.callback(remove_unfinished, self._home)
            (self._home / WORK).mkdir(parents=True, exist_ok=True)
            yield

    def _check(self, python: Path) -> None:
        """Prove an interpreter by mapping the example with it."""
        self._step(tr("Testing the engine on the example, which takes about a minute"), 70)
        if self._run([python, "-I", WORKER_SCRIPT, "check"]) is None:
            raise SetupError(
                tr(
                    "{python} cannot run the engine: the log says why. It must be Python 3.11 or "
                    "later, with these packages: {requirements}.",
                    python=python,
                    requirements=", ".join(requirements()),
                )
            )

    def _fill(self, environment: Path, pythons: dict[Path, tuple[int, ...]]) -> None:
        suitable = [python for python, version in pythons.items() if version >= _OLDEST_PYTHON]
        self._step(tr("Fetching the installer, uv"), 8)
        uv = shutil.which("uv") or self._fetch_uv(list(pythons))
        self._step(tr("Downloading and installing the packages"), 20)
        if uv and suitable and self._fill_with_uv(uv, suitable[0], environment):
            return
        # pip knows the user's mirrors and proxies, where uv may not.
        if suitable and self._fill_with_pip(suitable[0], environment):
            return
        if uv and self._fill_with_uv(uv, _PYTHON_FROM_UV, environment):
            return
        raise SetupError(
            tr(
                "The packages could not be installed: the log says why. Check the internet "
                "connection and try again. On Debian and Ubuntu, first install the system package "
                "python3-venv. Or name a Python of your own."
            )
        )

    def _pythons(self) -> dict[Path, tuple[int, ...]]:
        found = {}
        for python in dict.fromkeys(
            python_candidates(sys.executable, sys.base_prefix, sys.platform)
        ):
            answer = self._run([python, "-I", "--version"]) if python.is_file() else None
            version = re.search(r"Python (\d+)\.(\d+)", answer or "")
            if version:
                found[python] = tuple(map(int, version.groups()))
        return found

    def _fetch_uv(self, pythons: list[Path]) -> Path | None:
        tools = self._home / WORK / "tools"
        for python in pythons:
            # Debian's Python has no pip of its own, though its virtual environments do.
            if self._run([python, "-I", "-m", "venv", "--clear", tools]) is not None:
                pip = interpreter_in(tools)
                uv = pip.with_name(f"uv{pip.suffix}")
                return uv if self._pip(pip, ["uv"]) and uv.exists() else None
            if self._pip(python, ["--target", tools / "plain", "uv"]):
                return next((tools / "plain").glob("[bS]*/uv*"), None)
        return None

    def _fill_with_uv(self, uv: object, python: object, environment: Path) -> bool:
        shutil.rmtree(environment, ignore_errors=True)
        install = [uv, "pip", "install", "--python", interpreter_in(environment)]
        options = ["--only-binary", ":all:"]  # The test compiles the few modules that are used.
        return (
            self._run([uv, "venv", "--no-project", "--python", python, environment]) is not None
            and self._run([*install, *options, *requirements()]) is not None
        )

    def _fill_with_pip(self, python: Path, environment: Path) -> bool:
        made = self._run([python, "-I", "-m", "venv", "--clear", environment]) is not None
        return made and self._pip(interpreter_in(environment), requirements())

    def _pip(self, python: Path, words: Sequence[object]) -> bool:
        options = [
            "--only-binary",
            ":all:",
            "--no-input",
            "--no-cache-dir",
            "--no-user",
            "--no-compile",
        ]
        return self._run([python, "-I", "-m", "pip", "install", *options, *words]) is not None

    def _run(self, command: Sequence[object]) -> str | None:
        """Return a command's output, or ``None`` if it failed."""
        self._log("> " + " ".join(map(str, command)))
        # With these, deleting one folder removes all that set-up has fetched.
        own = {
            **dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(self._home / WORK)),
            "UV_CACHE_DIR": str(self._home / WORK / "cache"),
            "UV_PYTHON_INSTALL_DIR": str(self._home / "python"),
            "NO_COLOR": "1",
            **self._proxy,
        }
        lines = []
        try:
            with Child(command, merge_errors=True, folder=ROOT.parent, environment=own) as child:
                self._tell_guard(str(child.pid))
                for line in child.lines(self._cancelled):
                    self._log(_LOGIN.sub("", line))
                    lines.append(line)
        except OSError as error:
            self._log(str(error))
            return None
        finally:
            self._tell_guard("")
        return "\n".join(lines) if child.status == 0 else None

    def _tell_guard(self, running: str) -> None:
        if self._guard is not None:
            self._guard.send(running)
