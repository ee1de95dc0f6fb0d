"""Dense linear algebra and a dense Gaussian process, to check the sparse ones against."""

import numpy as np
from scipy import special
from scipy.spatial.distance import cdist


def dense(pattern, values):
    matrix = np.zeros((pattern.size, pattern.size))
    matrix[pattern.rows, pattern.columns] = matrix[pattern.columns, pattern.rows] = values
    return matrix


def matern(ranges, smoothness):
    scaled = np.maximum(np.sqrt(8 * smoothness) * ranges, 1e-12)
    return (
        scaled**smoothness
        * special.kv(smoothness, scaled)
        * 2 ** (1 - smoothness)
        / special.gamma(smoothness)
    )


def gaussian_process(sites, values, places, length, sd, noise, smoothness, mean_sd=100):
    """Return the log evidence, and the surface's mean and covariance at the places."""

    def covariance(first, second):
        return sd**2 * matern(cdist(first, second) / length, smoothness) + mean_sd**2

    among, across = (
        covariance(sites, sites) + noise**2 * np.eye(len(sites)),
        covariance(sites, places),
    )
    weights = np.linalg.solve(among, across)
    evidence = -0.5 * (
        np.linalg.slogdet(2 * np.pi * among)[1] + values @ np.linalg.solve(among, values)
    )
    return evidence, values @ weights, covariance(places, places) - across.T @ weights


def draw_field(sites, length, smoothness, generator):
    covariance = matern(cdist(sites, sites) / length, smoothness) + 1e-9 * np.eye(len(sites))
    return np.linalg.cholesky(covariance) @ generator.normal(size=len(sites))
