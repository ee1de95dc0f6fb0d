"""The kernels of ``patch_moments``, which read a field as layers.

The layers are its mean, a loading for each coefficient, and last the variance that is left.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numba import njit

from ..arrays import Flags, Floats, Integers
from ..linalg.patch_kriging import krige_patch, kriged, weights_of
from ..linalg.patches import CHECKED_TERMS, interpolation_basis, offsets_and_cusps

Patch = tuple[Floats, Integers, Integers, Flags]
"""All positions; a patch's rows of them; its nodes; and rows × nodes of which are neighbours."""
Moments = tuple[Floats, Floats, Floats]
"""Components × places of means and of variances, and the field's mean."""


class Tables(NamedTuple):
    """What all patches share. The first component is the central one."""

    kinds: Integers  # Each component's row of the ``kernels``.
    weights: Floats
    nodes: Floats
    kernels: Floats
    wholes: Floats  # Each component's prior variance.
    fixed: Floats  # Components × layers × coefficients.
    shared: Floats  # Components × nodes × layers, but the last.
    draws: Floats  # Components × nodes × any further loadings,
    covariances: Floats  # or else their products, as components × nodes × nodes.


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def exact_layers(tables: Tables, patch: Patch, count: int) -> Floats:
    """Return components × layers × places: of the central component alone, or of all."""
    positions, rows, sites, chosen = patch
    first = tables.kinds[0] if count == 1 else 0
    kernels = tables.kernels[first : first + 1 if count == 1 else len(tables.kernels)]
    used, steps, reduced, left = krige_patch(
        _taken(positions, rows), _taken(tables.nodes, sites), chosen, kernels
    )
    for site in range(len(used)):
        used[site] = sites[used[site]]
    layers = np.empty((count, tables.fixed.shape[1], len(rows)))
    for index in range(count):
        kind, rest = tables.kinds[index] - first, layers[index, -1]
        kriged(steps[kind], reduced[kind], _taken(tables.shared[index], used), layers[index, :-1])
        for place in range(len(rows)):
            rest[place] = left[kind, place] * tables.wholes[index]
        if len(tables.draws) or len(tables.covariances):
            _add_unshared(tables, index, used, weights_of(steps[kind], reduced[kind]), rest)
    return layers


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def interpolate(
    tables: Tables, design: Floats, patch: Patch, central: Floats, moments: Moments
) -> tuple[float, float]:
    """Write a patch's ``moments``, and return the mixture's and the components' likely errors."""
    positions, rows, sites, chosen = patch
    offsets, cusps = offsets_and_cusps(_taken(positions, rows), _taken(tables.nodes, sites))
    basis, anchors = interpolation_basis(offsets, cusps, _jumps(central))
    few = np.empty(len(anchors), rows.dtype)
    for term in range(len(anchors)):
        few[term] = rows[anchors[term]]
    exact = exact_layers(
        tables, (positions, few, sites, _taken(chosen, anchors)), len(tables.kinds)
    )
    terms = _differences(exact, basis, anchors)
    totals = _totals(tables.fixed, _taken(design, rows), terms, basis, central)
    write_moments(totals, rows, moments)
    field = np.zeros(len(basis))
    for index in range(len(terms)):
        for term in range(len(basis)):
            field[term] += tables.weights[index] * terms[index, 0, term]
    field = np.dot(field, basis)
    for place in range(len(rows)):
        moments[2][rows[place]] = central[0, place] + field[place]
    return _errors(terms, tables.weights, moments[1], rows)


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def write_moments(totals: Floats, rows: Integers, moments: Moments) -> None:
    """Write the means and variances of a predictor's components × layers × places."""
    variances = np.empty(len(rows))
    for index in range(len(totals)):
        for place in range(len(rows)):
            variances[place] = totals[index, -1, place]
        for layer in range(1, totals.shape[1] - 1):
            for place in range(len(rows)):
                variances[place] += totals[index, layer, place] ** 2
        for place in range(len(rows)):
            row = np.uint64(rows[place])
            moments[0][index, row], moments[1][index, row] = (
                totals[index, 0, place],
                variances[place],
            )


