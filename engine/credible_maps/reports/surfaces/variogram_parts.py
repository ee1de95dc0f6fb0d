"""What the reports of ``variogram`` and ``kriging`` share."""

from __future__ import annotations

from ...catalogue.geostatistics import OWN_VARIOGRAM
from ...classical.variogram_choice import Candidate
from ...classical.variogram_models import NUGGET
from ...errors import listing
from ...estimators.kriging import Study
from ...language import tr
from ...notices.inference import NO_VARIOGRAM_SIGNAL, RISING_VARIOGRAM
from ...output.summary import Summary
from ...rounding import figure
from ...wording import shown
from ..drawing import variogram_figures
from ..page import Paragraph, Section, Table

_WEAK, _STRONG = 0.25, 0.75
_NAMES = {
    "spherical": tr("spherical", "variogram"),
    "exponential": tr("exponential", "variogram"),
    "gaussian": tr("Gaussian", "variogram"),
    "matern": "Matérn",
    NUGGET: tr("pure nugget"),
}
_ESTIMATORS = {"classical": tr("classical", "estimates"), "robust": tr("robust", "estimates")}
_FIGURES = {
    "nugget": (tr("Nugget"), tr("The variance between measurements at one place")),
    "partial_sill": (tr("Partial sill"), tr("The variance that distance adds to it")),
    "scale": (
        tr("Scale (m)"),
        tr("The model's parameter of distance, which gstat calls the range"),
    ),
    "smoothness": (
        tr("Smoothness"),
        tr("0.5 is the exponential model, and the Gaussian is its limit"),
    ),
    "effective_range": (tr("Effective range (m)"), tr("Where 95% of the partial sill is reached")),
}


def model_name(model: str) -> str:
    """Name a model for people."""
    return _NAMES[model]


def studied(summary: Summary, name: str) -> str:
    """Name the values that the variogram is of."""
    form = summary.get("form") or summary["settings"]
    if power := form.get("power"):
        signed = f"{'−' * (power < 0)}{name}^{power:g}" if power != 1 else name
        name = tr("standardised {values}", values=signed)
    else:
        name = {"none": "{}", "log": "log({})", "sqrt": "√({})"}[form["transform"]].format(name)
    return (
        name if summary["trend"]["kind"] == "constant" else tr("the residuals of {name}", name=name)
    )


def structure(summary: Summary) -> str:
    """Say how far and how strongly samples are alike."""
    found = summary["statistics"]
    doubts = {warning["code"] for warning in summary["warnings"]}
    if not found["partial_sill"]:
        return tr(
            "The variogram was taken as a pure nugget, in which distance makes no difference."
        )
    if RISING_VARIOGRAM.code in doubts:
        return tr("The variogram does not level off within the sampled area, so it shows no range.")
    if NO_VARIOGRAM_SIGNAL.code in doubts:
        return tr("The variogram does no better than a pure nugget, so its range means little.")
    share, name = found["structured_variability"], model_name(summary["variogram"]["model"])
    reach = float(f"{found['effective_range']:.2g}")
    strength = (
        tr("weak", "structure")
        if share <= _WEAK
        else tr("strong", "structure")
        if share >= _STRONG
        else tr("moderate", "structure")
    )
    left = tr(" that the trend leaves") * (summary["trend"]["kind"] != "constant")
    return tr(
        "By the {name} variogram, samples stop being alike at about {reach} m, and {share:.0%} of "
        "the variance{left} is spatial, which is a {strength} structure.",
        name=name,
        reach=figure(reach),
        share=share,
        left=left,
        strength=strength,
    )


