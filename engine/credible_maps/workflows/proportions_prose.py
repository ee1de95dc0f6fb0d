"""The sentences of the report of a model of shares."""

from __future__ import annotations

from ..errors import listing
from ..estimators.proportions import Proportions
from ..models.hyperparameters import LOG_PRECISION_SD, USUAL_PRECISION
from ..models.terms import Classes, Design, Polynomial, Term
from ..output.summary import Summary
from .surface_prose import computation, field_kind, priors

REFERENCE = (
    "Datta, A., Banerjee, S., Finley, A. O. and Gelfand, A. E. (2016). Hierarchical "
    "nearest-neighbor Gaussian process models for large geostatistical datasets. Journal of the "
    "American Statistical Association. doi:10.1080/01621459.2015.1044091"
)


def odds(model: Proportions) -> dict[str, str]:
    """Say what each part is the odds of."""
    full = f"{model.maximum:g}"
    ends = f"0 or {full}" if "one" in model.parts_ else full if model.has_ones_ else "0"
    return {
        "mean": "the share between the ends",
        "extreme": f"exactly {ends}",
        "one": f"{full} rather than 0",
    }


def ends(summary: Summary) -> str:
    """Count the samples at the ends, and say which parts that leaves."""
    zeros, ones = (summary["records"][key] for key in ("zeros", "ones"))
    full = f"{summary['settings']['maximum']:g}"
    if not (zeros or ones):
        return f"No sample is exactly 0 or {full}, so the model is a plain beta regression."
    text = f"Of the samples, {zeros:,} are exactly 0 and {ones:,} exactly {full}."
    return text if zeros and ones else f"{text} An end that no sample has gets no chance."


def prefixes(model: Proportions) -> str:
    """Say what the names' prefixes mean."""
    others = [f"“{name}:” {odds(model)[name]}" for name in model.parts_ if name != "mean"]
    return f"Plain names concern the share between the ends; {listing(others)}." if others else ""


def other_fields(summary: Summary, model: Proportions) -> list[str]:
    """Describe the fields of the parts besides the mean."""
    sentences = []
    for name, field in summary["field"]["parts"].items():
        if field["kind"] == "shared":
            has = "takes the beta mean's field, times a loading"
        elif field["kind"] == "none":
            has = f"has no field, because {field['reason']}"
        else:
            has = f"has its own field, {field_kind(field)}"
        sentences.append(f"The chance of {odds(model)[name]} {has}.")
    return sentences


def _terms(design: Design) -> list[str]:
    def kind(term: Term) -> str:
        if isinstance(term, Polynomial):
            return ("linear", "quadratic")[term.degree - 1]
        return "classes of" if isinstance(term, Classes) else "smooth"

    return [f"{kind(term)} {term.covariate}" for term in design.terms]


def methods(summary: Summary, model: Proportions) -> str:
    """Return a paragraph fit for a paper's methods."""
    terms = [
        f"{odds(model)[name]} ({listing(_terms(part.design), most=100) or 'no covariates'})"
        for name, part in model.parts_.items()
    ]
    inflation = ("", "one-inflated " if model.has_ones_ else "zero-inflated ", "zero-one-inflated ")
    prior = model.parts_["mean"].posterior.prior
    sentences = [
        f"We modelled {summary['quantity']} at {summary['records']['used']:,} samples by Bayesian "
        f"{inflation[len(terms) - 1]}beta regression, with logit links and "
        f"terms for {listing(terms)}.",
        f"The beta mean had {field_kind(summary['field'])}"
        f"{', geometrically anisotropic' * prior.anisotropic}.",
        *other_fields(summary, model),
        priors(prior),
        f"The beta's precision had a log-normal prior (median {USUAL_PRECISION:g}, log SD "
        f"{LOG_PRECISION_SD:g}).",
        computation(summary),
    ]
    return " ".join(sentences)
