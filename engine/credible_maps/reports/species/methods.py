"""A species model's methods, in sentences fit for a paper."""

from __future__ import annotations

from importlib.metadata import version

from ...errors import counted, listing
from ...inference.nuts.sampler import WARM_UP
from ...language import tr
from ...model.priors import CLASS_SD, CURVATURE_SD, LEVEL_SD, SLOPE_SD
from ...output.summary import Summary
from ...posterior.summaries import MAP_DRAWS
from ...results.species import SpeciesResult
from ...rounding import figure
from ..barriers import barrier_references, barrier_words
from ..checks import special_folds
from ..numbers import area, cell_size, decimals, percent
from . import choices
from .dates import dating
from .prose import compared_with, is_averaged, search_model
from .shrinkage import shrinkage

_THESIS = (
    "Villar Hernández, B. de J. (2014). Modelos bayesianos para la distribución de especies con "
    "registros de solo presencias. Master's thesis, Colegio de Postgraduados, Montecillo, Mexico."
)
_MAXENT = "Phillips, Anderson, Dudík, Schapire and Blair (2017), Ecography 40: 887–893."
_REFERENCES: dict[str, tuple[str, ...]] = {
    "maxbayes": (
        _THESIS,
        (
            "Royle, Chandler, Yackulic and Nichols (2012), Methods in Ecology and Evolution 3: "
            "545–554."
        ),
    ),
    "ippbayes": (_THESIS,),
    "maxent": (_MAXENT,),
    "ensemble": (
        (
            "Valavi, Guillera-Arroita, Lahoz-Monfort and Elith (2022), Ecological Monographs 92: "
            "e01486."
        ),
    ),
}
_JOINT = "Fithian, Elith, Hastie and Keith (2015), Methods in Ecology and Evolution 6: 424–438."
_MARS = "Friedman (1991), Annals of Statistics 19: 1–67."
_COLLINEARITY = "Dormann et al. (2013), Ecography 36: 27–46."
_EFFECTS = "Apley and Zhu (2020), Journal of the Royal Statistical Society B 82: 1059–1086."
_ODMAP = tr(
    "{citation} (the ODMAP protocol).", citation="Zurell et al. (2020), Ecography 43: 1261–1277"
)
_MEMBERS = {
    "ippbayes": tr("IPPBayes with smooth curves"),
    "maxbayes": "MaxBayes",
    "maxent": "Maxent",
    "forest": tr("a down-sampled random forest"),
    "boosting": tr("boosted trees"),
    "svm": tr("a support vector machine"),
    "neural-network": tr("a neural network"),
    "mars": tr("additive MARS (Friedman 1991)"),
}
_CURVES = {
    "linear": tr("linear curves"),
    "quadratic": tr("quadratic curves"),
    "smooth": tr("smooth curves"),
}


def references(summary: Summary) -> list[str]:
    """Return what to cite."""
    own = _REFERENCES.get(summary["tool"], ())
    own += (_MARS,) * ("mars" in summary["sampling"].get("methods", ()))
    own += (_COLLINEARITY,) * (summary["settings"].get("selection") == "correlation")
    own += tuple(barrier_references(summary.get("field", {})))
    return [*own, *[_JOINT] * ("presence_records" in summary), _EFFECTS, _ODMAP]


def methods(result: SpeciesResult) -> str:
    """Return the whole paragraph."""
    summary = result.summary
    records = summary["records"]["used"]
    thinned = tr(", thinned to one a cell,") * bool(summary["settings"].get("thin"))
    data = tr("{records:,} presence records{thinned}", records=records, thinned=thinned)
    if result.has_surveys:
        data = tr("{records:,} presence–absence surveys", records=records)
        if "presence_records" in summary:
            data += tr(
                " and {used:,} presence records{thinned}",
                used=summary["presence_records"]["used"],
                thinned=thinned,
            )
    sentences = [
        tr(
            "We modelled the {quantity} from {data} with {algorithm}.",
            quantity=summary["quantity_label"],
            data=data,
            algorithm=algorithm(summary),
        ),
        choices.selection(summary),
        terms(result),
        choices.tuning(summary),
        field(summary),
        boundary(summary),
        background(summary),
        dating(summary),
        prior(summary),
        inference(summary),
        validation(summary),
        tr(
            "The analysis used Credible Maps {version} with seed {seed}.",
            version=summary["version"],
            seed=summary["settings"]["seed"],
        ),
    ]
    return " ".join(filter(None, sentences))


