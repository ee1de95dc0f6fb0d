"""``simulate``: a virtual species whose truth is known."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from rasterio.windows import Window
from scipy.optimize import brentq
from scipy.special import expit

from ..catalogue import Layer, Settings, Tool
from ..catalogue.prepare import COEFFICIENTS
from ..data.cell_sample import Cells, cells_of_block, survey
from ..data.presence_data import BACKGROUND_CELLS
from ..data.stack import Block, Stack, lay_out, open_bands
from ..errors import InputError, listing
from ..journal import Advance, Journal
from ..arrays import Columns, Floats, Integers
from ..models.screening import choose_design
from ..models.terms import INTERCEPT, Classes, Design
from ..output.covariates import write_covariates
from ..output.geotiff import BandLabel, create_geotiff
from ..output.points import write_points
from ..output.staging import Staging
from ..output.styles import VALUE_RAMP, Legend, write_style
from ..output.summary import Summary, complete_summary, describe_grid
from .island import ISLAND_GRID, invent_island

Probability = Callable[[Columns], Floats]
_MOST_PLACING_TRIES = 200


def perform(tool: Tool, settings: Settings, staging: Staging, journal: Journal) -> Summary:
    """Choose a true model, map it, and draw records from it."""
    generator = np.random.default_rng(settings["seed"])
    with TemporaryDirectory(dir=staging.path("PRESENCES").parent.parent) as folder:
        layers = dict(settings)
        if not (settings["covariates"] or settings["class_covariates"]):
            layers["covariates"] = [_island(Path(folder) / "island.tif", generator)]
        with open_bands(layers) as bands:
            stack = lay_out(bands, settings, journal)
            figures = _simulate(stack, settings, staging, generator, journal)
    return complete_summary(tool, settings, journal, **figures)


def _island(path: Path, generator: np.random.Generator) -> Layer:
    covariates = invent_island(generator)
    labels = [BandLabel(name, unit) for name, unit in zip(covariates, ("m", "mm"), strict=True)]
    with create_geotiff(path, ISLAND_GRID, labels) as dataset:
        dataset.write(np.array(list(covariates.values()), np.float32))
    return Layer(str(path), "the invented island")


def _simulate(
    stack: Stack,
    settings: Settings,
    staging: Staging,
    generator: np.random.Generator,
    journal: Journal,
) -> Summary:
    advance = journal.begin("Reading the covariates", 0.25)
    found = survey(stack, np.empty(0, np.int64), BACKGROUND_CELLS, settings["seed"], advance)
    stack.warn_of_sentinels(journal)
    sample = found.cells()
    design = _design(stack, sample, settings, journal)
    coefficients = _true_coefficients(design, sample, settings, generator)

    def probability(columns: Columns) -> Floats:
        return expit(design.matrix(columns) @ coefficients)

    totals, area = _block_totals(stack, probability, journal.begin("Summing the truth", 0.25))
    if not totals.sum() > 0:
        raise InputError(f"With these {COEFFICIENTS} the species is nowhere. Raise the intercept.")
    counts = generator.multinomial(settings["records"], totals / totals.sum())
    advance = journal.begin("Drawing the records", 0.3)
    cells = _draw_cells(stack, probability, counts, staging, generator, advance)
    write_points(staging.path("PRESENCES"), *_scatter(stack, cells, generator), stack.grid.crs)
    if "LANDSCAPE" in staging:
        write_covariates(stack, staging.path("LANDSCAPE"), journal, 0.2)
    own_units = (design.to_own_units() @ coefficients).tolist()
    return {
        "quantity": "true probability of occurrence",
        "unit": "",
        "true_coefficients": dict(zip(design.names, own_units, strict=True)),
        "reference_classes": {term.covariate: term.reference for term in design.class_terms},
        "statistics": {"prevalence": float(totals.sum() / area), "area_km2": area},
        "covariates": stack.describe(),
        "grid": describe_grid(stack.grid, found.valid_cells),
    }


def _design(stack: Stack, cells: Cells, settings: Settings, journal: Journal) -> Design:
    """Return terms standardised on the area, with a reference class that the user did not name."""
    given = settings["coefficients"] or {}
    degree = 2 if settings["curves"] == "quadratic" else 1
    design, notices = choose_design(
        cells.columns, cells.columns, cells.areas, classes=stack.class_names, degree=degree
    )
    for notice in notices:
        if notice.code in ("constant_covariate", "collinear_covariate"):
            journal.warn(notice.code, notice.message)
    terms = list(design.terms)
    for index, term in enumerate(terms):
        if isinstance(term, Classes):
            codes = [term.reference, *term.codes]
            unnamed = [code for code in codes if f"{term.covariate}[{code}]" not in given]
            reference = (unnamed or codes)[0]
            terms[index] = Classes(term.covariate, reference, tuple(sorted({*codes} - {reference})))
    return Design(tuple(terms))


def _true_coefficients(
    design: Design, cells: Cells, settings: Settings, generator: np.random.Generator
) -> Floats:
    """Return standardised coefficients, with the intercept that gives the wanted prevalence."""
    given: Mapping[str, tuple[float]] = settings["coefficients"] or {}
    unknown = [name for name in given if name not in design.names]
    if unknown:
        raise InputError(
            f"{COEFFICIENTS} names {listing(unknown, quote=True)}, but the model's coefficients "
            f"are {listing(design.names, most=40, quote=True)}."
        )
    if given:
        own = [given.get(name, (0.0,))[0] for name in design.names]
        coefficients = np.linalg.solve(design.to_own_units(), own)
    else:
        coefficients = _random_coefficients(design, generator)
    if INTERCEPT not in given:
        predictor = design.matrix(cells.columns) @ coefficients

        def excess(shift: float) -> float:
            mean = np.average(expit(predictor + shift), weights=cells.areas)
            return float(mean - settings["true_prevalence"])

        coefficients[0] += brentq(excess, -predictor.max() - 750, -predictor.min() + 50)
    return coefficients


def _random_coefficients(design: Design, generator: np.random.Generator) -> Floats:
    coefficients = np.zeros(len(design.names))
    for term, span in design.spans():
        if isinstance(term, Classes):
            coefficients[span] = generator.normal(size=len(term.codes))
        else:
            slope = generator.choice([-1, 1]) * generator.uniform(1, 2.5)
            coefficients[span] = (slope, -generator.uniform(0.5, 1.5))[: term.degree]
    return coefficients


def _block_totals(stack: Stack, probability: Probability, advance: Advance) -> tuple[Floats, float]:
    """Return each block's sum of area × probability, and the whole area."""

    def total(block: Block) -> tuple[float, float]:
        areas = stack.areas(block)
        return float(areas @ probability(block.columns)), float(areas.sum())

    totals, areas = np.array(list(stack.each_block(total, advance))).T
    return totals, float(areas.sum())


