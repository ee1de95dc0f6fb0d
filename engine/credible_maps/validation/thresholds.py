"""A map's values where a species is and is not: threshold rules, and the scores of a threshold.

A place is predicted present if its value is at or above the threshold.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy

from ..arrays import Flags, Floats
from .scores import area_percentiles

_PARTS = ("present", "present_counts", "others", "other_counts")
_KEPT_VALUES = 2000
_OMITTED = 0.1  # Of the fitted presences, by the threshold whose omission is scored.
_BOYCE_WINDOWS, _BOYCE_WIDTH = 101, 0.1


@dataclass(frozen=True)
class Confusion:
    """Counts, for one threshold or an array of them."""

    true_positives: Any
    false_positives: Any
    false_negatives: Any
    true_negatives: Any

    def scores(self) -> dict[str, Any]:
        """Return the scores, under their keys in a summary."""
        hits, alarms, misses, rejections = vars(self).values()
        present, absent = hits + misses, alarms + rejections
        chance = (hits + alarms) * absent + (misses + rejections) * present
        return {
            "sensitivity": hits / present,
            "specificity": rejections / absent,
            "tss": hits / present + rejections / absent - 1,
            "kappa": 2 * (hits * rejections - misses * alarms) / chance,
            "accuracy": (hits + rejections) / (present + absent),
            "precision": hits / np.maximum(hits + alarms, 1e-300),
            "f1": 2 * hits / (hits + alarms + present),
        }


@dataclass(frozen=True)
class Contrast:
    """Ascending values, each with the number of presences, or other places, that it stands for."""

    present: Floats
    present_counts: Floats
    others: Floats  # At absences, or over the background.
    other_counts: Floats
    absences: bool = False  # Whether the others are.
    mean: float | None = None  # Of all places, if these values are only their quantiles.

    @classmethod
    def of(
        cls,
        present: Floats,
        others: Floats,
        weights: Floats | None = None,
        *,
        absences: bool = False,
    ) -> Contrast:
        """Sort the values. ``weights`` are the counts of the ``others``."""
        order = np.argsort(others, kind="stable")
        counts = np.ones(len(others)) if weights is None else weights[order]
        return cls(np.sort(present), np.ones(len(present)), others[order], counts, absences)

    @property
    def percentiles(self) -> Floats:
        """For each presence, the share of the others that score lower; ties count half."""
        return area_percentiles(self.present, self.others, self.other_counts)

    @property
    def auc(self) -> float:
        """The area under the ROC curve."""
        return float(np.average(self.percentiles, weights=self.present_counts))

    def confusion(self, thresholds: Any) -> Confusion:
        """Count right and wrong predictions."""
        misses = _under(self.present, self.present_counts, thresholds)
        rejections = _under(self.others, self.other_counts, thresholds)
        hits = _under(self.present, self.present_counts, np.inf) - misses
        alarms = _under(self.others, self.other_counts, np.inf) - rejections
        return Confusion(hits, alarms, misses, rejections)

    @property
    def available(self) -> tuple[Floats, Floats]:
        """The values and counts of all places: the background, or presences and absences."""
        if not self.absences:
            return self.others, self.other_counts
        return np.append(self.others, self.present), np.append(
            self.other_counts, self.present_counts
        )

    @property
    def mean_value(self) -> float:
        """The map's mean over all places."""
        values, counts = self.available
        return float(np.average(values, weights=counts)) if self.mean is None else self.mean

    def thresholds(self, percentile: float) -> dict[str, float]:
        """Return the threshold of each rule that applies. Of equally good ones, the highest."""
        candidates = np.unique(np.append(self.present, self.others))[::-1]
        counts = self.confusion(candidates)
        scores = counts.scores()
        misses, alarms = 1 - scores["sensitivity"], 1 - scores["specificity"]

        def best(merits: Floats) -> float:
            return float(candidates[np.argmax(np.round(merits, 12))])

        found = {
            "max-tss": best(scores["tss"]),
            "max-kappa": best(scores["kappa"]),
            "equal-errors": best(-abs(misses - alarms)),
            "percentile": float(np.percentile(self.present, percentile)),
            "minimum-presence": float(self.present[0]),
            "roc-corner": best(-np.hypot(misses, alarms)),
            "mean-value": self.mean_value,
        }
        if self.absences:
            found["equal-prevalence"] = best(-abs(counts.false_positives - counts.false_negatives))
        if self.absences and candidates[-1] >= 0 and candidates[0] <= 1:
            found["prevalence"] = float(self.present_counts.sum() / self.available[1].sum())
        return found

    def highest_tss(self) -> tuple[float, float]:
        """Return the highest TSS, and its threshold."""
        values = _just_under(np.unique(self.present)[::-1])
        scores = self.confusion(values).scores()["tss"]
        best = np.argmax(np.round(scores, 12))
        return float(scores[best]), float(values[best])

    def boyce(self) -> dict[str, float]:
        """Return Boyce's index under its key, if there is one."""
        index = boyce_index(*boyce_curve(self.present, *self.available))
        return {} if index is None else {"boyce": index}

    def ranking_scores(self, *, absences: bool) -> dict[str, float]:
        """Return the highest TSS, and Boyce's index if there is one."""
        return {"tss": self.highest_tss()[0]} | replace(self, absences=absences).boyce()

    def passes(self, values: Floats) -> Flags:
        """Tell which new values reach the threshold of the highest TSS, and the tenth percentile.

        Both are set on these data alone. The result is 2 × values.
        """
        tenth = _just_under(np.quantile(self.present, _OMITTED))
        return values >= np.array([[self.highest_tss()[1]], [tenth]])

    def clear_of_ties(self, threshold: float) -> float:
        """Move a threshold that a whole class sits on halfway down to the next value.

        That class would otherwise be in the range in just half of a model's draws.
        """
        tied = self.other_counts[self.others == threshold].sum() > 0.02 * self.other_counts.sum()
        values = np.append(self.present, self.others)
        return (
            float(threshold + values[values < threshold].max(initial=0)) / 2 if tied else threshold
        )

    def compact(self) -> dict[str, Any]:
        """Describe the values for a model file: all if they are few, else even quantiles."""
        present, others = (
            _quantiles(*pair)
            for pair in ((self.present, self.present_counts), (self.others, self.other_counts))
        )
        present[0][0] = self.present[0]
        parts = {
            name: part.tolist() for name, part in zip(_PARTS, (*present, *others), strict=True)
        }
        return parts | {"absences": self.absences, "mean": self.mean_value}

    @classmethod
    def from_compact(cls, described: dict[str, Any]) -> Contrast:
        """Undo ``compact``. Older files do not say whether the others are absences."""
        present, present_counts, others, counts = (np.array(described[n], float) for n in _PARTS)
        absences, mean = bool(described.get("absences")), described.get("mean")
        return cls(present, present_counts, others, counts, absences, mean)


