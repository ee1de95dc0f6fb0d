"""``t-square``."""

from __future__ import annotations

import numpy as np

from ...arrays import Floats
from ...catalogue import Settings, Tool, patterns
from ...classical import t_square
from ...classical.significance import Tails, simulate, simulation_count
from ...data.patterns.field_tables import FEWEST_ROWS, Column, read_amounts
from ...data.patterns.reading import read_pattern
from ...errors import InputError
from ...journal import Journal
from ...language import tr
from ...notices.patterns import NARROW_WINDOW
from ...notices.tables import UNLIKE_DISTANCES
from ...output.staging import Staging
from ...output.summary import Summary, complete_summary, describe_records
from ...output.tables import write_table
from ...results.explore import Survey, TSquareResult
from ...rounding import figure
from ...runtime import thread_count
from .conclusion import conclusion
from .pattern_sources import describe_window, from_table

_USUAL_ORIGINS, _AFFORDABLE = 1000, 1e7
_MARGIN = 1.25  # In spacings of the points. Without it h is too high, and the test is weak.
_DISTORTED = 0.15  # How far the edges may move h under randomness.
_FIELDS = (patterns.POINT_DISTANCE, patterns.NEIGHBOUR_DISTANCE)
_CRITICAL = {"lower_2.5": 0.025, "lower_5": 0.05, "upper_5": 0.95, "upper_2.5": 0.975}


def perform(tool: Tool, settings: Settings, staging: Staging, journal: Journal) -> TSquareResult:
    """Test the distances, and write them."""
    table = from_table(settings, _FIELDS, (patterns.RANDOM_POINTS,))
    found = (_read_survey if table else _take_survey)(settings, journal)
    summary = _summarise(tool, settings, found, journal)
    if "TABLE" in staging:
        write_table(staging.path("TABLE"), {"x": found.x.tolist(), "z": found.z.tolist()})
    return TSquareResult(tool, settings, summary, found)


def _read_survey(settings: Settings, journal: Journal) -> Survey:
    layer = settings["samples"]
    # Beside a y, an x is a coordinate.
    wanted = {
        "x": Column(
            _FIELDS[0], settings["point_distance"], ("pointdistance", "xi", "x"), unless="y"
        ),
        "z": Column(_FIELDS[1], settings["neighbour_distance"], ("neighbourdistance", "zi", "z")),
    }
    rows, found = read_amounts(layer, wanted, journal)
    for role, values in found.items():
        if not values.any():
            raise InputError(
                tr(
                    "“{field}” in {layer} is all zero. Check that it holds distances.",
                    field=rows.attributes[role][0],
                    layer=layer,
                )
            )
    ratio = found["z"].mean() / found["x"].mean()
    if not 1 / 30 < ratio < 8:
        journal.warn(UNLIKE_DISTANCES(layer=layer, ratio=ratio))
    journal.begin(tr("Simulating random surveys"), 0.8)
    simulated = t_square.random_hines(len(rows), settings["simulations"], settings["seed"])
    return Survey(rows, found["x"], found["z"], simulated)


def _take_survey(settings: Settings, journal: Journal) -> Survey:
    """Random patterns are surveyed alike, which allows for edges and for individuals met twice."""
    mapped, seed = read_pattern(settings, journal), settings["seed"]
    # A T-square that reaches another plot measures only the gap, and is known by its length.
    longest = float(np.hypot(*mapped.window.size))
    pattern = mapped.spread_out(2 * longest)
    window, count = pattern.window, len(pattern.points)
    samples = settings["random_points"] or min(count, _USUAL_ORIGINS)

    core, margin = pattern.core(_MARGIN * (window.area / count) ** 0.5)
    journal.note(
        tr(
            "The random points kept {margin} m from the edge, which hides neighbours.",
            margin=figure(margin),
        )
    )

    def take(points: Floats, generator: np.random.Generator) -> tuple[Floats, Floats]:
        for _ in range(100):
            x, z = t_square.survey(points, core.uniform(samples, generator))
            kept = np.maximum(x, z) <= longest
            if kept.sum() >= min(FEWEST_ROWS, samples - 1):
                return x[kept], z[kept]
        raise InputError(
            tr(
                "Hardly any T-square in {layer} finds a neighbour beyond the T. Raise "
                "{random_points}, or check the {window}.",
                layer=pattern.points.layer,
                random_points=patterns.RANDOM_POINTS,
                window=patterns.WINDOW,
            )
        )

    def once(generator: np.random.Generator) -> float:
        return float(t_square.hines(*take(window.random_pattern(count, generator), generator)))

    x, z = take(pattern.positions, np.random.default_rng([seed, 17]))
    if len(x) < samples:
        journal.note(
            tr(
                "Of {samples:,} T-squares, {lost:,} found no individual or neighbour in their "
                "plot, and were left out.",
                samples=samples,
                lost=samples - len(x),
            )
        )
    simulated = simulate(
        once,
        simulation_count(settings["simulations"], count + samples, _AFFORDABLE),
        seed,
        thread_count(settings["threads"]),
        journal.begin(tr("Simulating random patterns"), 0.8),
    )
    if abs(np.median(simulated) - t_square.RANDOM_HINES) > _DISTORTED:
        journal.warn(NARROW_WINDOW(median=np.median(simulated)))
    return Survey(pattern.points, x, z, np.array(simulated), mapped)


def _summarise(tool: Tool, settings: Settings, found: Survey, journal: Journal) -> Summary:
    hines = float(t_square.hines(found.x, found.z))
    tails = Tails.among(np.append(hines, found.simulated))
    statistics = {
        "hines": hines,
        "p_value": tails.p_value,
        "p_clumped": tails.clumped,
        "p_regular": tails.regular,
        "t_squares": len(found.x),
    }
    if found.pattern is None:  # Of mapped points the density is known.
        statistics["density"] = t_square.byth_density(found.x, found.z)
    figures = tr("Hines' h = {hines:.3f} from {count:,} T-squares", hines=hines, count=len(found.x))
    return complete_summary(
        tool,
        settings,
        journal,
        subject=found.rows.layer.name,
        **conclusion(tr("The individuals"), tails.pattern, tails.p_value, figures, journal),
        records=describe_records(found.rows),
        statistics=statistics,
        critical_values={
            name: float(np.quantile(found.simulated, share)) for name, share in _CRITICAL.items()
        },
        simulations=len(found.simulated),
        **({"window": describe_window(found.pattern)} if found.pattern else {}),
    )
