"""The sentences of a spatial regression's report, which that of shares also draws on."""

from __future__ import annotations

from typing import Any

from ..errors import counted, listing
from ..models.hyperparameters import HyperPrior
from ..output.report import figure, percent
from ..output.summary import Summary

_PARAMETERS = {
    "correlation_range": "correlation range (m)",
    "field_variance": "field variance",
    "noise_variance": "noise variance",
    "precision": "beta precision",
    "field_loading": "loading of the field",
    "size": "negative binomial size",
    "shape": "gamma shape",
    "anisotropy_ratio": "longest / shortest range",
    "anisotropy_azimuth": "long axis (° from north)",
}
REFERENCE = (
    "Giannini Kurina, F. (2021). Modelos bayesianos para datos geoestadísticos. Mapeo digital de "
    "suelos con R-INLA. Master's thesis, Universidad Nacional de Córdoba."
)
_SCALES = {"none": "the field's own scale", "log": "the log scale", "sqrt": "the square-root scale"}


def parameter(name: str) -> str:
    """Name a parameter in words, after its part if it has one."""
    part, _, own = name.rpartition(":")
    return f"{part}: {_PARAMETERS[own]}" if part else _PARAMETERS[own]


def new_sample(summary: Summary, model: Any) -> str:
    """Say how large a new count's exposure or trials are."""
    settings = summary["settings"]
    unit = settings["exposure"] or settings["trials"]
    return (
        f" of {figure(settings['new_sample_size'] or model.typical_size_)} {unit}" if unit else ""
    )


def scale(summary: Summary) -> str:
    """Name the scale that the predictor is on."""
    settings = summary["settings"]
    others = {"gaussian": _SCALES[settings["transform"]], "binomial": "the logit scale"}
    return others.get(settings["family"], _SCALES["log"])


def findings(summary: Summary, sized: str = "") -> list[str]:
    """Return the paragraphs under the verdict."""
    statistics, settings, level = (
        summary["statistics"],
        summary["settings"],
        percent(summary["level"]),
    )
    first = f"The model rests on {counted(summary['records']['used'], 'sample')}. "
    if summary["cross_validation"]:
        how = "in blocks" if summary["cross_validation"]["block_km"] else "at random"
        first += (
            f"Samples held out {how} were predicted with a typical error of "
            f"{figure(statistics['rmse'])}, and {statistics['coverage']:.0%} of them lay inside "
            f"their {level} intervals."
        )
    else:
        first += "None were held out, so its scores flatter it."
    paragraphs = [first]
    length = summary.get("parameters", {}).get("correlation_range")
    if length and summary["field"]["log_odds"] >= 1:
        mode, lower, upper = (
            figure(length[key], length["mode"] / 2) for key in ("mode", "lower", "upper")
        )
        paragraphs.append(
            f"Places stop being alike at about {mode} m ({level} interval {lower} to {upper} m)."
        )
    if settings["keep_observed"]:
        paragraphs.append(
            "The raster's own cells are kept as they are; only its gaps are predicted."
        )
    paragraphs.append(
        f"Intervals and chances describe a new measurement{sized}, with its noise."
        if settings["interval"] == "measurement"
        else "Intervals and chances describe the underlying surface: a new measurement, with its "
        "noise, will fall outside them more often. Detail too fine for the field counts as noise."
    )
    return paragraphs


def reading_estimates(summary: Summary, on: str) -> str:
    """Say what the tables of estimates hold."""
    references = [f"{name}[{code}]" for name, code in summary["reference_classes"].items()]
    return (
        f"Coefficients and variances are on {on}, with covariates in their own units. "
        "The range is where correlation has fallen to about 0.13. An HPD interval is the shortest "
        f"that holds {percent(summary['level'])} of the posterior."
        + (f" Classes are differences from {listing(references, most=100)}." if references else "")
    )


def field_kind(described: dict[str, Any]) -> str:
    """Name a field, with its settings."""
    if described["kind"] == "none":
        return "no spatial field"
    if described["kind"] == "nngp":
        return (
            f"a nearest-neighbour Gaussian process ({described['correlation']} correlation, "
            f"{described['neighbours']} neighbours, max-min order)"
        )
    size = f"{described['nodes']:,} nodes, {described['edge']:,.10g} m apart at the samples"
    if described["kind"] == "car":
        return f"a proper conditional autoregression on a square lattice ({size})"
    return f"a Matérn field of smoothness 1, by the SPDE method on a triangle mesh ({size})"


def field(summary: Summary) -> str:
    """Describe the field, and why it was chosen."""
    described = summary["field"]
    text = f"The model has {field_kind(described)}, because {described['reason']}."
    if described["anisotropy_log_odds"] is not None:
        outcome = "depends" if described["anisotropic"] else "does not depend"
        odds = figure(described["anisotropy_log_odds"], 1)
        text += f" Its range {outcome} on direction (log odds of anisotropy: {odds})."
    return text


def priors(prior: HyperPrior, scale: float = 1.0) -> str:
    """State the priors of the coefficients and the field."""
    tails = []
    if prior.short_range:
        tails.append(f"a range under {figure(prior.short_range)} m")
        tails.append(f"a field SD over {figure(scale * prior.large_sd)}")
    if prior.large_dispersion:
        tails.append(f"a noise SD over {figure(scale * prior.large_dispersion)}")
    text = "Coefficients had vague normal priors."
    if tails:
        text += f" Penalised-complexity priors gave 5% each to {listing(tails)}."
    return text


def folds(summary: Summary) -> str:
    """Name the folds of a cross-validation."""
    side = summary["cross_validation"]["block_km"]
    kind = f"folds of {figure(side)} km blocks" if side else "random folds"
    return f"{summary['settings']['folds']} {kind}"


def computation(summary: Summary) -> str:
    """State the inference, the cross-validation and the software."""
    sampling = summary["sampling"]
    if sampling["inference"] == "mcmc":
        text = (
            f"We ran {sampling['chains']} chains of NUTS (PyMC, nutpie) with {sampling['draws']:,} "
            f"draws each (largest R-hat {sampling['r_hat']:.3f}, "
            f"{counted(sampling['divergences'], 'divergence')})."
        )
    else:
        text = (
            "Inference was by nested Laplace approximation, with predictions mixed over "
            f"{counted(sampling['integration_points'], 'value')} of the hyperparameters."
        )
    if summary["cross_validation"]:
        text += (
            f" In {folds(summary)}, the field and coefficients were refitted "
            "and the hyperparameters reweighted."
        )
    return f"{text} The analysis used Credible Maps {summary['version']}."


def methods(summary: Summary, model: Any) -> str:
    """Return a paragraph fit for a paper's methods."""
    settings, prior = summary["settings"], model.posterior_.prior
    covariates, terms = listing(model.design_.covariates, most=100), "no covariates"
    if covariates:
        terms = f"{settings['curves']} or class terms for {covariates}"
    if settings["selection"] != "none":
        terms += f" (chosen by {settings['selection'].upper()})"
    return (
        f"We modelled {summary['quantity']} at {summary['records']['used']:,} samples by Bayesian "
        f"spatial regression (after Giannini Kurina 2021): a {settings['family']} likelihood, a "
        f"predictor on {scale(summary)}, {terms}, and {field_kind(summary['field'])}"
        f"{', geometrically anisotropic' * prior.anisotropic}. "
        f"{priors(prior, model.response_.scale)} {computation(summary)}"
    )
