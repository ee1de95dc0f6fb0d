"""The pictures that only the reports of measured surfaces have."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from matplotlib.collections import LineCollection

from ...arrays import Floats, Integers, totals
from ...language import tr
from ...validation.scored import Scored
from ..page import Picture
from .charts import BLUE, GREY, ORANGE
from .figures import panels, picture

_MOST_MARKS = 2500


def mesh_picture(segments: Floats, sites: Floats, caption: str) -> Picture:
    """Draw links × 2 × (east, north), near the sites; all in metres."""
    canvas, (axes,) = panels(1, 1, 5.2)
    margin = 0.12 * np.ptp(sites, axis=0).max()
    low, high = sites.min(axis=0) - margin, sites.max(axis=0) + margin
    near = np.all((segments.max(axis=1) > low) & (segments.min(axis=1) < high), axis=1)
    axes.add_collection(LineCollection(segments[near] / 1000, colors=GREY, linewidths=0.3))  # type: ignore[arg-type]
    axes.scatter(*sites[:: len(sites) // _MOST_MARKS + 1].T / 1000, 6, ORANGE, zorder=3, lw=0)
    axes.set(aspect=1, xlim=(low[0] / 1000, high[0] / 1000), ylim=(low[1] / 1000, high[1] / 1000))
    axes.set(xlabel=tr("km east of the samples' centre"), ylabel=tr("km north"))
    return picture(canvas, caption)


def residuals_picture(scored: Scored, variogram: tuple[Floats, Floats], caption: str) -> Picture:
    """Draw measured against predicted, the residuals' histogram, and their variogram."""
    canvas, (scatter, histogram, lags) = panels(3, 3, 3.0, wspace=0.33)
    shown = np.flatnonzero(scored.sides == 0)[:_MOST_MARKS]
    colours = np.where(scored.covered[shown], BLUE, ORANGE)
    scatter.scatter(scored.mean[shown], scored.observed[shown], 8, colours, alpha=0.7, lw=0)
    scatter.axline((scored.mean[0], scored.mean[0]), slope=1, color=GREY, ls=":")
    scatter.set(xlabel=tr("Predicted"), ylabel=tr("Measured"))
    histogram.hist(np.clip(scored.residuals, -5, 5), np.linspace(-5, 5, 26), color=BLUE, alpha=0.6)
    histogram.set(xlabel=tr("Residual, in predicted SDs"), ylabel=tr("Samples"))
    lags.plot(variogram[0] / 1000, variogram[1], "o", color=BLUE, ms=4)
    lags.axhline(scored.residuals.var(), color=GREY, ls=":")
    lags.set(
        xlabel=tr("Distance, km"),
        ylabel=tr("Semivariance of residuals"),
        xlim=(0, None),
        ylim=(0, 1.1 * variogram[1].max(initial=scored.residuals.var()) or None),
    )
    return picture(canvas, caption)


def calibration_picture(ends: Mapping[str, tuple[Floats, Floats]], caption: str) -> Picture:
    """Draw how often each end came against its predicted chance, given the chances and outcomes."""
    canvas, all_axes = panels(len(ends), 2, 3.0, wspace=0.3)
    for axes, (name, (chances, outcomes)) in zip(all_axes, ends.items(), strict=True):
        bins = np.minimum(10 * chances, 9).astype(int)
        counts = np.bincount(bins)
        filled = counts > 0
        expected, seen = (
            totals(bins, part)[filled] / counts[filled] for part in (chances, outcomes)
        )
        low, high = _wilson(seen, counts[filled])
        axes.plot([0, 1], [0, 1], color=GREY, ls=":")
        axes.vlines(expected, low, high, BLUE, alpha=0.4, lw=2)
        axes.plot(expected, seen, "o", color=BLUE, ms=4)
        axes.set(title=name, xlabel=tr("Predicted chance"), ylabel=tr("Observed frequency"))
    return picture(canvas, caption)


def _wilson(shares: Floats, counts: Integers) -> tuple[Floats, Floats]:
    """Return Wilson's 95% interval of each binomial share."""
    pull = 1.96**2 / counts
    reach = np.sqrt(pull * shares * (1 - shares) + pull**2 / 4)
    return (shares + pull / 2 - reach) / (1 + pull), (shares + pull / 2 + reach) / (1 + pull)
