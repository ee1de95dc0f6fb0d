"""The sentences of a spatial regression's report, which that of shares also draws on."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ...errors import counted, listing
from ...language import tr
from ...model.effects.field import FIELD, SECOND_SCALE_WORDS, Field
from ...model.effects.sites import SiteEffect
from ...model.registry import saved_type
from ...output.summary import Summary
from ...posterior.posterior import Outline
from ...rounding import figure
from ...wording import translated
from ..barriers import barrier_words
from ..checks import how_held_out, special_folds
from ..numbers import percent
from . import form

REFERENCE = (
    "Giannini Kurina, F. (2021). Modelos bayesianos para datos geoestadísticos. Mapeo digital de "
    "suelos con R-INLA. Master's thesis, Universidad Nacional de Córdoba."
)
_PARTS = {
    "level": tr("level", "of all places"),
    "lasting": tr("lasting field"),
    "field": tr("changing field"),
    "site": tr("each site"),
}
# Of effects that have no words of their own: a product of two, and a profile's.
_INNER = {**Field.labels, **SiteEffect.labels}
_CURVES = {
    "linear": tr("linear", "terms"),
    "quadratic": tr("quadratic", "terms"),
    "smooth": tr("smooth", "terms"),
    "auto": tr("smooth", "terms"),
}


def parameter(name: str, labels: Mapping[str, str]) -> str:
    """Name a parameter in words, after its part if it has one."""
    if name in labels:
        return labels[name]
    part, _, own = name.partition(":")
    if ":" in own:  # Of a hurdle's part.
        return f"{part}: {parameter(own, labels)}"
    words = (
        tr("loading of the field") if "loading" in own else (_INNER | dict(labels)).get(own, own)
    )
    return f"{_PARTS.get(part, part)}: {words}"


def new_sample(summary: Summary, model: Any) -> str:
    """Say how large a new count's exposure or trials are."""
    settings = summary["settings"]
    unit = settings.get("exposure") or settings.get("trials")
    return (
        tr(
            " of {size} {unit}",
            size=figure(settings["new_sample_size"] or model.typical_size_),
            unit=unit,
        )
        if unit
        else ""
    )


def findings(summary: Summary, sized: str = "") -> list[str]:
    """Return the paragraphs under the verdict."""
    statistics, settings, level = (
        summary["statistics"],
        summary["settings"],
        percent(summary["level"]),
    )
    first = tr(
        "The model rests on {samples}. ", samples=counted(summary["records"]["used"], "sample")
    )
    if summary["cross_validation"]:
        first += tr(
            "Samples held out {how} were predicted with a typical error of {rmse}, and "
            "{coverage:.0%} of them lay inside their {level} intervals.",
            how=how_held_out(summary),
            rmse=figure(statistics["rmse"]),
            coverage=statistics["coverage"],
            level=level,
        )
    else:
        first += tr("None were held out, so its scores flatter it.")
    paragraphs = [first]
    if "correlation_range" in summary.get("parameters", {}) and summary["field"]["log_odds"] >= 1:
        paragraphs.append(_ranges(summary))
    if "family" in settings:
        chosen = form.choice(summary["form"]) * (
            "auto" in (settings["family"], settings["transform"])
        )
        paragraphs += filter(None, [f"{chosen} {form.note(summary['form'])}".strip()])
    if settings.get("keep_observed"):
        paragraphs.append(
            tr("The raster's own cells are kept as they are; only its gaps are predicted.")
        )
    paragraphs.append(
        tr("Intervals and chances describe a new measurement{sized}, with its noise.", sized=sized)
        if settings["interval"] == "measurement"
        else tr(
            "Intervals and chances describe the underlying surface: a new measurement, with its "
            "noise, will fall outside them more often. Detail too fine for the field counts as "
            "noise."
        )
    )
    return paragraphs


def _ranges(summary: Summary) -> str:
    around = tr(" Distances are by the way around the barriers.")
    return _lengths(summary) + around * bool(summary["field"].get("barriers"))


