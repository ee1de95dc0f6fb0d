"""``variogram``."""

from __future__ import annotations

from dataclasses import asdict, fields, replace
from typing import Any

import numpy as np

from ...catalogue import Settings, Tool
from ...classical.collinearity import collinearity
from ...data.geometry.frame import Frame, warn_of_distortion
from ...data.rasters.stack import open_bands
from ...data.samples.layout import read_sampled_points
from ...data.samples.reading import Samples
from ...data.samples.variogram_samples import checked_samples, transformed
from ...estimators.kriging import Kriging, Study, study_samples
from ...journal import Journal
from ...language import tr
from ...output.staging import Staging
from ...output.summary import complete_summary, describe_records
from ...output.tables import write_table
from ...reports.surfaces.variogram_parts import studied
from ...results.explore import VariogramResult
from .autocorrelation import autocorrelation_tests
from .conclusion import conclusion
from .histogram import response_histogram
from .variogram_summary import describe_lags, describe_study

_PAIRS, _PAIRS_BY_DIRECTION = 4e8, 5e7  # All those of about 35,000 and 12,000 samples.


def perform(tool: Tool, settings: Settings, staging: Staging, journal: Journal) -> VariogramResult:
    """Fit the variogram, test the autocorrelation, and write the table."""
    journal.begin(tr("Reading the samples"), 0.1)
    with open_bands(settings, fewest=0) as bands:
        samples, stack = read_sampled_points(
            bands, settings | {"buffer": None, "cell_size": None}, journal
        )
        stack.warn_of_sentinels(journal)
    study, frame = _study(checked_samples(samples, settings, journal), settings, journal)
    tests, described = autocorrelation_tests(study, settings, journal)
    statistics = study.choice.chosen.variogram.figures()
    for name, test in tests.items():
        statistics |= {name: test.statistic, f"{name}_z": test.z, f"{name}_p": test.tails.p_value}
    own = describe_study(study, frame, samples)
    own["variogram"]["directions"] = _directions(study, settings["directions"])
    subject, moran = studied(own | {"settings": settings}, samples.title), tests["moran"]
    if study.trend.kind == "constant":
        subject = tr("the values of {name}", name=subject)
    figures = tr("Moran's I = {statistic:.3f}", statistic=moran.statistic).replace("-", "−")
    summary = complete_summary(
        tool,
        settings,
        journal,
        subject=samples.points.layer.name,
        quantity=samples.name,
        quantity_label=samples.title,
        **conclusion(
            tr("In space, {subject}", subject=subject),
            moran.tails.pattern,
            moran.tails.p_value,
            figures,
            journal,
        ),
        records=describe_records(samples.points),
        statistics=statistics,
        autocorrelation=described,
        response_histogram=response_histogram(samples.data.values),
        **own,
        **_correlations(samples, settings),
        covariates=stack.describe(),
    )
    if "TABLE" in staging:
        write_table(staging.path("TABLE"), _table(summary["variogram"]))
    return VariogramResult(tool, settings, summary, study, samples)


def _study(samples: Samples, settings: Settings, journal: Journal) -> tuple[Study, Frame]:
    points = samples.points
    frame = Frame.keeping(points.crs, points.x, points.y)
    sites = frame.positions_from(points.crs, points.layer)(points.x, points.y)
    warn_of_distortion(sites, tr("samples in {layer}", layer=points.layer), journal)
    shared = {item.name: settings[item.name] for item in fields(Kriging) if item.name in settings}
    del shared["neighbours"]  # Here they are Moran's.
    model = Kriging(classes=samples.classes, **shared)
    data = sites, samples.data.values, samples.covariates
    return study_samples(model, *data, journal, _PAIRS), frame


def _directions(study: Study, sectors: int) -> list[dict[str, Any]]:
    if sectors == 1:
        return []
    lags, pairing = study.choice.lags, replace(study.pairing, budget=_PAIRS_BY_DIRECTION)
    found = pairing.directions(lags.cutoff, round(lags.cutoff / lags.width), sectors)
    return [
        {"azimuth": 180 * index / sectors, **describe_lags(one)} for index, one in enumerate(found)
    ]


def _correlations(samples: Samples, settings: Settings) -> dict[str, Any]:
    numeric = {
        name: values for name, values in samples.covariates.items() if name not in samples.classes
    }
    weights = np.ones(len(samples.points))
    found = collinearity(numeric, weights)
    values = transformed(samples, settings["transform"])
    with_response = {name: float(np.corrcoef(numeric[name], values)[0, 1]) for name in found.vif}
    return {"collinearity": asdict(found) | {"with_response": with_response}}


def _table(variogram: dict[str, Any]) -> dict[str, list[Any]]:
    """Stack the lags of all directions together, whose azimuth is empty, and those of each."""
    parts: list[dict[str, Any]] = [{"azimuth": None, **variogram["lags"]}, *variogram["directions"]]
    columns = {"azimuth": [part["azimuth"] for part in parts for _ in part["pairs"]]}
    return columns | {
        key: [cell for part in parts for cell in part[key]] for key in variogram["lags"]
    }
