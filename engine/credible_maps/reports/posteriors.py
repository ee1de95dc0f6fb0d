"""The parts of a report that show coefficients: for one sd, as densities, and as traces."""

from __future__ import annotations

from collections.abc import Mapping

from ..arrays import Floats
from ..language import tr
from ..output.summary import Summary
from ..rounding import figure
from .drawing import figures
from .drawing.densities import Density, densities_picture
from .page import Paragraph, Part, Table
from .sections import estimates_table

_MOST_DRAWN = 30


def standardised_parts(summary: Summary, table: Table | None = None) -> list[Part]:
    """Tabulate the coefficients for one sd, or show their own ``table``, with the means and sds."""
    found = summary["standardised_coefficients"]
    # Smooth curves have no slope to show.
    if not any(name.endswith(tuple(summary["standardisation"])) for name in found):
        return []
    text = tr(
        "The next table is the same fit for standardised covariates: each less its mean, and "
        "divided by its SD, as listed below it. A slope is then the change for one SD, so slopes "
        "can be compared. Beside a square, it is the slope at the mean. The intercept is the value "
        "at the means, in any reference classes."
    )
    logged = summary["settings"].get("log_covariates") or ()
    rows = [
        [f"log(1 + {name})" if name in logged else name]
        + [figure(one[key], one["sd"] / 100) for key in ("mean", "sd")]
        for name, one in summary["standardisation"].items()
    ]
    return [
        Paragraph(text),
        table or estimates_table(tr("Coefficient, for one SD"), found, summary["level"]),
        Table([tr("Covariate"), tr("Mean"), tr("SD")], rows, numeric=2),
    ]


def density_parts(
    summary: Summary,
    coefficients: Mapping[str, Floats],
    parameters: list[Density],
    priors: Mapping[str, Floats] | None = None,
) -> list[Part]:
    """Draw the coefficients in their own units, with the draws of any ``priors``, and the rest."""
    listed, more = summary["coefficients"], ""
    densities = [
        Density(name, coefficients[name], listed[name], (priors or {}).get(name))
        for name in list(listed)[:_MOST_DRAWN]
    ]
    if len(listed) > _MOST_DRAWN:
        more = tr(" Shown are the first {most} coefficients.", most=_MOST_DRAWN)
    more = tr(" Coefficients are in the covariates' own units.") + more
    return [densities_picture(densities + parameters, summary["level"], more)]


def trace_parts(
    summary: Summary, coefficients: Mapping[str, Floats], parameters: Mapping[str, Floats]
) -> list[Part]:
    """Draw the sampler's chains. Laplace's draws, and those made afterwards, have no trace."""
    sampling, listed = summary["sampling"], summary["coefficients"]
    if sampling.get("inference") != "mcmc":
        return []
    slowest = sorted(listed, key=lambda name: listed[name].get("ess", 0))[:_MOST_DRAWN]
    draws = {name: coefficients[name] for name in listed if name in slowest} | dict(parameters)
    caption = tr(
        "Traces of the {chains} chains, with the posterior density at the right. The colours "
        "should overlap as an even band.",
        chains=sampling["chains"],
    )
    if len(listed) > _MOST_DRAWN:
        caption += tr(
            " Shown are the {most_traces} coefficients that mixed most slowly.",
            most_traces=_MOST_DRAWN,
        )
    chains = {name: one for name, one in draws.items() if len(one) == sampling["chains"]}
    return [figures.traces_picture(chains, caption)]