def _lengths(summary: Summary) -> str:
    parameters = summary["parameters"]
    if "short:correlation_range" in parameters:
        short, long = (parameters[f"{one}:correlation_range"]["mode"] for one in ("short", "long"))
        return tr(
            "The pattern has two scales: patches of about {short} m, within wider ones of about "
            "{long} m.",
            short=figure(short, short / 2),
            long=figure(long, long / 2),
        )
    length = parameters["correlation_range"]
    ends = {key: figure(length[key], length["mode"] / 2) for key in ("mode", "lower", "upper")}
    return tr(
        "Places most likely stop being alike at about {mode} m ({level} interval {lower} to "
        "{upper} m).",
        level=percent(summary["level"]),
        **ends,
    )


def reading_estimates(summary: Summary, on: str) -> str:
    """Say what the tables of estimates hold."""
    references = [f"{name}[{code}]" for name, code in summary["reference_classes"].items()]
    return tr(
        "Coefficients and variances are on {scale}, with covariates in their own units. The range "
        "is where correlation has fallen to about 0.13. An HPD interval is the shortest that holds "
        "{level} of the posterior.",
        scale=on,
        level=percent(summary["level"]),
    ) + (
        tr(" Classes are differences from {references}.", references=listing(references, most=100))
        if references
        else ""
    )


def field_kind(described: dict[str, Any]) -> str:
    """Name a field, with its settings."""
    if described["kind"] == "none":
        return tr("no spatial field")
    words = saved_type(described["kind"]).words(described)
    return tr("{field} of two scales", field=words) if described.get("scales") == 2 else words


def field(summary: Summary) -> str:
    """Describe the field, and why it was chosen."""
    described = summary["field"]
    text = tr(
        "The model has {field_kind}, because {reason}.",
        field_kind=field_kind(described),
        reason=translated(described["reason"]),
    )
    if described["anisotropy_refused"]:
        text += tr(
            " A range that depends on direction fits the samples, but predicts held-out blocks "
            "worse. It is probably the instrument's, and was left out."
        )
    elif described["anisotropy_log_odds"] is not None:
        odds = figure(described["anisotropy_log_odds"], 1)
        text += (
            tr(" Its range depends on direction (log odds of anisotropy: {odds}).", odds=odds)
            if described["anisotropic"]
            else tr(
                " Its range does not depend on direction (log odds of anisotropy: {odds}).",
                odds=odds,
            )
        )
    if described["scales_log_odds"] is not None:
        odds = figure(described["scales_log_odds"], 1)
        text += tr(" The log odds of two scales against one are {odds}.", odds=odds)
    return text


def priors(outline: Outline, scale: float = 1.0) -> str:
    """State the priors, in the units of a response of this ``scale``."""
    prior_of, tails = outline.hyperparameters.prior_of, []
    if short := prior_of(FIELD, "range"):
        tails.append(tr("a range under {short_range} m", short_range=figure(short.threshold)))
        large = prior_of(FIELD, "sd").threshold
        tails.append(tr("a field SD over {scale}", scale=figure(scale * large)))
    for noise in filter(None, (prior_of(name, "dispersion") for name in outline.likelihoods)):
        tails.append(tr("a noise SD over {scale}", scale=figure(scale * noise.threshold)))
    learned = any(key.startswith("^") for key in outline.hyperparameters.held.get("design", ()))
    text = (
        tr("Coefficients had normal priors.")
        if learned
        else tr("Coefficients had vague normal priors.")
    )
    if tails:
        text += tr(" Penalised-complexity priors gave 5% each to {tails}.", tails=listing(tails))
    more = [one.prior_words for one in outline.likelihoods.values()]
    scales = SECOND_SCALE_WORDS * bool(prior_of(FIELD, "sd_ratio"))
    return " ".join(filter(None, [text, scales, *more]))


def own_choices(settings: Mapping[str, Any]) -> str:
    """State the user's logarithms and priors."""
    sentences = []
    if logged := settings["log_covariates"]:
        sentences.append(tr("We took {names} as log(1 + value).", names=listing(logged, most=100)))
    if own := settings.get("coefficient_priors"):
        stated = (f"{name} ~ N({mean:g}, {sd:g}²)" for name, (mean, sd) in own.items())
        sentences.append(tr("Our own priors were {priors}.", priors=listing(stated, most=100)))
    return " ".join(sentences)