def _draw_cells(
    stack: Stack,
    probability: Probability,
    counts: Integers,
    staging: Staging,
    generator: np.random.Generator,
    advance: Advance,
) -> Integers:
    """Draw each block's count of cells in proportion to area × probability; write the truth."""

    def weigh(block: Block) -> tuple[Window, Floats, Cells, Floats]:
        truth = probability(block.columns)
        return block.window, block.spread(truth), cells_of_block(stack, block), truth

    drawn = []
    wanted = "TRUTH" in staging
    with ExitStack() as resources:
        if wanted:
            label = BandLabel("true probability of occurrence")
            dataset = resources.enter_context(
                create_geotiff(staging.path("TRUTH"), stack.grid, [label])
            )
            write_style(staging.path("TRUTH"), Legend(VALUE_RAMP, 0.0, 1.0))
        for (window, layer, cells, truth), count in zip(
            stack.each_block(weigh, advance), counts, strict=True
        ):
            if wanted:
                dataset.write(layer, 1, window=window)
            if count:
                weights = cells.areas * truth
                drawn.append(generator.choice(cells.numbers, count, p=weights / weights.sum()))
    return generator.permutation(np.concatenate(drawn))


def _scatter(
    stack: Stack, cells: Integers, generator: np.random.Generator
) -> tuple[Floats, Floats]:
    """Put each record somewhere in its cell; where the study area cuts the cell, inside that."""
    rows, columns = np.divmod(cells, stack.grid.columns)
    x, y = stack.grid.centres(cells)
    waiting = np.arange(len(cells))
    for _ in range(_MOST_PLACING_TRIES):
        across, down = generator.uniform(0.001, 0.999, (2, len(waiting)))
        x[waiting], y[waiting] = stack.grid.coordinates(
            columns[waiting] + across, rows[waiting] + down
        )
        inside = [limit.contains(stack.grid, x[waiting], y[waiting]) for limit in stack.limits]
        waiting = waiting[~np.all(inside, axis=0)] if inside else waiting[:0]
        if not len(waiting):
            break
    return x, y
