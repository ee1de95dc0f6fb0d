"""The sentences that the reports of a co-kriging share."""

from __future__ import annotations

from ...errors import listing
from ...estimators.cokriging import Cokriging
from ...language import tr
from ...model.effects.field import Field
from ...output.summary import Summary
from ...rounding import figure
from ..surfaces import prose

REFERENCE = (
    "Goovaerts, P. (1997). Geostatistics for Natural Resources Evaluation. Oxford University Press."
)


def named_parameters(summary: Summary) -> dict[str, dict[str, float]]:
    """Return the summary's parameters under their names for people."""
    labels = {**Field.labels, "noise_variance": tr("noise variance")}
    return {labels[name]: one for name, one in summary["parameters"].items()}


def methods(summary: Summary, model: Cokriging) -> str:
    """Return a paragraph fit for a paper's methods."""
    settings, structure = summary["settings"], model.posterior_.model
    scales = tr("Each had a transform of its own.")
    if model.composition:
        scales = tr(
            "They were closed, and modelled as isometric log-ratios. Each zero became half the "
            "part's least value, and at most 1%. Maps show expected shares."
        )
    short, long = map(figure, structure.usual_ranges)
    text = tr(
        "We modelled {names} together, by a Bayesian linear model of coregionalisation: {terms}, "
        "Matérn fields of two ranges (smoothness {smoothness:g}{anisotropic}), and noise, each "
        "with a free covariance between the responses. {scales} Coefficients were shrunk by SDs "
        "set to their posterior's peak. Each standardised covariance had a root S with the prior "
        "|S| exp(−tr S² / 2), and the ranges had log-normal priors around {short} and {long} m. "
        "Inference was by Laplace approximation of Vecchia's likelihood, and places were co-kriged "
        "from near samples.",
        names=listing(model.responses_, most=20),
        terms=prose.terms(settings, model),
        smoothness=structure.smoothness,
        anisotropic=prose.anisotropy(summary),
        scales=scales,
        short=short,
        long=long,
    )
    if (draws := summary["sampling"]["integration_points"]) > 1:
        text += tr(" Predictions mix {count} draws of the covariances.", count=draws)
    if settings["folds"]:
        text += tr(" Scores come from holding out whole samples, with the covariances as fitted.")
    return " ".join(filter(None, [text + prose.software(summary), prose.own_choices(settings)]))