def anisotropy(summary: Summary) -> str:
    """Return what to add to the field's name."""
    return tr(", geometrically anisotropic") * summary["field"].get("anisotropic", False)


def folds(summary: Summary) -> str:
    """Name the folds of a cross-validation."""
    count, side = summary["settings"]["folds"], summary["cross_validation"]["block_km"]
    if special := special_folds(summary):
        return special
    if side:
        return tr("{count} folds of {side} km blocks", count=count, side=figure(side))
    return tr("{count} random folds", count=count)


def software(summary: Summary) -> str:
    """Return the sentence that closes the methods."""
    return tr(" The analysis used Credible Maps {version}.", version=summary["version"])


def computation(summary: Summary) -> str:
    """State the inference, the cross-validation and the software."""
    sampling = summary["sampling"]
    if sampling["inference"] == "mcmc":
        text = tr(
            "We ran {chains} chains of NUTS (PyMC, nutpie) with {draws:,} draws each (largest "
            "R-hat {r_hat:.3f}, {divergences}).",
            chains=sampling["chains"],
            draws=sampling["draws"],
            r_hat=sampling["r_hat"],
            divergences=counted(sampling["divergences"], "divergence"),
        )
    elif "bands" in summary and sampling["integration_points"] == 1:
        text = tr("Inference was by Laplace approximation, with the hyperparameters at their mode.")
    else:
        text = tr(
            "Inference was by nested Laplace approximation, with predictions mixed over {values} "
            "of the hyperparameters.",
            values=counted(sampling["integration_points"], "value"),
        )
    if summary["cross_validation"]:
        text += (
            tr(
                " In {folds}, whole sites or times were held out, and the effects and coefficients "
                "refitted with the hyperparameters at their centre.",
                folds=folds(summary),
            )
            if "bands" in summary
            else tr(
                " In {folds}, the field and coefficients were refitted and the hyperparameters "
                "reweighted.",
                folds=folds(summary),
            )
        )
    return text + software(summary)


def terms(settings: Mapping[str, Any], model: Any) -> str:
    """Name the covariates, and their curves."""
    if not model.design_.covariates:
        return tr("no covariates")
    plain = settings["curves"] == "auto" and settings.get("coefficient_priors")
    return tr(
        "{curves} or class terms for {covariates}",
        curves=_CURVES["linear" if plain else settings["curves"]],
        covariates=listing(model.design_.covariates, most=100),
    )


def all_priors(summary: Summary, model: Any) -> str:
    """State any barriers, the priors, any hurdle, and what was learned or chosen of the terms."""
    stated = priors(model.posterior_.outline, model.response_.scale)
    if model.presence_:
        stated += tr(
            " The hurdle's parts were a logistic model of values above zero, and a {family} one of "
            "their size, each with these terms and a field of its own.",
            family=model.response_.family.words,
        )
    described, settings = summary["field"], summary["settings"]
    sentences = barrier_words(described, settings), stated, form.terms(described)
    return " ".join(filter(None, [*sentences, own_choices(settings)]))


def methods(summary: Summary, model: Any) -> str:
    """Return a paragraph fit for a paper's methods."""
    settings = summary["settings"]
    named = terms(settings, model)
    if settings["selection"] != "none":
        named += tr(" (chosen by {selection})", selection=settings["selection"].upper())
    return tr(
        "We modelled {quantity} at {used:,} samples by Bayesian spatial regression (after Giannini "
        "Kurina 2021): a {family} likelihood, a predictor on {scale}, {terms}, and "
        "{field_kind}{anisotropic}. {priors} {computation}",
        quantity=summary["quantity_label"],
        used=summary["records"]["used"],
        family=form.family(summary["form"]),
        scale=form.scale(summary["form"]),
        terms=named,
        field_kind=field_kind(summary["field"]),
        anisotropic=anisotropy(summary),
        priors=all_priors(summary, model),
        computation=computation(summary),
    )
