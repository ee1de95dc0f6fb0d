"""What a model of classes gives for a set of places."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import entr

from ..arrays import Floats, Integers, totals
from .class_labels import ClassLabels
from .labels import Labels
from .prediction import Prediction


@dataclass(frozen=True, kw_only=True)
class ClassPrediction(Prediction):
    """``mean``, ``sd``, ``lower`` and ``upper`` are of the probability of the likeliest class.

    ``probabilities``, with their ``lowers`` and ``uppers``, are classes × places.
    """

    classes: ClassLabels
    probabilities: Floats
    lowers: Floats
    uppers: Floats

    @classmethod
    def of(
        cls,
        classes: ClassLabels,
        count: int,
        parts: Iterable[tuple[Integers, Floats]],
        level: float,
    ) -> ClassPrediction:
        """Summarise some of ``count`` places, which come with places × classes × draws."""
        found = np.full((4, len(classes), count), np.nan)
        for rows, draws in parts:
            means = draws.mean(axis=2, dtype=float)
            apart = draws - means[..., None].astype(draws.dtype)
            found[0][:, rows] = means.T / means.sum(axis=1)
            found[1][:, rows] = np.sqrt(np.vecdot(apart, apart) / draws.shape[2]).T
            draws.sort(axis=2)  # Several times as fast as ``np.quantile``.
            tail = int((1 - level) / 2 * draws.shape[2])
            found[2][:, rows], found[3][:, rows] = draws[..., tail].T, draws[..., -1 - tail].T
        top = found[:, np.argmax(found[0], axis=0), np.arange(count)]
        return cls(*top, classes=classes, probabilities=found[0], lowers=found[2], uppers=found[3])

    @property
    def entropy(self) -> Floats:
        """In bits: 0 where one class is certain, and 1 where two are equally likely."""
        return entr(self.probabilities).sum(axis=0) / np.log(2)  # type: ignore[no-any-return]

    @property
    def codes(self) -> Floats:
        """The likeliest class, as a raster holds it."""
        return self._likeliest(np.array(self.classes.codes, float), np.nan)  # type: ignore[no-any-return]

    @property
    def likeliest(self) -> Any:
        """The likeliest class: its name, or its code as a number. ``None`` where there is none."""
        return self._likeliest(np.array(self.classes.cells, object), None)

    def areas(self, cells: Floats) -> Floats:
        """Return each class's expected area, and that where it is likeliest, given the cells'."""
        likeliest = totals(self.probabilities.argmax(axis=0), cells, len(self.classes))
        return np.array([self.probabilities @ cells, likeliest])

    def to_xarray(self) -> Any:
        """Return a Dataset whose ``class`` holds codes, as a raster's would."""
        found = getattr(self, "_labels", Labels()).dataset(self.table() | {"class": self.codes})
        found["class"].attrs |= {"codes": self.classes.codes, "names": list(self.classes.names)}
        return found

    def table(self) -> dict[str, Any]:
        """Return the columns of ``predictions.csv``."""

        def each(prefix: str, values: Floats) -> dict[str, Floats]:
            return {prefix + name: values[at] for at, name in enumerate(self.classes.names)}

        chances = {"class": self.likeliest, **each("p_", self.probabilities)}
        bounds = each("lower_", self.lowers) | each("upper_", self.uppers)
        return chances | {"entropy": self.entropy} | bounds

    def _columns(self) -> dict[str, Floats]:
        return self.table()

    def _likeliest(self, values: Any, missing: Any) -> Any:
        return np.where(np.isnan(self.mean), missing, values[self.probabilities.argmax(axis=0)])
