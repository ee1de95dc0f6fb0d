"""What is shipped: the wheel, an install from git, the plugin's zip and the reference page."""

import ast
import configparser
import json
import runpy
import shutil
import subprocess
import sys
import tomllib
import venv
import zipfile
from importlib import import_module
from pathlib import Path

import pytest

import credible_maps
from support import EXAMPLE, ROOT, unavailable
from support.files import read_json

UV = [sys.executable, "-m", "uv", "--quiet"]


def run(*words, **options):
    subprocess.run([str(word) for word in words], check=True, **options)


@pytest.fixture(scope="module")
def installer(tmp_path_factory):
    """The shell's installer, which needs no QGIS."""
    folder = tmp_path_factory.mktemp("plugins")
    (folder / "crediblemaps").symlink_to(ROOT)
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        return import_module("crediblemaps.plugin.installer")


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installation_outside_the_checkout_runs_the_example(tmp_path, source):
    if source == "wheel":
        run(*UV, "build", "--out-dir", tmp_path, ROOT)
        package = next(tmp_path.glob("*.whl"))
    elif shutil.which("git") and (ROOT / ".git").exists():
        package = f"git+{ROOT.as_uri()}"
    else:
        unavailable("this is not a git checkout")
    run(*UV, "venv", "--python", sys.executable, tmp_path / "env")
    run(*UV, "pip", "install", "--python", tmp_path / "env", package, cwd=tmp_path)
    run(tmp_path / "env" / "bin" / "credible-maps", "example", "--out", "maps", cwd=tmp_path)
    summary = read_json(tmp_path / "maps" / "summary.json")
    assert Path(summary["settings"]["presences"]).is_relative_to(tmp_path.resolve() / "env")
    truth, found = read_json(EXAMPLE / "truth.json"), summary["parameters"]["prevalence"]
    assert found["lower"] < truth["prevalence"] < found["upper"]


def test_the_zip_is_one_tidy_folder_that_python_39_can_import(tmp_path):
    with zipfile.ZipFile(
        runpy.run_path(ROOT / "scripts" / "build_zip.py")["build"](tmp_path)
    ) as archive:
        names = [name.removeprefix("crediblemaps/") for name in archive.namelist()]
        assert all(name.startswith("crediblemaps/") for name in archive.namelist())
    assert {"metadata.txt", "LICENSE", "engine/start_worker.py"} <= set(names)
    assert not [name for name in names if name.endswith(".pyc") or name.startswith(("tests", "."))]
    shell = ("plugin/", "algorithms/", "ui/", "engine/credible_maps/catalogue/")
    for name in names:
        if name.startswith(shell) and name.endswith(".py"):
            ast.parse((ROOT / name).read_text(), feature_version=(3, 9))


def test_the_plugin_and_the_package_have_one_version_and_one_list_of_dependencies(installer):
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "metadata.txt")
    assert metadata["general"]["version"] == credible_maps.__version__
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