def algorithm(summary: Summary) -> str:
    """Name the model."""
    if summary["tool"] == "ensemble":
        members = listing((_MEMBERS[name] for name in summary["sampling"]["methods"]), most=9)
        if not is_averaged(summary):
            return members
        return tr("the average of the standardised links of {members}", members=members)
    if "presence_records" in summary:
        return tr(
            "a Bayesian joint model (Fithian et al. 2015), in which one intensity gives the "
            "records by a Poisson process and the surveys by a complementary log-log link"
        )
    return {
        "maxbayes": tr(
            "MaxBayes (Villar Hernández 2014), a Bayesian form of the presence-only likelihood of "
            "Royle et al. (2012), with a logit link"
        ),
        "ippbayes": tr(
            "IPPBayes (Villar Hernández 2014), a Bayesian inhomogeneous Poisson process with a log "
            "link"
        ),
        "presence-absence": tr("a Bayesian logistic regression"),
        "maxent": tr(
            "the maximum entropy method (Phillips et al. 2017), as Credible Maps implements it"
        ),
    }.get(summary["tool"]) or str(summary["tool"])


def terms(result: SpeciesResult) -> str:
    """Say how the covariates entered."""
    summary = result.summary
    classes, settings = summary["reference_classes"], summary["settings"]
    numeric = listing((n for n in result.model.design_.covariates if n not in classes), most=100)
    shape = _CURVES[summary["curves"]] if "curves" in summary else tr("flexible curves")
    if summary["tool"] == "maxent":
        kinds = choices.feature_classes(summary["sampling"]["feature_classes"])
        shape = tr("{kinds} features", kinds=kinds)
    parts = [tr("{shape} for {covariates}", shape=shape, covariates=numeric)] * bool(numeric)
    parts += [tr("class effects for {classes}", classes=listing(classes, most=100))] * bool(classes)
    text = tr("It had {terms}.", terms=tr(", and ").join(parts))
    if summary.get("curves") == "smooth" and numeric:
        text += tr(
            " Each curve was a parabola plus a low-rank Matérn 3/2 process on the covariate's "
            "ranks, and one more such process on all ranks let the covariates interact."
        )
    if summary["tool"] == "maxent":
        count = summary["statistics"]["features"]
        kept = (
            tr("1 feature kept a weight")
            if count == 1
            else tr("{count:,} features kept a weight", count=count)
        )
        text += tr(
            " The regularisation multiplier was {regularisation:g}, and {kept}.",
            regularisation=summary["sampling"]["regularisation"],
            kept=kept,
        )
        if settings["tau"]:
            text += tr(" The index of a typical presence, τ, was {tau:g}.", tau=settings["tau"])
    return text


def field(summary: Summary) -> str:
    """Describe the spatial field, and any barriers."""
    barriers = barrier_words(summary.get("field", {}), summary["settings"])
    return f"{_field(summary)} {barriers}".strip()


def _field(summary: Summary) -> str:
    found = summary.get("field")
    if not found or found["kind"] == "none":
        return tr("It had no spatial field.") * bool(found)
    kind = (
        tr("a CAR field on a lattice")
        if found["kind"] == "car"
        else tr("a Matérn field on a mesh (SPDE)")
    )
    text = tr(
        "It had {kind} of {nodes:,} nodes, {edge} m apart",
        kind=kind,
        nodes=found["nodes"],
        edge=figure(found["edge"]),
    )
    if "fixed_range" in found:
        return tr(
            "{text}, with a fixed range of {fixed_range} m and a fixed standard deviation of "
            "{fixed_sd:g}.",
            text=text,
            fixed_range=figure(found["fixed_range"]),
            fixed_sd=found["fixed_sd"],
        )
    return tr(
        "{text}, with penalised-complexity priors: a 5% chance each of a range under {short_range} "
        "m and a standard deviation over {large_sd:g}.",
        text=text,
        short_range=figure(found["short_range"]),
        large_sd=found["large_sd"],
    )


def background(summary: Summary) -> str:
    """Say what the records were compared with."""
    found, grid = summary.get("background"), summary["grid"]
    if not found:
        return ""
    if found["kind"] != "cells":
        text = tr("The background was {used:,} given points.", used=found["used"])
    else:
        text = tr(
            "The study area was {area}, in cells of {cell_size}, each weighted by its true area.",
            area=area(summary["statistics"]["area_km2"]),
            cell_size=cell_size(grid),
        )
        cells = summary["sampling"]["background_cells"]
        if cells < grid["valid_cells"]:
            text += tr(" In the fit, {cells:,} weighted cells stood for it.", cells=cells)
    ways = search_model(summary)
    return text + tr(" Sampling bias was corrected by {ways}.", ways=listing(ways)) * bool(ways)