def transferred_scores(
    present: Flags, others: Flags, weights: Floats | None = None
) -> dict[str, float]:
    """Return the TSS and the omission of new places, given what each ``passes``."""
    return {
        "tss": float(present[0].mean() - np.average(others[0], weights=weights)),
        "omission": float(1 - present[1].mean()),
    }


def boyce_curve(present: Floats, available: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Return the middles of moving windows of values, and their share of records over area.

    The windows are a tenth of the values' range wide (Hirzel et al. 2006).
    """
    order, present = np.argsort(available), np.sort(present)
    low, high = min(available.min(), present[0]), max(available.max(), present[-1])
    starts = low + (high - low) * np.linspace(0, 1 - _BOYCE_WIDTH, _BOYCE_WINDOWS)
    ends = np.append(starts[:-1] + (high - low) * _BOYCE_WIDTH, np.inf)
    records, area = (
        (_under(values, counts, ends) - _under(values, counts, starts)) / counts.sum()
        for values, counts in ((present, np.ones(len(present))), (available[order], weights[order]))
    )
    filled = area > 1e-12
    return starts[filled] + (high - low) * _BOYCE_WIDTH / 2, records[filled] / area[filled]


def boyce_index(middles: Floats, ratios: Floats) -> float | None:
    """Return the curve's rank correlation, with runs of one ratio counted once, if it has one."""
    last = np.append(~np.isclose(ratios[1:], ratios[:-1], rtol=1e-9), True)[: len(ratios)]
    return float(scipy.stats.spearmanr(middles[last], ratios[last])[0]) if last.sum() > 1 else None


def _just_under(values: Any) -> Any:
    """A record ties with its own cell, but for rounding."""
    return values - 1e-9 * np.abs(values)


def _under(values: Floats, counts: Floats, thresholds: Any) -> Any:
    return np.append(0, np.cumsum(counts))[np.searchsorted(values, thresholds)]


def _quantiles(values: Floats, counts: Floats) -> tuple[Floats, Floats]:
    if len(values) <= _KEPT_VALUES:
        return values.copy(), counts
    share = counts.sum() / _KEPT_VALUES
    rows = np.searchsorted(np.cumsum(counts), (np.arange(_KEPT_VALUES) + 0.5) * share)
    return values[rows], np.full(_KEPT_VALUES, share)
