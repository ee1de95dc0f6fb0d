"""The results of mapping classes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..arrays import Floats
from ..data.samples.reading import Samples
from . import Maps, Result
from .decide import Outlines

if TYPE_CHECKING:
    from ..estimators.class_map import ClassMap
    from ..validation.class_scores import ClassScores


@dataclass(frozen=True)
class ClassResult(Result):
    """A fit to samples, which lie at ``sites`` in metres."""

    model: ClassMap
    maps: Maps
    samples: Samples
    sites: Floats
    scores: dict[str, ClassScores]  # By the prefix of their keys in the summary.


@dataclass(frozen=True)
class ClassZonesResult(Result):
    """The zones' areas of each class."""

    typical_km2: float  # A zone's area, which sets the unit of the table.
    outlines: Outlines
