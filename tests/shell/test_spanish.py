"""Dialogs, help, messages, layers and reports follow QGIS's language."""

import os

from credible_maps import language
from credible_maps.catalogue import find_tool
from support.files import read_json
from support.jobs import PLOT, POINTS

SPANISH = read_json(language.FOLDER / "es.json")


def test_a_spanish_qgis_gets_a_spanish_plugin(qgis, tmp_path):
    settings = qgis.plugins.parents[1] / "QGIS" / "QGIS3.ini"
    settings.write_text(settings.read_text().replace("userLocale=en_US", "userLocale=es"))
    seen = qgis.desktop(
        "in_spanish.py",
        samples=PLOT.points(tmp_path)[POINTS],
        folder=tmp_path / "mapas",
        pictures=os.environ.get("CREDIBLE_MAPS_TEST_PICTURES"),
    )
    assert SPANISH["Set up the engine…"] in seen["menu"]
    assert seen["tool"] == ["surfaces", SPANISH["Surfaces"], SPANISH["Level of the intervals"]]
    assert SPANISH[find_tool("kriging").purpose] in seen["help"]
    assert "modelo de lenguaje" in seen["help"]
    verdict = read_json(tmp_path / "mapas" / "summary.json")["verdict"]["message"]
    assert verdict == seen["verdict"]
    assert verdict in seen["log"]
    assert '<html lang="es">' in (tmp_path / "mapas" / "report.html").read_text(encoding="utf-8")
    assert any("desviación estándar" in layer["name"].lower() for layer in seen["layers"])
