"""The tests of Moran's I and Geary's C that ``variogram`` makes."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.spatial import KDTree

from ...arrays import Floats
from ...catalogue import Settings
from ...catalogue.geostatistics import MORAN_DISTANCE
from ...classical.kriging_systems import Sites
from ...classical.moran import Autocorrelation, DistanceBand, Neighbours, Weights, autocorrelation
from ...classical.significance import simulation_count
from ...errors import InputError
from ...estimators.kriging import Study
from ...journal import Journal
from ...language import tr
from ...runtime import serial_algebra

_AFFORDABLE = 1e8  # Sites in all permutations together, at the usual neighbours.
_USUAL_NEIGHBOURS, _MOST_PAIRS = 8, 5_000_000
Tests = dict[str, Autocorrelation]


def autocorrelation_tests(
    study: Study, settings: Settings, journal: Journal
) -> tuple[Tests, dict[str, Any]]:
    """Return the tests by their statistics' keys, and the summary's ``autocorrelation``."""
    sites, matrix = _sites(study, journal)
    distance = settings[MORAN_DISTANCE.key]
    band = _band(sites.positions, distance) if distance else None

    def test(weights: Weights, size: int, share: float) -> tuple[Tests, dict[str, Any]]:
        count = simulation_count(settings["simulations"], size, _AFFORDABLE)
        with serial_algebra():
            advance = journal.begin(tr("Permuting the values"), share)
            found = autocorrelation(weights, sites.values, matrix, count, settings["seed"], advance)
        moments = {
            name: {"expectation": one.expectation, "variance": one.variance}
            for name, one in found.items()
        }
        return found, {"permutations": count, **moments}

    nearest = _nearest(sites.positions, settings["neighbours"], journal)
    tests, described = test(nearest, len(sites), 0.2 if band else 0.4)
    described = {"neighbours": nearest.count, **described}
    if band:
        within, moments = test(band, max(len(sites), band.links // _USUAL_NEIGHBOURS), 0.2)
        tests |= {f"band_{name}": one for name, one in within.items()}
        described["band"] = {
            "distance": distance,
            "mean_neighbours": band.links / band.sites,
            "isolated": band.sites - band.linked,
            **moments,
        }
    return tests, described


def _sites(study: Study, journal: Journal) -> tuple[Sites, Floats]:
    """Replicates count as one site: as each other's neighbours they would pass for a pattern."""
    positions, matrix = study.places.positions, study.trend.parts(study.places)[2]
    sites = Sites.of(positions, study.pairing.values)
    if len(sites) == len(positions):
        return sites, matrix[np.lexsort(positions.T[::-1])]
    journal.note(
        tr(
            "For Moran's I and Geary's C, the samples were averaged at their {count:,} sites.",
            count=len(sites),
        )
    )
    return sites, np.column_stack([Sites.of(positions, column).values for column in matrix.T])


def _nearest(positions: Floats, wanted: int, journal: Journal) -> Neighbours:
    neighbours = Neighbours(positions, wanted)
    if neighbours.count < wanted:
        journal.note(
            tr(
                "With so few sites, each was compared with only {count} neighbours.",
                count=neighbours.count,
            )
        )
    return neighbours


def _band(positions: Floats, distance: float) -> DistanceBand:
    """Count the pairs first, since they may not fit in memory."""
    tree, sites = KDTree(positions), len(positions)
    pairs = (int(tree.count_neighbors(tree, distance)) - sites) // 2
    values = {
        "distance": distance,
        "option": MORAN_DISTANCE,
        "usual": float(np.median(tree.query(positions, [2])[0])),
    }
    if not pairs:
        text = tr(
            "No two sites lie within {distance:,.6g} m. Raise {option}: a site's nearest "
            "neighbour is typically {usual:,.3g} m away.",
            **values,
        )
        raise InputError(text)
    if pairs > _MOST_PAIRS or 2 * pairs == sites * (sites - 1):
        text = tr(
            "Too many sites lie within {distance:,.6g} m of each other. Lower {option}: a site's "
            "nearest neighbour is typically {usual:,.3g} m away.",
            **values,
        )
        raise InputError(text)
    return DistanceBand(tree, distance)
