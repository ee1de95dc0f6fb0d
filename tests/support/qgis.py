"""Start a real QGIS, in a clean profile that stays off the network.

It is the system's, or the one under the prefix in ``CREDIBLE_MAPS_TEST_QGIS``.
"""

import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

from . import ROOT, unavailable

INSIDE = ROOT / "tests" / "shell" / "inside"
_SETTINGS = r"""
[qgis]
checkVersion=false
[core]
NewsFeed\httpsfeedqgisorg\disabled=true
httpsfeedqgisorg\disabled=true
[app]
plugin_installer\checkOnStart=false
plugin_repositories\QGIS%20Official%20Plugin%20Repository\enabled=false
[plugin-manager]
automatically-check-for-updates=false
[fonts]
downloadMissingFonts=false
[locale]
overrideFlag=true
userLocale=en_US
[PythonPlugins]
processing=true
"""


class Qgis:
    """One profile. ``linked`` puts this checkout in it; ``engine`` lends it this Python."""

    def __init__(self, home, *, linked=True, engine=True):
        self.home = home
        self.prefix = Path(os.environ.get("CREDIBLE_MAPS_TEST_QGIS", "/usr"))
        if not (self.prefix / "bin" / "qgis").exists():
            unavailable(f"QGIS is not installed under {self.prefix}")
        profile = home / "profiles" / "default"
        (profile / "QGIS").mkdir(parents=True)
        self._settings = profile / "QGIS" / "QGIS3.ini"
        self._settings.write_text(_SETTINGS + "crediblemaps=true\n" * linked)
        self.plugins = profile / "python" / "plugins"
        self.plugins.mkdir(parents=True)
        if linked:
            (self.plugins / "crediblemaps").symlink_to(ROOT)
        self.environment = self._environment(engine)

    def add_settings(self, text):
        """Add whole sections to the profile's settings."""
        with self._settings.open("a") as stream:
            stream.write(text)

    def process(self, algorithm, **parameters):
        """Run ``qgis_process``; return the finished process, with ``results`` if it succeeded."""
        done = _finish(self.start_process(algorithm, **parameters))
        if done.returncode == 0:
            done.results = json.loads(done.stdout[done.stdout.index("{") :])["results"]
        return done

    def start_process(self, algorithm, **parameters):
        """Start ``qgis_process``, and return it while it runs."""
        words = [
            f"{name}={item}"
            for name, value in parameters.items()
            for item in (value if isinstance(value, list) else [value])
        ]
        binary = self.prefix / "bin" / "qgis_process.bin"  # Debian's wrapper is broken.
        binary = binary if binary.exists() else binary.with_suffix("")
        return self._start([binary, "--json", "run", algorithm, "--", *words])

    def script(self, name, **arguments):
        """Run a script of ``tests/shell/inside`` in QGIS's Python; return what it observed."""
        return self._observe([self.prefix / "bin" / "python3", INSIDE / name], arguments)

    def desktop(self, name, **arguments):
        """Run such a script in the desktop, on a virtual screen."""
        if not shutil.which("xvfb-run"):
            unavailable("xvfb-run is not installed")
        screen = ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1440x900x24"]
        options = [
            "--nologo",
            "--noversioncheck",
            "--profiles-path",
            self.home,
            "--code",
            INSIDE / name,
        ]
        command = [*screen, self.prefix / "bin" / "qgis", *options]
        return self._observe(command, arguments, QT_QPA_PLATFORM="xcb")

    def _environment(self, engine):
        dropped = ("PYTHONPATH", "VIRTUAL_ENV", "CREDIBLE_MAPS_PYTHON", "PYTENSOR_FLAGS")
        environment = {name: value for name, value in os.environ.items() if name not in dropped}
        share = self.prefix / "share"
        environment |= {
            "PATH": f"{self.prefix}/bin:/usr/bin:/bin",  # Like most users', it has no uv.
            "PYTHONPATH": f"{INSIDE}:{share}/qgis/python:{share}/qgis/python/plugins",
            "QGIS_CUSTOM_CONFIG_PATH": str(self.home),
            "QGIS_PREFIX_PATH": str(self.prefix),
            "QT_QPA_PLATFORM": "offscreen",
            "XDG_RUNTIME_DIR": str(self.home),
            "PROJ_DATA": str(share / "proj"),
            "GDAL_DATA": str(share / "gdal"),
            "PROJ_NETWORK": "OFF",
            "LANG": "C.UTF-8",
        }
        return environment | ({"CREDIBLE_MAPS_PYTHON": sys.executable} if engine else {})

    def _observe(self, command, arguments, **environment):
        answer = self.home / "observed.json"
        answer.unlink(missing_ok=True)
        request = {"answer": answer, "plugins": self.plugins, **arguments}
        environment["TEST_REQUEST"] = json.dumps(request, default=str)
        done = _finish(self._start(command, **environment))
        assert answer.exists(), done.stdout + done.stderr
        observed = json.loads(answer.read_text())
        assert "crash" not in observed, observed["crash"]
        return observed

    def _start(self, command, **environment):
        return subprocess.Popen(
            [str(word) for word in command],
            env=self.environment | environment,
            cwd=self.home,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )


def _finish(process):
    with process:
        try:
            output, errors = process.communicate(timeout=720)
        except BaseException:
            os.killpg(process.pid, signal.SIGKILL)
            raise
    return subprocess.CompletedProcess(process.args, process.returncode, output, errors)
