"""A print layout of a run: its map beside its uncertainty, with legends, scale and caption."""

from __future__ import annotations

import shutil
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsLayoutExporter,
    QgsLayoutSize,
    QgsPrintLayout,
    QgsProcessingUtils,
    QgsProject,
    QgsRenderContext,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QRectF

from ..engine.credible_maps.catalogue.options import DATA_POINTS
from ..engine.credible_maps.language import tr
from ..engine.credible_maps.wording import translated
from ..plugin import run_layers
from ..plugin.parts import read_summary
from ..plugin.runs import Run
from . import figure_items as items
from . import views
from .figure_caption import caption
from .figure_frame import Frame, frame_of

# Lengths are in mm. The width is that of most journals' full page.
_WIDTH, _MARGIN, _GAP = 180.0, 4.0, 2.0
_LEFT, _RIGHT, _BETWEEN, _UNDER = 17.0, 8.0, 15.0, 6.0  # Room for the graticule's labels.
_BESIDE = (".qml", ".shx", ".dbf", ".prj")  # A layer's style, and the rest of a shapefile.
_TALLEST = 120.0
_DOTS = 0.7  # Of their size on a screen, where the map is larger.
_WIDE = 2.0  # A map this much wider than tall goes over the other, and not beside it.


def make_figure(run: Run) -> Any:
    """Add the layout to the project. It has its own copies of the layers, as they look now."""
    project, summary = QgsProject.instance(), read_summary(run.file("SUMMARY"))
    outputs = [one for one in (run.main_map, run.spread_map) if one and run.file(one)]
    dots = [one for one in (DATA_POINTS.name, "SITES") if run.file(one)]
    files = _kept_files({one: Path(run.files[one]) for one in (*outputs, *dots)})
    maps = [views.copy_of(run, one, files[one]) for one in outputs]
    places = [_places(files[one]) for one in dots]
    project.addMapLayers([*maps, *places], False)
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    manager = project.layoutManager()
    names = (f"{run.title} [{number}]" if number > 1 else run.title for number in count(1))
    layout.setName(next(name for name in names if manager.layoutByName(name) is None))
    title = tr("Layers of the figure “{name}”", name=layout.name())
    run_layers.add_copies(project.layerTreeRoot(), title, [*places, *maps])
    frame = frame_of(maps[0])
    unit = translated(str(summary.get("unit") or ""))
    bottom = _add_panels(layout, maps, places, frame, unit)
    words = caption(run, summary, [layer.name() for layer in maps], bool(places), frame)
    text = items.add_text(layout, words, _LEFT, bottom + _GAP, _WIDTH - _LEFT - _RIGHT)
    page = layout.pageCollection().page(0)
    page.setPageSize(QgsLayoutSize(_WIDTH, items.bottom_of(text) + _MARGIN))
    manager.addLayout(layout)
    return layout


def _kept_files(paths: dict[str, Path]) -> dict[str, str]:
    """Copy files and their styles, or a later run would put new values under an old legend."""
    name = datetime.now().strftime("figure %Y-%m-%d %H.%M.%S")
    try:
        (folder := next(iter(paths.values())).parent / name).mkdir(exist_ok=True)
    except OSError:  # The results lie in a folder of someone else's.
        folder = Path(QgsProcessingUtils.generateTempFilename(name)).parent
    for output, path in paths.items():
        for file in filter(Path.is_file, map(path.with_suffix, {path.suffix, *_BESIDE})):
            shutil.copyfile(file, folder / f"{output.lower()}{file.suffix}")
    return {one: str(folder / f"{one.lower()}{path.suffix}") for one, path in paths.items()}


def _places(path: str) -> Any:
    layer = QgsVectorLayer(path, DATA_POINTS.label)
    for symbol in layer.renderer().symbols(QgsRenderContext()):
        symbol.setSize(_DOTS * symbol.size())
    return layer


def _add_panels(layout: Any, maps: list[Any], places: list[Any], frame: Frame, unit: str) -> float:
    """Return how far down the page they reach."""
    legends = [items.add_legend(layout, layer) for layer in (*maps, *places)]
    QgsLayoutExporter(layout).renderPageToImage(0, dpi=30)  # Only drawing gives a legend its size.
    across = 1 if frame.aspect > _WIDE else len(maps)
    room = (_WIDTH - _LEFT - _RIGHT - _BETWEEN * (across - 1)) / across
    height, top = min(room / frame.aspect, _TALLEST), _MARGIN
    for start in range(0, len(maps), across):
        row = list(enumerate(maps))[start : start + across]
        lefts = [_LEFT + column * (room + _BETWEEN) for column in range(len(row))]
        titles = [
            items.add_text(layout, _title(index, layer, unit), left, top, room, bold=True)
            for (index, layer), left in zip(row, lefts)
        ]
        top = max(map(items.bottom_of, titles))
        for (index, layer), left in zip(row, lefts):
            area = QRectF(left, top, room, height)
            shown = items.add_map(layout, [*places, layer], frame, area, latitudes=left == _LEFT)
            items.move(legends[index], left, area.bottom() + _UNDER)
        top = max(items.bottom_of(legends[index]) for index, _ in row) + _GAP
    last = [items.add_scale_bar(layout, shown, _LEFT, top)] if frame.has_scale else []
    for legend in legends[len(maps) :]:
        items.move(legend, (_WIDTH + _LEFT - _RIGHT + _BETWEEN) / 2, top)
        last.append(legend)
    return max(map(items.bottom_of, last), default=top)


def _title(index: int, layer: Any, unit: str) -> str:
    return f"({'ab'[index]}) {layer.name()}" + f", {unit}" * bool(unit)
