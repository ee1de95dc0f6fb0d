"""The sentences of a presence-only report, made from its summary."""

from __future__ import annotations

from importlib.metadata import version

from ..errors import counted, listing
from ..estimators.presence_only import MAP_DRAWS
from ..inference.nuts import WARM_UP
from ..models import priors
from ..output.report import cell_size, figure, percent
from ..output.summary import Summary

READING_SCORES = (
    "AUC is the chance that a record's cell ranks above a random spot of the study area. It rises "
    "when the area takes in land that is plainly unsuitable, so compare it only within one study "
    "area. DIC and WAIC compare runs of this tool on the same records and area. They cannot "
    "compare MaxBayes with IPPBayes, whose likelihoods differ: use the held-out AUC for that."
)
REFERENCES = (
    "Villar Hernández, B. de J. (2014). Modelos bayesianos para la distribución de especies con "
    "registros de solo presencias. Master's thesis, Colegio de Postgraduados, Montecillo, Mexico.",
    "Royle, Chandler, Yackulic and Nichols (2012), Methods in Ecology and Evolution 3: 545–554.",
)


def findings(summary: Summary) -> list[str]:
    """Return the paragraphs under the verdict."""
    statistics, settings = summary["statistics"], summary["settings"]
    if "auc" in statistics:
        blocks = summary["cross_validation"]["method"] == "blocks"
        auc, which = (
            statistics["auc"],
            f"A record held out {'with its region' if blocks else 'at random'}",
        )
    else:
        auc, which = statistics["training_auc"], "No records were held out. A fitted record"
    thinning = "thinned to one a cell" if settings["thin"] else "not thinned"
    return [
        f"The map rests on {counted(summary['records']['used'], 'record')} ({thinning}) in a "
        f"study area of {figure(statistics['area_km2'])} km². {which} ranks, on average, above "
        f"{auc:.0%} of that area (AUC {auc:.2f}).",
        _prevalence(summary) if summary["tool"] == "maxbayes" else _intensity(summary),
        "The intervals leave out two choices that often move a map more: the study area, all of "
        "which is taken as equally well searched, and whether records are thinned.",
    ]


def _prevalence(summary: Summary) -> str:
    estimate, known = summary["parameters"]["prevalence"], summary["settings"]["prevalence"]
    mean, lower, upper = (
        figure(100 * estimate[key], 300 * estimate["sd"]) for key in ("mean", "lower", "upper")
    )
    source = f"on the range that you gave, {known[0]:g} to {known[1]:g}, and " if known else ""
    weak = any(warning["code"] == "weak_prevalence" for warning in summary["warnings"])
    doubt = " Here the priors decide it: quote neither the figure nor its interval." * weak
    return (
        f"The species is estimated to occupy {mean}% of the area ({percent(summary['level'])} "
        f"interval {lower}% to {upper}%). This prevalence rests {source}on the assumed shape of "
        "the curves: presence records identify the probability only up to a factor. If the "
        "species is often absent even from its best habitat, all probabilities are too high, "
        f"and no check here can show it.{doubt}"
    )


def _intensity(summary: Summary) -> str:
    known = summary["settings"]["abundance"]
    if known:
        return (
            f"The maps show individuals per km²: they share out your total of {figure(known[0])} "
            f"to {figure(known[1])} as the records are spread. Add up the mean map for totals."
        )
    return (
        "The maps show records per km², which reflects the effort of the search as well as the "
        "species: compare places, and do not read it as abundance or prevalence. The main map is "
        "the median; add up the mean map for totals."
    )


def methods(summary: Summary) -> str:
    """Return a paragraph fit for a paper's methods."""
    sampling, grid, settings = summary["sampling"], summary["grid"], summary["settings"]
    names = summary["coefficients"]
    numeric = [item["name"] for item in summary["covariates"] if item["name"] in names]
    terms = [f"{settings['curves']} terms for {listing(numeric, most=100)}"] if numeric else []
    if summary["reference_classes"]:
        terms.append(f"class effects for {listing(summary['reference_classes'], most=100)}")
    model = (
        "MaxBayes (Villar Hernández 2014), a Bayesian form of the presence-only likelihood of "
        "Royle et al. (2012), with a logit link"
        if summary["tool"] == "maxbayes"
        else "IPPBayes (Villar Hernández 2014), a Bayesian inhomogeneous Poisson process with a "
        "log link"
    )
    return (
        f"We modelled the {summary['quantity']} from {summary['records']['used']:,} presence "
        f"records{', thinned to one a cell,' if settings['thin'] else ''} with {model}, "
        f"{', '.join(terms)}, and no spatial field. The study area was {grid['valid_cells']:,} "
        f"cells of {cell_size(grid)} ({figure(summary['statistics']['area_km2'])} km²), each "
        f"weighted by its true area. {_background(summary)}{_priors(summary)} We ran "
        f"{sampling['chains']} chains of the No-U-Turn sampler (PyMC {version('pymc')}, nutpie "
        f"{version('nutpie')}), each with {WARM_UP} warm-up and {sampling['draws']:,} kept draws "
        f"(largest R-hat {sampling['r_hat']:.3f}, smallest effective sample size "
        f"{sampling['ess']:,.0f}, {counted(sampling['divergences'], 'divergence')}). Maps "
        f"summarise {MAP_DRAWS:,} of the draws, with {percent(summary['level'])} equal-tailed "
        f"intervals. {_validation(summary)}The analysis used Credible Maps {summary['version']} "
        f"with seed {settings['seed']}."
    )


def _background(summary: Summary) -> str:
    cells = summary["sampling"]["background_cells"]
    if cells == summary["grid"]["valid_cells"]:
        return ""
    return f"A calibrated, weighted sample of {cells:,} cells stood for it in the likelihood. "


def _priors(summary: Summary) -> str:
    settings = summary["settings"]
    known = settings.get("prevalence")
    if settings["priors"] == "vague":
        text = "Coefficients of the standardised covariates had normal priors of variance 100,000"
    else:
        sds = [f"{priors.SLOPE_SD:g} for slopes"]
        sds += [f"{priors.CURVATURE_SD:g} for squares"] * (settings["curves"] == "quadratic")
        sds += [f"{priors.CLASS_SD:g} for class effects"] * bool(summary["reference_classes"])
        if summary["tool"] == "maxbayes" and not known:
            sds.append(f"{priors.LEVEL_SD:g} for the mean logit at the records")
        text = (
            "Covariates were standardised on the records, and priors were normal around zero, "
            f"with standard deviations of {listing(sds)}"
        )
    own = [
        f"{name} (mean {mean:g}, SD {sd:g})"
        for name, (mean, sd) in (settings["coefficient_priors"] or {}).items()
    ]
    text += f", except for {listing(own, most=250)} in their own units." if own else "."
    if known:
        text += f" The prevalence was held between {known[0]:g} and {known[1]:g}."
    if settings.get("abundance"):
        low, high = map(figure, settings["abundance"])
        text += f" The intensity was scaled to a log-normal total abundance (95%: {low} to {high})."
    return text


def _validation(summary: Summary) -> str:
    validation = summary["cross_validation"]
    if not validation:
        return ""
    side = validation["block_km"]
    kind = f"folds of {figure(side)} km spatial blocks" if side else "random folds"
    return (
        f"Cross-validation over {len(validation['auc_by_fold'])} {kind}, each refitted at its "
        f"posterior mode, gave an AUC of {summary['statistics']['auc']:.3f} against the whole "
        "study area. "
    )