@njit(cache=True, nogil=True)
def _taken(table: Floats, rows: Integers) -> Floats:
    """Return ``table[rows]``, which numba is slow to compile and to run."""
    found = np.empty((len(rows), table.shape[1]), table.dtype)
    for index in range(len(rows)):
        row = np.uint64(rows[index])
        for column in range(table.shape[1]):
            found[index, column] = table[row, column]
    return found


@njit(inline="always", fastmath=True)
def _add_unshared(
    tables: Tables, index: int, used: Integers, weights: Floats, variances: Floats
) -> None:
    """Add that of the loadings which the coefficients lack, for sites × places of weights."""
    if len(tables.covariances):
        among = np.empty((len(used), len(used)))
        for site in range(len(used)):
            row = tables.covariances[index, used[site]]
            for other in range(len(used)):
                among[site, other] = row[np.uint64(used[other])]
        first, second = np.dot(among, weights), weights
    elif len(variances) > len(used):
        draws = _taken(tables.draws[index], used)
        first, second = np.dot(np.dot(draws, draws.T), weights), weights
    else:
        first = second = np.dot(_taken(tables.draws[index], used).T, weights)
    for row_index in range(len(first)):
        for place in range(len(variances)):
            variances[place] += first[row_index, place] * second[row_index, place]


@njit(inline="always", fastmath=True, error_model="numpy")
def _jumps(central: Floats) -> Floats:
    """Scale the first and last layers, which show where a change of neighbours makes all jump."""
    jumps = np.empty((2, central.shape[1]))
    for index in range(2):
        layer, largest = central[-index], 1e-300
        for place in range(len(layer)):
            largest = max(largest, abs(layer[place]))
        for place in range(len(layer)):
            jumps[index, place] = layer[place] / largest
    return jumps


@njit(inline="always", fastmath=True)
def _differences(exact: Floats, basis: Floats, anchors: Integers) -> Floats:
    """Return components × layers × terms, which give the differences from the central one."""
    terms = np.zeros(exact.shape)
    for term in range(len(anchors)):
        for index in range(1, len(exact)):
            for layer in range(exact.shape[1]):
                rest = exact[index, layer, term] - exact[0, layer, term]
                for earlier in range(term):
                    rest -= terms[index, layer, earlier] * basis[earlier, anchors[term]]
                terms[index, layer, term] = rest
    return terms


@njit(inline="always", fastmath=True)
def _totals(fixed: Floats, design: Floats, terms: Floats, basis: Floats, central: Floats) -> Floats:
    """Return the predictor's components × layers × places."""
    (count, layers, width), places = fixed.shape, len(design)
    factors, columns = (
        np.empty((count * layers, width + len(basis))),
        np.empty((width + len(basis), places)),
    )
    for term in range(len(columns)):
        for place in range(places):
            columns[term, place] = (
                design[place, term] if term < width else basis[term - width, place]
            )
        for index in range(count):
            for layer in range(layers):
                factors[index * layers + layer, term] = (
                    fixed[index, layer, term] if term < width else terms[index, layer, term - width]
                )
    totals = np.dot(factors, columns).reshape(count, layers, places)
    for index in range(count):
        for layer in range(layers):
            for place in range(places):
                totals[index, layer, place] += central[layer, place]
    return totals


@njit(inline="always", fastmath=True, error_model="numpy")
def _errors(
    terms: Floats, weights: Floats, variances: Floats, rows: Integers
) -> tuple[float, float]:
    """Set the last terms against the patch's least sd, or for the last layer its least variance."""
    variance = 0.0
    for index in range(len(weights)):
        least = variances[index, rows[0]]
        for row in rows:
            least = min(least, variances[index, np.uint64(row)])
        if least <= 0:
            return 1e300, 1e300
        variance += weights[index] * least
    of_mixture = of_components = 0.0
    for layer in range(terms.shape[1]):
        scale = variance if layer == terms.shape[1] - 1 else np.sqrt(variance)
        for term in range(max(terms.shape[2] - CHECKED_TERMS, 0), terms.shape[2]):
            net = gross = 0.0
            for index in range(len(weights)):
                net += weights[index] * terms[index, layer, term]
                gross += weights[index] * abs(terms[index, layer, term])
            of_mixture, of_components = (
                max(of_mixture, abs(net) / scale),
                max(of_components, gross / scale),
            )
    return of_mixture, of_components