def prior(summary: Summary) -> str:
    """Describe the priors."""
    settings, curves = summary["settings"], summary.get("curves")
    known = settings.get("prevalence")
    if not curves:
        return ""
    if curves == "smooth":
        text = tr("The variance of each curve's normal prior was set by marginal likelihood")
        if summary["sampling"]["inference"] == "mcmc":
            text = tr("The variance of each curve's normal prior was sampled with its coefficients")
    elif settings.get("priors") == "vague":
        text = tr(
            "Coefficients of the standardised covariates had normal priors of variance 100,000"
        )
    elif summary["tool"] == "maxbayes":
        text = shrinkage(summary)
    else:
        sds = [tr("{slope_sd:g} for slopes", slope_sd=SLOPE_SD)]
        sds += [tr("{curvature_sd:g} for squares", curvature_sd=CURVATURE_SD)] * (
            curves == "quadratic"
        )
        sds += [tr("{class_sd:g} for class effects", class_sd=CLASS_SD)] * bool(
            summary["reference_classes"]
        )
        text = tr(
            "Covariates were standardised on the presences, and priors were normal around zero, "
            "with standard deviations of {deviations}",
            deviations=listing(sds),
        )
    own = [
        tr("{name} (mean {mean:g}, SD {sd:g})", name=name, mean=mean, sd=sd)
        for name, (mean, sd) in (settings.get("coefficient_priors") or {}).items()
    ]
    text += tr(", except for {own} in their own units.", own=listing(own, most=250)) if own else "."
    own_level = "intercept" in (settings.get("coefficient_priors") or {})
    if summary["tool"] == "maxbayes" and not (known or own_level or settings["priors"] == "vague"):
        text += tr(
            " The mean logit at the records had a normal prior around zero, with an SD of {sd:g}.",
            sd=LEVEL_SD,
        )
    if known:
        text += tr(
            " The prevalence was held between {low:g} and {high:g}.",
            low=known[0],
            high=known[1],
        )
    if settings.get("abundance"):
        low, high = map(figure, settings["abundance"])
        text += tr(
            " The intensity was scaled to a log-normal total abundance (95%: {low} to {high}).",
            low=low,
            high=high,
        )
    return text


def inference(summary: Summary) -> str:
    """Say where the uncertainty comes from."""
    sampling, level = summary["sampling"], percent(summary["level"])
    if is_averaged(summary):
        return tr("Disagreement is the standard deviation of the methods' indices.")
    if summary["tool"] == "ensemble":
        return tr(
            "The {level} intervals come from {replicates} bootstrap refits.",
            level=level,
            replicates=sampling["replicates"],
        )
    if summary["tool"] == "maxent":
        return tr(
            "The {level} intervals come from {replicates} Bayesian bootstrap refits.",
            level=level,
            replicates=sampling["replicates"],
        )
    text = tr("The posterior was found by nested Laplace approximation, with a corrected mean.")
    if sampling.get("weighted"):
        text = tr(
            "The posterior was found by importance sampling from a Laplace approximation "
            "(effective sample size {ess:,.0f}).",
            ess=sampling["ess"],
        )
    if sampling["inference"] == "mcmc":
        text = chains_run(sampling, WARM_UP)
    return tr(
        "{text} Maps summarise {map_draws:,} draws, with {level} equal-tailed intervals.",
        text=text,
        map_draws=MAP_DRAWS,
        level=level,
    )


def validation(summary: Summary) -> str:
    """Describe the cross-validation."""
    found = summary["cross_validation"]
    if not found:
        return ""
    side = found["block_km"]
    kind = special_folds(summary) or (
        tr("folds of {side} km spatial blocks", side=figure(side)) if side else tr("random folds")
    )
    refit = tr(", each refitted at its posterior mode,") * ("curves" in summary)
    return tr(
        "Cross-validation over {kind}{refit} gave an AUC of {auc:.3f} against {compared_with}.",
        kind=kind,
        refit=refit,
        auc=summary["statistics"]["auc"],
        compared_with=compared_with(summary),
    ) + held_out_scores(summary)


def held_out_scores(summary: Summary) -> str:
    """Give the other scores of the folds, after a space."""
    statistics = summary["statistics"]
    if "omission" not in statistics:
        return ""
    text = tr(
        " With thresholds set on each fold's fitted data, the held-out TSS was {tss}, and the "
        "omission at their tenth percentile {omission}.",
        tss=decimals(statistics["tss"]),
        omission=decimals(statistics["omission"]),
    )
    if "boyce" in statistics:
        text += tr(" The continuous Boyce index was {boyce}.", boyce=decimals(statistics["boyce"]))
    return text


def boundary(summary: Summary) -> str:
    """Say what limited the study area, if anything but the layers' own extent did."""
    settings = summary["settings"]
    limits = [tr("the given polygons")] * bool(settings.get("study_area"))
    if metres := settings.get("buffer"):
        distance = f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m"
        around = tr("the surveys") if "presences" in summary["records"] else tr("the records")
        limits.append(
            tr("a buffer of {distance} around {around}", distance=distance, around=around)
        )
    return tr("The study area was limited to {limits}.", limits=listing(limits)) * bool(limits)


def chains_run(sampling: Summary, warm_up: int) -> str:
    """Say what NUTS ran, and how well it mixed."""
    return tr(
        "We ran {chains} chains of the No-U-Turn sampler (nutpie {nutpie}), each with {warm_up} "
        "warm-up and {draws:,} kept draws (largest R-hat {r_hat:.3f}, smallest effective sample "
        "size {ess:,.0f}, {divergences}).",
        warm_up=warm_up,
        nutpie=version("nutpie"),
        divergences=counted(sampling["divergences"], "divergence"),
        **{key: sampling[key] for key in ("chains", "draws", "r_hat", "ess")},
    )
