"""Where an algorithm's outputs go, and how they come back: named, styled and in order."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingException, QgsProcessingUtils

from ..engine.credible_maps.catalogue import Output, Product
from ..engine.credible_maps.catalogue.options import DATA_POINTS
from ..engine.credible_maps.catalogue.prepare import SIMULATE
from ..engine.credible_maps.language import tr
from ..plugin import banded, run_layers
from .layer_tree import ABOVE, Arrangement
from .parameters import ALWAYS_WRITTEN, FOLDER
from .values import is_unset

_LAYERS = (Product.MAP, Product.POINTS, Product.LINES, Product.POLYGONS)


class Results:
    """The outputs of one run."""

    def __init__(self, algorithm: Any, parameters: dict[str, Any], context: Any) -> None:
        self._algorithm, self._parameters, self._context = algorithm, parameters, context
        self._tool = algorithm.tool
        self._folder = self._given(FOLDER, algorithm.parameterAsFileOutput)
        found = {output.name: self._destination(output) for output in self._tool.outputs}
        self.destinations: dict[str, str] = {name: path for name, path in found.items() if path}

    def withdraw(self) -> None:
        """Keep Processing from opening files that were not written, or older ones of their name."""
        for path in self.destinations.values():
            self._take_load_request(path)

    def deliver(self, summary: dict[str, Any], titles: dict[str, str]) -> dict[str, Any]:
        """Prepare the layers, and return the algorithm's results."""
        for row in summary.get("scenarios", ()):
            self._load_part(row["scenario"], f"{summary['subject']}, {row['scenario']}")
        if "responses" in summary:
            self._load_responses(summary)
        for name in [name for name in self.destinations if name not in titles]:
            self._take_load_request(self.destinations.pop(name))  # This run had nothing for it.
        declared = {output.name: output for output in self._tool.outputs}
        layers = [declared[name] for name in titles if declared[name].product in _LAYERS]
        layers.sort(key=lambda output: output.product is not Product.POINTS)
        subject = summary.get("subject")
        opens = self._context.willLoadLayerOnCompletion
        opened = [output for output in layers if opens(self.destinations[output.name])]
        arrangement = Arrangement(
            f"{subject}: {self._tool.title}" if subject else self._tool.title,
            # Rasters alone hide each other, so one click should switch between them.
            one_at_a_time=all(
                one.product is not Product.POINTS or one is DATA_POINTS for one in opened
            ),
            # By itself, the present would hide a scenario's change.
            beneath="scenarios" in summary and "AGREEMENT" not in titles,
        )
        for rank, output in enumerate(layers):
            title = titles[output.name] or output.label
            self._prepare(self.destinations[output.name], output, title, arrangement, rank)
            self._mark_levels(self.destinations[output.name], output, summary)
        if opened and "responses" in summary:
            self._raise_places(summary["responses"][0]["folder"], arrangement)
        figures = {headline.name: headline.value(summary) for headline in self._tool.headlines}
        files = {declared[name].parameter: path for name, path in self.destinations.items()}
        return {**files, **({FOLDER: self._folder} if self._folder else {}), **figures}

    def _given(self, name: str, read: Any) -> str:
        if is_unset(self._parameters.get(name)):
            return ""
        return str(read(self._parameters, name, self._context))

    def _asked_for(self, output: Output) -> str:
        """Return the path that was given for an output, under either of its names."""
        algorithm = self._algorithm
        read = (
            algorithm.parameterAsOutputLayer
            if output.product in _LAYERS
            else algorithm.parameterAsFileOutput
        )
        names = dict.fromkeys([output.parameter, output.name])
        paths = list(dict.fromkeys(filter(None, (self._given(name, read) for name in names))))
        if len(paths) < 2:
            return "".join(paths)
        # A model makes up a temporary path for each name that a later step uses.
        path, spare = sorted(
            paths,
            key=lambda one: (is_temporary(one), not self._context.willLoadLayerOnCompletion(one)),
        )
        details = self._take_load_request(spare)
        if not is_temporary(spare):
            raise QgsProcessingException(
                tr(
                    "{new} and {old} name two files for one map. Give only {new}.",
                    new=output.parameter,
                    old=output.name,
                )
            )
        if details is not None:
            self._context.addLayerToLoadOnCompletion(path, details)
        return path

    def _destination(self, output: Output) -> str:
        path = self._asked_for(output)
        if self._folder and (not path or is_temporary(path)):
            kept = str(Path(self._folder) / output.file_name)
            details = self._take_load_request(path)
            if details is not None:
                self._context.addLayerToLoadOnCompletion(kept, details)
            return kept
        if not path and (output is self._tool.outputs[0] or output.name in ALWAYS_WRITTEN):
            return str(QgsProcessingUtils.generateTempFilename(output.file_name))
        return path

    def _take_load_request(self, path: str) -> Any:
        requests = self._context.layersToLoadOnCompletion()
        details = requests.pop(path, None)
        if details is not None:
            self._context.setLayersToLoadOnCompletion(requests)
        return details

    def part(self, name: str) -> tuple[dict[str, Any], dict[str, str]]:
        """Return the summary in a scenario's or response's folder, and its files by output."""
        anchor = self.destinations.get("SCENARIO_TABLE") or self.destinations["SUMMARY"]
        paths = {one.name: Path(anchor).parent / name / one.file_name for one in self._tool.outputs}
        files = {output: str(path) for output, path in paths.items() if path.is_file()}
        written = "SUMMARY" in files  # A scenario that failed has none.
        return json.loads(paths["SUMMARY"].read_text(encoding="utf-8")) if written else {}, files

    def _load_responses(self, summary: dict[str, Any]) -> None:
        """Open each response's own layers, and not the maps that have a band for each."""
        self.destinations.pop("SCENARIO_TABLE", None)  # These folders lie beside the summary.
        opened = set()
        for row in reversed(summary["responses"]):
            opened |= self._load_part(row["folder"], row["response"], f"{row['response']}: ")
        for name in opened:
            self._take_load_request(self.destinations[name])

    def _raise_places(self, folder: str, arrangement: Arrangement) -> None:
        """Put a response's places over the maps of all responses together, such as the texture."""
        if path := self.part(folder)[1].get(DATA_POINTS.name):
            self._prepare(path, DATA_POINTS, DATA_POINTS.label, arrangement, ABOVE)

    def _load_part(self, name: str, subject: str, prefix: str = "") -> set[str]:
        """Open, from a folder of its own, the layers that were ticked to open; name those."""
        (summary, files), ticked = self.part(name), self._context.layersToLoadOnCompletion()
        arrangement, opened = (
            Arrangement(f"{subject}: {self._tool.title}", one_at_a_time=True),
            set(),
        )
        outputs = sorted(
            self._tool.outputs, key=lambda one: (one.name != "RANGE_CHANGE", one.name != "MEDIAN")
        )
        for rank, output in enumerate(outputs):
            asked, path = ticked.get(self.destinations.get(output.name)), files.get(output.name)
            if asked is not None and output.product in _LAYERS and path:
                details = QgsProcessingContext.LayerDetails("", asked.project, output.parameter)
                self._context.addLayerToLoadOnCompletion(path, details)
                title = tr("Median") if output.name == "MEDIAN" else output.label
                self._prepare(path, output, prefix + title, arrangement, rank)
                self._mark_levels(path, output, summary)
                opened.add(output.name)
        return opened

    def _mark_levels(self, path: str, output: Output, summary: dict[str, Any]) -> None:
        """Tell a map of its times or soil layers."""
        if output.name in summary.get("banded", ()):
            layer = QgsProcessingUtils.mapLayerFromString(path, self._context, True)
            if layer is not None:
                banded.mark(layer, summary["bands"])
                layer.setCustomProperty(banded.NEW, True)

    def _prepare(
        self, path: str, output: Output, title: str, arrangement: Arrangement, rank: int
    ) -> None:
        if Path(path).with_suffix(".qml").is_file():
            # Processing opens layers without their style files, but reuses one opened here.
            layer = QgsProcessingUtils.mapLayerFromString(path, self._context, True)
            if layer is not None:
                layer.loadDefaultStyle()
                if self._tool.group != SIMULATE.group:  # What was prepared is data.
                    run_layers.mark_result(layer)
        if self._context.willLoadLayerOnCompletion(path):
            details = self._context.layerToLoadOnCompletionDetails(path)
            if details.name in ("", output.label):  # A model's own name for it stays.
                details.name = title
            details.forceName = True
            details.setPostProcessor(arrangement.placer(ABOVE if output is DATA_POINTS else rank))


def is_temporary(path: str) -> bool:
    """Tell whether a file ends with this session of QGIS."""
    return Path(QgsProcessingUtils.tempFolder()) in Path(path).parents
