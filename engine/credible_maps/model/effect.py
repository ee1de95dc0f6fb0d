"""What a sparse Gaussian effect must say of itself, and what follows from that."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Columns, Floats, Integers
from ..linalg.elements import pair_products, run_starts
from ..linalg.functions import Chebyshev
from ..linalg.projector import Projector
from ..linalg.sparse import Cholesky, Pattern
from ..saving import Saved
from .parameters import Parameter, PriorScales, Values

Reader = Callable[[Values, Floats], tuple[Any, Floats]]
"""From parameters and a posterior's ``local`` values to A, and the rows' residual variance."""
Covariance = Callable[[Values, Any], Any]
"""From parameters, and numpy's or PyTensor's functions, to a dense matrix."""


@dataclass(frozen=True)
class Reading:
    """How rows read an effect. ``squares`` takes covariances on its pairs to their variances."""

    projector: Projector
    squares: Projector
    prior: Floats  # The share of the prior's variance that A x has,
    detail: Floats  # and the share that lies in finer detail.

    @property
    def error(self) -> Floats:
        """How much too large the prior's variance is, as a share of that of A x."""
        return (self.prior + self.detail - 1) / np.maximum(self.prior, 1e-12)


class Effect(Saved, ABC):
    """Nodes x ~ N(0, Q(θ)⁻¹), which add A x to a predictor. Its parameter ``sd`` scales them.

    A posterior describes the nodes by a low-rank part, and by ``local`` values for the rest: their
    covariances on ``pairs``. Where it has none of those, the low-rank part is all.
    """

    name: str
    size: int

    @abstractmethod
    def parameters(self, scales: PriorScales) -> list[Parameter]:
        """Declare the parameters, with their priors."""

    @property
    @abstractmethod
    def pattern(self) -> Pattern:
        """The pattern of Q."""

    @abstractmethod
    def precision(self, values: Values) -> tuple[Floats, float]:
        """Return Q on its pattern, and its log determinant."""

    @abstractmethod
    def projector(self, rows: Columns) -> Projector:
        """Return A for rows that are fitted."""

    @abstractmethod
    def reported(self, values: Values, scale: float) -> dict[str, Floats]:
        """Turn draws of the parameters into those that users know, for a response's ``scale``."""

    @abstractmethod
    def describe(self) -> dict[str, Any]:
        """Return its ``kind`` and its sizes, for the summary."""

    @staticmethod
    @abstractmethod
    def words(described: Mapping[str, Any]) -> str:
        """Return a noun phrase for the report."""

    labels: Mapping[str, str] = {}  # Of what is ``reported``, for people.

    @property
    def elements(self) -> Integers | None:
        """The sets of nodes that one row can depend on; ``None`` if there are too many."""
        return np.arange(self.size)[:, None]

    @cached_property
    def pairs(self) -> Pattern:
        """The pairs of nodes that share an element."""
        elements: Any = self.elements
        first, second = np.triu_indices(elements.shape[1])
        return Pattern(self.size, elements[:, first], elements[:, second])

    def variance(self, values: Values) -> Any:
        """Return the marginal variance that the prior is meant to have everywhere."""
        return values["sd"] ** 2

    def conditional(self, rows: Columns, values: Values) -> tuple[Projector, Floats]:
        """Return A for any rows, and the variance that they keep when the nodes are known."""
        projector = self.projector(rows)
        return projector, self.variance(values) * ~projector.weights.any(axis=1)

    def shortfall(self, rows: Columns, typical: Values) -> tuple[Floats, Floats]:
        """Return the shares of that variance that A x has, and that lie in finer detail."""
        covered = self.projector(rows).weights.any(axis=1)
        return covered.astype(float), (~covered).astype(float)

    def reading(self, rows: Columns, typical: Values) -> Reading:
        """Return what new rows need, whatever the parameters."""
        projector = self.projector(rows)
        return Reading(projector, self.squares(projector), *self.shortfall(rows, typical))

    def reader(self, rows: Columns, typical: Values, *, fitted: bool = False) -> Reader:
        """Prepare to predict, for parameters near ``typical``.

        New rows gain the detail that the nodes lack. The rest of the prior's error, such as its
        swelling along a mesh's border, is divided out as far as the prior still decides.
        """
        if fitted:
            projector = self.projector(rows)
            ones = np.ones(len(projector.nodes))
            found = Reading(projector, self.squares(projector), ones, 0 * ones)
        else:
            found = self.reading(rows, typical)
        variances, error = found.squares.matrix, found.error

        def read(values: Values, local: Floats) -> tuple[Any, Floats]:
            whole = self.variance(values)
            share = variances @ (local if len(local) else np.zeros(len(self.pairs))) / whole
            mended = share / (1 + error * np.minimum(share, found.prior)) + found.detail
            return found.projector.matrix, mended * whole

        return read

    def unit_residuals(
        self,
        rows: Columns,
        values: Values,
        local: Floats,
        data: tuple[Columns, Floats],
        count: int,
        generator: np.random.Generator,
    ) -> Floats:
        """Return draws × rows of variance 1, correlated as a reader's residual is.

        ``data`` holds the fitted rows, and the weights W of the posterior precision Q + AᵀWA.
        """
        if not len(local):
            return self.draw_detail(rows, values, count, generator)
        observed, projector = self.projector(data[0]).matrix, self.projector(rows)
        pattern = self.pattern.including(self.pairs.rows, self.pairs.columns)
        precision = self.pattern.matrix(self.precision(values)[0])
        factor = Cholesky(pattern)
        factor.factorise(pattern.values_of(precision + (observed.T * data[1]) @ observed))
        nodes = factor.sample(generator.standard_normal((self.size, count)))
        sds = np.sqrt(self.variance_matrix(projector) @ local)
        draws = (projector.matrix @ nodes).T / np.where(sds > 0, sds, 1)
        if not sds.all():
            beyond = {name: column[sds == 0] for name, column in rows.items()}
            draws[:, sds == 0] = self.draw_detail(beyond, values, count, generator)
        return draws

    def draw_detail(
        self, rows: Columns, values: Values, count: int, generator: np.random.Generator
    ) -> Floats:
        """Return draws × rows of variance 1, for what the nodes lack. All rows err together."""
        return generator.standard_normal((count, 1)) * np.ones(len(self.projector(rows).nodes))

    def variance_matrix(self, projector: Projector) -> Any:
        """Return the matrix that takes covariances on ``pairs`` to the rows' variances."""
        return self.squares(projector).matrix

    def squares(self, projector: Projector) -> Projector:
        """Return the same as a projector. Cells in a row share an element, and so one search."""
        nodes, weights = projector.nodes, projector.weights
        first, second = np.triu_indices(nodes.shape[1])
        starts = run_starts(nodes)
        distinct = nodes[starts]
        places = self.pairs.find(distinct[:, first], distinct[:, second])
        pairs, products = pair_products(weights, starts, places, self.pairs.multiplicities[places])
        return Projector(pairs, products, len(self.pairs))

    def covariance(self, rows: Columns, typical: Values) -> Covariance:
        """Return A Q⁻¹ Aᵀ for a few rows, as a function that PyTensor can differentiate."""
        return self.covariance_of(self.projector(rows).matrix, typical)

    def covariance_of(self, projector: Any, typical: Values) -> Covariance:
        """Return the same for any A, if the only parameters are a ``range`` and the ``sd``."""
        factor = Cholesky(self.pattern)

        def at_rows(values: Values) -> Floats:
            factor.factorise(self.precision(values)[0])
            return (projector @ factor.solve(projector.T.toarray())).ravel()

        series, shape = range_series(at_rows, typical, 36), (projector.shape[0],) * 2
        return lambda values, xp: series(values, xp).reshape(shape) * values["sd"] ** 2


def range_series(function: Callable[[Values], Floats], typical: Values, terms: int) -> Covariance:
    """Interpolate, at an sd of 1, what depends on no other parameter than a ``range``."""
    centre = np.log(typical.get("range", 1))
    series = Chebyshev(
        lambda at: function({"range": np.exp(at), "sd": 1}), centre - 3, centre + 4, terms
    )
    return lambda values, xp: series(xp.log(values.get("range", 1.0)), xp)
