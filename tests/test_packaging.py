"""What is shipped: the wheel, an install from git, the installer and the reference page."""

import json
import os
import runpy
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import venv
from importlib import import_module
from pathlib import Path

import pytest

import credible_maps
from support import EXAMPLE, ROOT, unavailable
from support.files import read_json

UV = [sys.executable, "-m", "uv", "--quiet"]


def run(*words, **options):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    subprocess.run([str(word) for word in words], check=True, env=environment, **options)


@pytest.fixture(scope="module")
def installer(tmp_path_factory):
    """The shell's installer, which needs no QGIS."""
    folder = tmp_path_factory.mktemp("plugins")
    (folder / "crediblemaps").symlink_to(ROOT)
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        return import_module("crediblemaps.plugin.installer")


def test_the_wheel_runs_the_example_outside_the_checkout(tmp_path):
    run(*UV, "build", "--out-dir", tmp_path, ROOT)
    environment = tmp_path / "env"
    run(*UV, "venv", "--python", sys.executable, environment)
    run(*UV, "pip", "install", "--python", environment, "--no-deps", *tmp_path.glob("*.whl"))
    # These are compiled already. The desktop's test runs the example on a fresh set of them.
    borrowed = next(environment.glob("lib/*/site-packages")) / "borrowed.pth"
    borrowed.write_text(sysconfig.get_path("purelib"))
    run(environment / "bin" / "credible-maps", "example", "--out", "maps", cwd=tmp_path)
    summary = read_json(tmp_path / "maps" / "summary.json")
    assert Path(summary["settings"]["presences"]).is_relative_to(environment.resolve())
    truth, found = read_json(EXAMPLE / "truth.json"), summary["parameters"]["prevalence"]
    assert found["lower"] < truth["prevalence"] < found["upper"]


def test_an_installation_from_git_brings_its_dependencies_and_data(tmp_path):
    if not (shutil.which("git") and (ROOT / ".git").exists()):
        unavailable("this is not a git checkout")
    environment = tmp_path / "env"
    run(*UV, "venv", "--python", sys.executable, environment)
    run(*UV, "pip", "install", "--python", environment, f"git+{ROOT.as_uri()}", cwd=tmp_path)
    soil = next(environment.glob("lib/*/site-packages/credible_maps/example_data/soil.tif"))
    words = ["align-covariates", "--covariates", soil, "--out", tmp_path / "maps"]
    run(environment / "bin" / "credible-maps", *words, cwd=tmp_path)
    assert (tmp_path / "maps" / "aligned.qml").stat().st_size


def test_the_plugin_and_the_package_have_one_list_of_dependencies(installer):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert installer.requirements() == project["dependencies"]


def test_every_public_name_loads():
    assert all(getattr(credible_maps, name) for name in credible_maps.__all__)


def test_the_reference_page_is_that_of_the_catalogue():
    page = runpy.run_path(ROOT / "scripts" / "make_reference.py")["reference_page"]()
    assert (ROOT / "docs" / "reference.md").read_text() == page


@pytest.mark.parametrize(
    ("executable", "prefix", "platform", "expected"),
    [
        (
            "C:/QGIS/bin/qgis-bin.exe",
            "C:/QGIS/apps/Python312",
            "win32",
            "C:/QGIS/apps/Python312/python.exe",
        ),
        ("/QGIS.app/Contents/MacOS/QGIS", "/x", "darwin", "/QGIS.app/Contents/MacOS/bin/python3"),
    ],
)
def test_qgis_itself_is_never_taken_for_python(installer, executable, prefix, platform, expected):
    candidates = list(installer.python_candidates(executable, prefix, platform))
    assert Path(expected) in candidates
    assert Path(executable) not in candidates


def test_a_failed_repair_keeps_the_working_engine(installer, tmp_path, monkeypatch):
    venv.create(tmp_path / "environment-old", symlinks=True)
    python = installer.interpreter_in(tmp_path / "environment-old")
    marker = {"environment": "environment-old", "requirements": installer.requirements()}
    (tmp_path / "ready.json").write_text(json.dumps(marker))
    # As on a machine with no network: neither installer can find a package.
    for name in ("UV_OFFLINE", "PIP_NO_INDEX"):
        monkeypatch.setenv(name, "1")
    monkeypatch.setenv("UV_PYTHON_DOWNLOADS", "never")
    job = installer.Installer(tmp_path, lambda *_: None, lambda _: None, lambda: False)
    with pytest.raises(installer.SetupError, match="Check the internet connection"):
        job.install()
    assert installer.installed(tmp_path) == (python, True)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["environment-old", "ready.json"]
    (tmp_path / "ready.json").write_text(json.dumps(marker | {"requirements": ["numpy"]}))
    assert installer.installed(tmp_path) == (python, False)


def test_the_log_of_setup_shows_no_password(installer, tmp_path):
    talker, log = tmp_path / "python", []
    talker.write_text('#!/bin/sh\necho "Cannot reach $HTTPS_PROXY"; exit 1\n')
    talker.chmod(0o700)
    proxy = {"HTTPS_PROXY": "http://ana:secret@127.0.0.1:3128"}
    job = installer.Installer(tmp_path / "home", lambda *_: None, log.append, lambda: False, proxy)
    with pytest.raises(installer.SetupError):
        job.try_out(talker)
    assert log[-1] == "Cannot reach http://127.0.0.1:3128"


def test_an_engine_that_dies_before_it_has_read_its_request_is_reported(installer):
    worker = import_module("crediblemaps.plugin.worker")
    request = {"settings": "more than a pipe holds" * 100_000}
    with pytest.raises(worker.WorkerError, match="stopped unexpectedly"):
        worker.run_in_worker(Path(shutil.which("false")), request, print, lambda: False)
