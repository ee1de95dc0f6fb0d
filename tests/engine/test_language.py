"""Spanish reaches everything that people read, and nothing that programs read."""

import ast
import html
import json
import os
import re
import runpy
import string
import subprocess
import sys
from pathlib import Path

import pytest
import rasterio

from credible_maps import language
from credible_maps.errors import counted, listing
from credible_maps.language import thousands, tr, use_language
from credible_maps.rounding import figure
from credible_maps.wording import shown, worded
from support import ROOT
from support.files import command, read_json
from support.jobs import JOBS, Result

SCRIPT = runpy.run_path(str(ROOT / "scripts" / "translations.py"))
SPANISH = read_json(language.FOLDER / "es.json")
ENGLISH_WORDS = re.compile(
    r"(?<![\w-])(the|of|and|with|is|are|was|from|to|in|for|per|not)(?![\w-])"
)
FOR_PEOPLE = {"message", "notes", "quantity_label"}


def placeholders(template):
    return {(name, form) for _, name, form, _ in string.Formatter().parse(template) if name}


def source_nodes(kind):
    for file in SCRIPT["source_files"]():
        tree = ast.parse(file.read_text(encoding="utf-8"))
        yield from ((file.name, node) for node in ast.walk(tree) if isinstance(node, kind))


@pytest.fixture
def in_spanish():
    use_language("es_MX.UTF-8")
    yield
    use_language("en")


def test_every_text_has_a_translation_and_none_is_left_over():
    assert set(SCRIPT["marked_texts"]()) == {key for key, text in SPANISH.items() if text}


def test_translations_keep_the_placeholders_and_the_flags():
    def fixed(text):
        return placeholders(text), set(re.findall(r"--[a-z-]+", text))

    assert [key for key, text in SPANISH.items() if fixed(key) != fixed(text)] == []


def test_every_placeholder_gets_a_value_even_in_messages_that_no_test_provokes():
    unfilled = [
        (file, call.lineno)
        for file, call in source_nodes(ast.Call)
        if getattr(call.func, "id", "") == "tr" and isinstance(call.args[0], ast.Constant)
        if None not in (given := {word.arg for word in call.keywords})
        if {name for name, _ in placeholders(call.args[0].value)} - given
    ]
    assert unfilled == []


def test_no_number_is_grouped_by_commas_behind_the_languages_back():
    grouped = [
        (file, value.lineno)
        for file, value in source_nodes(ast.FormattedValue)
        if value.format_spec and "," in ast.unparse(value.format_spec)
    ]
    assert grouped == []
    assert [text for text in SPANISH.values() if re.search(r"(?<![\d.])\d{1,3},000\b", text)] == []


def test_spanish_numbers_cannot_be_read_as_a_thousandth_of_themselves(in_spanish):
    assert counted(1200, "record") == "1\u00a0200 registros"
    assert (thousands(1234.56, ".1f"), figure(98765.4)) == ("1\u00a0234.6", "98\u00a0765")


def test_a_users_text_is_neither_translated_nor_interpreted(in_spanish):
    assert listing(["Mean", "{last}, 1,5"]) == "Mean y {last}, 1,5"
    stored = worded("share of {name}", name="Mean")
    assert (stored, shown(stored), shown("Mean")) == ("share of Mean", "proporción de Mean", "Mean")


@pytest.mark.parametrize("locale", ["de_DE", "C", "", "../es"])
def test_other_languages_get_english(locale):
    use_language(locale)
    assert (language.current_language(), tr("Mean"), thousands(1200)) == ("en", "Mean", "1,200")


def test_the_command_refuses_in_spanish(tmp_path):
    words = "kriging", "--samples", tmp_path / "no.csv", "--level", "7", "--out", tmp_path
    done = command(*words, env=os.environ | {language.VARIABLE: "es"})
    assert done.returncode == 2
    assert SPANISH["Level of the intervals"] in done.stderr
    assert not ENGLISH_WORDS.search(done.stderr)


@pytest.fixture(scope="module")
def spanish_runs(tmp_path_factory):
    done = subprocess.run(
        [sys.executable, "-m", "support.every_job", tmp_path_factory.mktemp("es")],
        env=os.environ | {language.VARIABLE: "es"},
        cwd=ROOT / "tests",
        stdout=subprocess.PIPE,
        check=True,
    )
    return {job: Path(folder) for job, folder in json.loads(done.stdout).items()}


def for_programs(value):
    """Leave out the texts for people, the paths, and numbers, which are compared apart."""
    if isinstance(value, dict):
        return {key: for_programs(item) for key, item in value.items() if key not in FOR_PEOPLE}
    if isinstance(value, list):
        return [for_programs(item) for item in value]
    return None if isinstance(value, float) or os.sep + "pytest" in str(value) else value


def words_in(path):
    if path.suffix == ".tif":
        with rasterio.open(path) as dataset:
            return dataset.descriptions
    return re.findall(r"[^\W\d]{2,}", path.read_text(encoding="utf-8"))


@pytest.mark.parametrize("job", JOBS)
def test_what_programs_read_is_the_same_in_spanish(job, spanish_runs, bench):
    english, folder = bench.clean(job), spanish_runs[job]
    Result(english.summary, folder).assert_like(english)
    for path in english.folder.glob("[!.]*.json"):
        assert for_programs(read_json(folder / path.name)) == for_programs(read_json(path))
    for path in (*english.folder.glob("*.csv"), *english.folder.glob("*.tif")):
        assert words_in(folder / path.name) == words_in(path)


@pytest.mark.parametrize("job", JOBS)
def test_reports_and_legends_have_no_english(job, spanish_runs):
    lines = []
    for path in spanish_runs[job].glob("*.qml"):
        lines += re.findall(r'[lL]abel="([^"]*)"', path.read_text(encoding="utf-8"))
    for path in spanish_runs[job].glob("*.html"):
        page = path.read_text(encoding="utf-8")
        assert '<html lang="es">' in page
        assert "modelo de lenguaje" in page
        page = re.sub(r"<(style|pre)>.*?</\1>", "", page, flags=re.DOTALL)
        lines += html.unescape(re.sub(r"<[^>]*>", "\n", page)).splitlines()
    cited = re.compile(r"\((19|20)\d\d\)(\. |, [\w ]+ \d+: )")
    assert [line for line in lines if ENGLISH_WORDS.search(line) and not cited.search(line)] == []
