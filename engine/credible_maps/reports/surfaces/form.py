"""What a report says of a response's family and transform, and of the terms' priors."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ...language import tr
from ...model.response import family_named
from ...output.summary import Summary
from ...rounding import figure
from ...wording import translated
from ..page import Paragraph, Part, Section, Table

_SCALES = {
    "none": tr("the field's own scale"),
    "log": tr("the log scale"),
    "sqrt": tr("the square-root scale"),
    "log-ratio": tr("the scale of centred log-ratios"),
    "logit": tr("the logit scale"),
}
_HURDLE_NOTE = tr(
    "The map is the chance of more than zero, times the amount that is then expected. Names that "
    "start with “presence:” concern the log odds of that chance."
)


def family(form: Mapping[str, Any]) -> str:
    """Name the family."""
    name = form["family"]
    return tr("hurdle", "likelihood") if name == "hurdle" else family_named(name).words


def note(form: Mapping[str, Any]) -> str:
    """Return what the map's reader must know of the family, if anything."""
    return _HURDLE_NOTE if form["family"] == "hurdle" else family_named(form["family"]).note


def scale(form: Mapping[str, Any]) -> str:
    """Name the scale that the predictor is on."""
    if "power" not in form:
        link = "log" if form["family"] == "hurdle" else family_named(form["family"]).link
        return _SCALES[form["transform"] if link == "none" else link]
    if form["power"] == 1:
        return tr("the field's own scale, cut off at zero")
    if form["power"] < 0:
        return tr("the scale of minus the values to the power {power:g}", power=form["power"])
    return tr("the scale of the values to the power {power:g}", power=form["power"])


def choice(form: Mapping[str, Any]) -> str:
    """Say what was chosen, and why."""
    reason = translated(form["reason"])
    if form["tried"]:
        reason = tr("{reason}, and no rival explains them clearly better", reason=reason)
    return tr(
        "The model is {family}, on {scale}, because {reason}.",
        family=family(form),
        scale=scale(form),
        reason=reason,
    )


def form_section(summary: Summary) -> Section:
    """Account for an automatic choice."""
    form, settings, parts = summary["form"], summary["settings"], list[Part]()
    if "auto" in (settings["family"], settings["transform"]):
        text = choice(form)
        if settings["transform"] == "auto" and form["transform"] != "none":
            text += tr(" That scale is the likeliest of the Box-Cox powers, or nearly as likely.")
        parts.append(Paragraph(text))
    if form["tried"]:
        rows = [[family(one), scale(one), figure(one["log_odds"], 1)] for one in form["tried"]]
        header = [tr("Family"), tr("Scale", "of values"), tr("Log odds against the chosen")]
        bars = tr(
            "A rival must pass the first row by log odds of 3. Student's noise, which leaves "
            "outliers out of totals, must pass it by 10."
        )
        if "time_field" in settings and "tweedie" in (one["family"] for one in form["tried"]):
            bars += tr(" A hurdle, whose totals run low, must pass Tweedie by 10.")
        parts += [Table(header, rows, numeric=1), Paragraph(bars)]
    return Section(tr("Family and transform"), parts)


def terms(field: Mapping[str, Any]) -> str:
    """State what was learned of the terms."""
    sentences = []
    if field["shrunk"]:
        sentences.append(
            tr("Slopes, curves and classes were shrunk by SDs set to their posterior's peak.")
        )
    if "interaction_sd" in field:
        text = tr(
            "A Matérn surface over the covariates' ranks let them interact (SD {sd}); the curves "
            "and coefficients leave it out.",
            sd=figure(field["interaction_sd"]),
        )
        sentences.append(text)
    if "groups" in field:
        text = tr(
            "Each of {groups:,} groups had its own error (SD {sd}), which the map leaves out.",
            groups=field["groups"],
            sd=figure(field["group_sd"]),
        )
        sentences.append(text)
    return " ".join(sentences)


def importance_parts(summary: Summary) -> list[Part]:
    """Rank the covariates, if there are several."""
    rows = [[name, figure(change)] for name, change in summary["importance"].items()]
    text = tr(
        "Importance is the typical change in the map, in its units, when a covariate's values are "
        "shuffled among the samples. Covariates that go together share it."
    )
    table = Table([tr("Covariate"), tr("Importance")], rows, numeric=1)
    return [Paragraph(text), table] if len(rows) > 1 else []
