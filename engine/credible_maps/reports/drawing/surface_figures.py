"""The pictures that only the reports of measured surfaces have."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from ...arrays import Floats, Integers, totals
from ...language import thousands, tr
from ...validation.scored import Scored
from ..page import Picture
from .charts import BLUE, GREY, ORANGE, shortened
from .figures import panels, picture

_MOST_MARKS = 2500


def densities_picture(draws: Mapping[str, tuple[Floats, Floats, bool]], caption: str) -> Picture:
    """Draw posteriors against priors. An entry has the draws of both, and if its axis is log."""
    canvas, all_axes = panels(len(draws), 3, 1.8, wspace=0.12, hspace=0.6)
    for axes, (name, (posterior, prior, logarithmic)) in zip(all_axes, draws.items(), strict=True):
        posterior, prior = (np.log(part) if logarithmic else part for part in (posterior, prior))
        low, high = np.quantile(posterior, [0.002, 0.998])
        edges = np.linspace(low - (high - low) / 2, high + (high - low) / 2, 61)
        shown = np.exp(edges) if logarithmic else edges
        axes.stairs(
            np.histogram(posterior, edges)[0] / posterior.size,
            shown,
            fill=True,
            color=BLUE,
            alpha=0.6,
        )
        axes.plot(
            (shown[1:] + shown[:-1]) / 2, np.histogram(prior, edges)[0] / prior.size, color=ORANGE
        )
        if logarithmic and high - low > 1:
            axes.set_xscale("log")
            axes.xaxis.set_major_locator(
                LogLocator(subs=(1, 3) if high - low < 2.6 else (1,), numticks=6)
            )
            axes.xaxis.set(
                major_formatter=FuncFormatter(lambda value, _: thousands(value, ".7g")),
                minor_formatter=NullFormatter(),
            )
        else:
            axes.locator_params("x", nbins=4)
        axes.set(yticks=[], title=shortened(name))
        axes.spines["left"].set_visible(False)
    return picture(canvas, caption)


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
        ylim=(0, None),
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
