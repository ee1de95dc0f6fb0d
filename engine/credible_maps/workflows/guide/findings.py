"""What the guide finds in a layer."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...arrays import Floats
from ...language import grouped, tr

_MOST_BINS, _MOST_BARS = 24, 12


@dataclass(frozen=True)
class Histogram:
    """``labels`` are one for each bar, or else those of the axis's two ends."""

    title: str
    counts: list[int]
    labels: list[str]
    of_classes: bool

    @classmethod
    def of_numbers(cls, title: str, values: Floats) -> Histogram:
        """Give whole numbers bins of whole widths, which would otherwise look like a comb."""
        low, high = float(values.min()), float(values.max())
        bins: Any = min(_MOST_BINS, int(np.sqrt(len(values))) + 2)
        if (values == np.round(values)).all():
            width = (high - low) // _MOST_BINS + 1
            bins = low - 0.5 + width * np.arange((high - low) // width + 2)
        counts = np.histogram(values, bins)[0].tolist()
        return cls(title, counts, [grouped(low, 5), grouped(high, 5)], False)

    @classmethod
    def of_names(cls, title: str, names: Iterable[str]) -> Histogram:
        """Show the commonest, and the others together."""
        counted = Counter(names).most_common()
        if len(counted) > _MOST_BARS:
            others = sum(count for _, count in counted[_MOST_BARS - 1 :])
            counted[_MOST_BARS - 1 :] = [(tr("others"), others)]
        return cls(title, [count for _, count in counted], [name for name, _ in counted], True)


@dataclass(frozen=True)
class Finding:
    """``settings`` name the columns that tools would need, by their keys.

    ``kind`` is records, surveys, visits, measurements, counts, shares, classes, dates or depths;
    or none, of a field that cannot be mapped. ``form`` is what the values are, also when their kind
    is dates or depths.
    """

    kind: str
    sentence: str
    histogram: Histogram
    settings: dict[str, Any] = field(default_factory=dict)
    problems: Sequence[str] = ()
    form: str = ""
    is_raw: bool = False  # Of records: a download that was never cleaned.

    @property
    def expects_repeats(self) -> bool:
        """Whether several rows belong at one place."""
        return self.kind in ("visits", "dates", "depths") or "species_field" in self.settings
