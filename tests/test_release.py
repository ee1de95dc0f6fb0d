"""The zip against the rules of the official plugin repository."""

import ast
import configparser
import re
import runpy
import tomllib
import zipfile
from pathlib import PurePosixPath

import pytest

import credible_maps
from support import ROOT

PROGRAMS = (b"\x7fELF", b"MZ", b"\xcf\xfa\xed\xfe", b"\xca\xfe\xba\xbe", b"PK\x03\x04")


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    return runpy.run_path(ROOT / "scripts" / "build_zip.py")["build"](tmp_path_factory.mktemp("z"))


@pytest.fixture(scope="module")
def shipped(archive):
    """The bytes of each file, by its path within the plugin's one folder."""
    with zipfile.ZipFile(archive) as opened:
        return {
            PurePosixPath(name).relative_to("crediblemaps"): opened.read(name)
            for name in opened.namelist()
        }


def test_the_zip_is_small_and_holds_no_program_cache_or_hidden_file(archive, shipped):
    assert archive.stat().st_size <= 25e6
    assert not [path for path in shipped if path.suffix in (".pyc", ".nbi", ".nbc")]
    assert not [path for path in shipped for part in path.parts if part.startswith(".")]
    assert not [path for path, content in shipped.items() if content.startswith(PROGRAMS)]


def test_the_zip_holds_the_licence_the_citation_and_every_translation(shipped):
    translations = (ROOT / "engine" / "credible_maps" / "translations").glob("*.json")
    wanted = ["__init__.py", "LICENSE", "CITATION.cff"]
    wanted += [path.relative_to(ROOT) for path in (*translations, *ROOT.glob("*.md"))]
    assert set(map(PurePosixPath, wanted)) <= set(shipped)


def test_the_metadata_has_what_the_repository_asks_for(shipped):
    parser = configparser.ConfigParser()
    parser.read_string(shipped[PurePosixPath("metadata.txt")].decode())
    metadata = parser["general"]
    for key in ("name", "description", "qgisMinimumVersion", "author", "email"):
        assert metadata[key]
    assert all(metadata[key].startswith("https://") for key in ("tracker", "repository"))
    assert metadata["version"] == credible_maps.__version__
    assert PurePosixPath(metadata["icon"]) in shipped
    project = tomllib.loads(shipped[PurePosixPath("pyproject.toml")].decode())["project"]
    needed = [re.match(r"[\w-]+", line)[0] for line in project["dependencies"]]
    assert [name for name in needed if name not in metadata["about"].lower()] == []


def test_python_39_can_read_all_that_qgis_imports(shipped):
    for path, content in shipped.items():
        engine = path.parts[0] == "engine" and "catalogue" not in path.parts
        if path.suffix == ".py" and (not engine or path.stem in ("errors", "language", "scratch")):
            ast.parse(content, feature_version=(3, 9))
