"""What a projection maps beside the model's own quantity."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex

from ..arrays import Floats
from ..estimators.prediction import Prediction
from ..language import tr, tr_later
from .geotiff import BandLabel
from .previews import Preview
from .quantities import Quantity, change_legend
from .styles import CHANCE_RAMP, SIGNED_RAMP, Legend, write_plain_style

_TITLES = {
    "SIMILARITY": tr_later("Similarity to the fit (MESS): under 0 is extrapolation"),
    "LIMITING": tr_later("Least familiar covariate"),
    "CHANGE": tr_later("Change from the baseline"),
    "INCREASE": tr_later("Probability of an increase"),
    "GAIN": tr_later("Probability of gain"),
    "LOSS": tr_later("Probability of loss"),
}
_REACH = tr_later("Similarity to the data: under 0 is extrapolation")
_COLUMNS = {"SIMILARITY": "extrapolation"}


@dataclass(frozen=True, kw_only=True)
class Projection(Prediction):
    """A model's ``own`` prediction, further maps by name, and the places to leave empty."""

    own: Prediction
    further: Mapping[str, Floats]
    masked: Any
    shows_median: bool

    @property
    def main(self) -> Floats:
        """The values of the main map."""
        return self.own.median if self.shows_median and self.own.median is not None else self.mean


@dataclass(frozen=True)
class Projected(Quantity):
    """The maps of a model's ``own`` quantity, and then some ``further`` ones."""

    own: Quantity
    further: tuple[str, ...]

    @classmethod
    def of(cls, own: Quantity, further: Sequence[str]) -> Projected:
        """Add maps to a quantity."""
        return cls(own.name, own.unit, own.level, own.median, own, tuple(further))

    @property
    def shown_name(self) -> str:
        return self.own.shown_name

    @property
    def statistics(self) -> dict[str, str]:
        return self.own.statistics | {name: _TITLES[name] for name in self.further}

    @property
    def banded(self) -> dict[str, int]:
        return self.own.banded

    def title(self, output: str) -> str:
        return tr(_TITLES[output]) if output in self.further else self.own.title(output)

    def labels(self, output: str) -> list[BandLabel]:
        if output not in self.further:
            return self.own.labels(output)
        return [
            BandLabel(
                _TITLES[output].lower(), self.unit * (output == "CHANGE"), output == "LIMITING"
            )
        ]

    def bands(self, output: str, prediction: Any) -> Floats:
        if output in ("SIMILARITY", "LIMITING"):
            return np.atleast_2d(prediction.further[output])
        values = (
            prediction.further[output]
            if output in self.further
            else self.own.bands(output, prediction.own)
        )
        masked = prediction.masked
        return np.atleast_2d(np.where(masked, np.nan, values) if np.any(masked) else values)

    def columns(self, prediction: Any) -> dict[str, Floats]:
        own = {
            name: np.where(prediction.masked, np.nan, values)
            for name, values in self.own.columns(prediction.own).items()
        }
        return own | {
            _COLUMNS.get(name, name.lower()): values for name, values in prediction.further.items()
        }

    def legend(self, output: str, previews: Mapping[str, Preview]) -> Legend:
        if output not in self.further:
            return self.own.legend(output, previews)
        if output == "SIMILARITY":
            return Legend(
                f"{SIGNED_RAMP}_r", -100.0, 100.0, open_below=previews[output].lowest < -100
            )
        if output == "CHANGE":
            return change_legend(previews[output], self.shown_unit)
        return Legend(SIGNED_RAMP if output == "INCREASE" else CHANCE_RAMP, 0.0, 1.0)


@dataclass(frozen=True)
class Appraised(Projected):
    """A fit's own maps, and that of where they lie beyond its data."""

    @classmethod
    def around(cls, own: Quantity) -> Projected:
        """Add that map to a quantity."""
        return cls.of(own, ["SIMILARITY"])

    def title(self, output: str) -> str:
        return tr(_REACH) if output == "SIMILARITY" else super().title(output)

    def labels(self, output: str) -> list[BandLabel]:
        return [BandLabel(_REACH.lower())] if output == "SIMILARITY" else super().labels(output)


def write_class_style(raster: Path, labels: Sequence[str]) -> None:
    """Style a raster whose values count some labels from 1."""
    palette = colormaps["tab10" if len(labels) <= 10 else "tab20"]
    colours = [to_hex(palette(index % palette.N)) for index in range(len(labels))]
    classes = list(zip(range(1, len(labels) + 1), labels, colours, strict=True))
    write_plain_style(raster, "classes.qml", classes=classes)