def variogram_section(study: Study, summary: Summary, name: str) -> Section:
    """Draw the variogram, and tabulate the chosen model and its rivals."""
    choice, found, estimator = study.choice, summary["statistics"], summary["settings"]["estimator"]
    rivals = [
        one
        for one in choice.candidates[1:]
        if one.fine == choice.chosen.fine and one is not choice.chosen
    ]
    models = {
        _label(one) + tr(" (in use)") * (one is choice.chosen): one.variogram
        for one in [choice.chosen, *rivals]
    }
    other = "robust" if estimator == "classical" else "classical"
    caption = tr(
        "The variogram of {studied}. Black dots are the {estimator} estimates, and grey ones the "
        "{other}.",
        studied=studied(summary, name),
        estimator=_ESTIMATORS[estimator],
        other=_ESTIMATORS[other],
    )
    rows = [
        [*words, figure(found[key], found[key] / 100)]
        for key, words in _FIGURES.items()
        if key in found
    ]
    reading = tr("Partial sill / sill: weak up to 25%, strong from 75%")
    rows.append(
        [tr("Relative structured variability"), reading, f"{found['structured_variability']:.1%}"]
    )
    text = tr(
        "The misfit is the sum of squares on the plain lags, weighted by pairs / distance². The "
        "gain is in the log density of left-out samples, over a pure nugget; under 2 apart, models "
        "do alike."
    )
    header = [
        tr("Model"),
        tr("Nugget"),
        tr("Partial sill"),
        tr("Scale (m)"),
        tr("Effective range (m)"),
        tr("Misfit"),
        tr("Gain"),
    ]
    return Section(
        tr("Variogram"),
        [
            variogram_figures.fits_picture(choice.fitted_lags, estimator, models, caption),
            Table([tr("Figure"), tr("Reading"), tr("Value")], rows, numeric=1),
            Table(
                header, [_row(one, one is choice.chosen) for one in choice.candidates], numeric=6
            ),
            Paragraph(text),
        ],
    )


def variogram_methods(study: Study, summary: Summary, name: str) -> str:
    """State the variogram for a paper's methods."""
    settings, found, lags = summary["settings"], summary["statistics"], study.choice.fitted_lags
    fixed = [option.key for option in OWN_VARIOGRAM if settings[option.key] is not None]
    figures = listing(
        f"{_noun(key)} {figure(found[key], found[key] / 100)}{' m' * (key == 'scale')}"
        for key in list(_FIGURES)[:4]
        if key in found
    )
    text = tr(
        "The variogram of {studied} was {model_name} ({figures}). ",
        studied=studied(summary, name),
        model_name=model_name(summary["variogram"]["model"]),
        figures=figures,
    )
    if fixed:
        text += tr("We set its {fixed}. ", fixed=listing(map(_noun, fixed)))
    if not {"nugget", "partial_sill", "scale"} <= set(fixed):
        sampled = tr(", from {share:.1%} of the pairs", share=lags.share) * (lags.share < 1)
        text += tr(
            "Models were fitted by weighted least squares to {estimator} semivariances in {count} "
            "lags up to {edge} m{sampled}. ",
            estimator=_ESTIMATORS[settings["estimator"]],
            count=len(lags),
            edge=figure(lags.edge[-1]),
            sampled=sampled,
        )
    if settings["variogram"] == "auto":
        text += tr(
            "The closest spherical or exponential fit was taken, unless another model predicted "
            "left-out samples clearly better, or a pure nugget did as well. "
        )
    return text + tr("Distances were measured in {crs}.", crs=shown(summary["variogram"]["crs"]))


def _noun(key: str) -> str:
    """Name a figure within a sentence: its heading, without the unit."""
    return _FIGURES[key][0].split(" (")[0].lower()


def _label(candidate: Candidate) -> str:
    name = model_name(candidate.variogram.model)
    smoothness = candidate.variogram.smoothness
    return name[0].upper() + name[1:] + (f" {smoothness:g}" if smoothness else "")


def _row(candidate: Candidate, chosen: bool) -> list[str]:
    found = candidate.variogram.figures()
    return [
        _label(candidate) + tr(", on finer lags") * candidate.fine + tr(" (in use)") * chosen,
        *(figure(found[key]) for key in ("nugget", "partial_sill", "scale", "effective_range")),
        figure(candidate.misfit),
        figure(candidate.gain, 1),
    ]
