"""The terms of a linear predictor: how covariates become columns of a design matrix."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from scipy.interpolate import PchipInterpolator

from ..arrays import Columns, Floats, length
from ..saving import Saved

INTERCEPT = "intercept"


@dataclass(frozen=True)
class Polynomial(Saved, saved_as="polynomial"):
    """Powers 1 to ``degree`` of (value − centre) / scale."""

    covariate: str
    degree: int
    centre: float
    scale: float
    lowest: float  # The range of the values that the model was fitted on.
    highest: float
    logged: bool = False  # Whether the centre and scale are those of log(1 + value).

    @property
    def names(self) -> list[str]:
        """The coefficients' names."""
        return [self.covariate, f"{self.covariate}^2"][: self.degree]

    def fill(self, values: Floats, rows: Floats) -> None:
        """Write the term into ``rows``, one for each coefficient."""
        rows[0] = (_read(values, self.logged) - self.centre) / self.scale
        if self.degree == 2:
            np.square(rows[0], out=rows[1])

    def expansion(self) -> Floats:
        """Return each standardised power (columns) as multiples of 1, value and value² (rows)."""
        shift, slope = -self.centre / self.scale, 1 / self.scale
        powers = np.array([[shift, shift**2], [slope, 2 * shift * slope], [0.0, slope**2]])
        return powers[: self.degree + 1, : self.degree]


@dataclass(frozen=True)
class Classes(Saved, saved_as="classes"):
    """One contrast for each class in ``codes``, against the class ``reference``."""

    covariate: str
    reference: int
    codes: tuple[int, ...]
    labels: tuple[str, ...] = ()  # For classes given as text: each code's.

    @property
    def names(self) -> list[str]:
        """The coefficients' names."""
        return [f"{self.covariate}[{self.label(code)}]" for code in self.codes]

    def label(self, code: int) -> str | int:
        """Return a class as the user wrote it."""
        return self.labels[code] if self.labels else code

    def fill(self, values: Floats, rows: Floats) -> None:
        """Write the term into ``rows``, one for each coefficient."""
        for row, code in zip(rows, self.codes, strict=True):
            row[:] = values == code

    def expansion(self) -> Floats:
        """Return the contrasts as they are: they have no unit, and add nothing to the intercept."""
        return np.eye(len(self.codes) + 1)[:, 1:]

    def unseen(self, values: Floats) -> Floats:
        """Return 1 for the classes that the model has never met, else 0."""
        return 1.0 - np.isin(values, (self.reference, *self.codes))


@dataclass(frozen=True)
class Smooth(Saved, saved_as="smooth"):
    """A slope, and cosines of the covariate's ranks, scaled as a cubic smoothing spline's basis.

    Beyond the fitted range the cosines are constant. The curve is then ``level``, or a line.
    """

    covariate: str
    centre: float
    scale: float
    knots: tuple[float, ...]  # Evenly spaced quantiles.
    basis_size: int = 8
    level: bool = False
    logged: bool = False  # As in ``Polynomial``.

    @property
    def lowest(self) -> float:
        """The least value that the model was fitted on."""
        return self.knots[0]

    @property
    def highest(self) -> float:
        """The greatest."""
        return self.knots[-1]

    @property
    def names(self) -> list[str]:
        """The coefficients' names."""
        return [
            self.covariate,
            *(f"{self.covariate}~{order + 1}" for order in range(self.basis_size)),
        ]

    def fill(self, values: Floats, rows: Floats) -> None:
        """Write the term into ``rows``, one for each coefficient."""
        inside = np.clip(values, self.lowest, self.highest)
        rows[0] = (_read(inside if self.level else values, self.logged) - self.centre) / self.scale
        ranks = PchipInterpolator(self.knots, np.linspace(0, np.pi, len(self.knots)))
        cosines = chebvander(np.cos(ranks(inside)), self.basis_size).T  # Of the angle's multiples.
        for order in range(1, self.basis_size + 1):
            rows[order] = cosines[order] * min((2 / order) ** 2, 1)

    def expansion(self) -> Floats:
        """Return the slope in the covariate's units; the cosines have none."""
        expansion = np.eye(self.basis_size + 2)[:, 1:]
        expansion[:2, 0] = -self.centre / self.scale, 1 / self.scale
        return expansion


Term = Polynomial | Classes | Smooth


@dataclass(frozen=True)
class Design(Saved, saved_as="design"):
    """An intercept and a sum of terms."""

    terms: tuple[Term, ...]

    @property
    def names(self) -> list[str]:
        """The coefficients' names, the intercept first."""
        return [INTERCEPT, *(name for term in self.terms for name in term.names)]

    @property
    def readable_names(self) -> list[str]:
        """The names of the coefficients that mean something alone: not a smooth curve's."""
        plain = (term for term in self.terms if not isinstance(term, Smooth))
        return [INTERCEPT, *(name for term in plain for name in term.names)]

    @property
    def covariates(self) -> list[str]:
        """The covariates that a prediction needs."""
        return [term.covariate for term in self.terms]

    @property
    def class_terms(self) -> list[Classes]:
        """The terms of class covariates."""
        return [term for term in self.terms if isinstance(term, Classes)]

    def of(self, covariates: Collection[str]) -> Design:
        """Return the design of some of the covariates."""
        return Design(tuple(term for term in self.terms if term.covariate in covariates))

    def straight(self, but: Collection[str] = ()) -> Design:
        """Return the design without squares, ``but`` for those of some covariates."""
        return Design(
            tuple(
                replace(term, degree=1)
                if isinstance(term, Polynomial) and term.covariate not in but
                else term
                for term in self.terms
            )
        )

    def spans(self) -> list[tuple[Term, slice]]:
        """Pair each term with the positions of its coefficients."""
        ends = np.cumsum([1, *(len(term.names) for term in self.terms)]).tolist()
        return [(term, slice(*ends[index : index + 2])) for index, term in enumerate(self.terms)]

    def matrix(self, columns: Columns, places: int | None = None) -> Floats:
        """Return the standardised design matrix, places × coefficients."""
        transposed: Floats = np.empty(
            (len(self.names), length(columns) if places is None else places)
        )
        transposed[0] = 1
        for term, span in self.spans():
            term.fill(columns[term.covariate], transposed[span])
        return transposed.T

    def to_own_units(self) -> Floats:
        """Return the matrix that turns standardised coefficients into the covariates' units."""
        conversion = np.eye(len(self.names))
        for term, span in self.spans():
            expansion = term.expansion()
            conversion[0, span] = expansion[0]
            conversion[span, span] = expansion[1:]
        return conversion

    def to_json(self) -> list[dict[str, Any]]:
        """Describe the terms for the model file."""
        return [{"kind": term.saved_as, **asdict(term)} for term in self.terms]

    @classmethod
    def from_json(cls, described: list[dict[str, Any]]) -> Design:
        """Undo ``to_json``."""
        return cls(tuple(_term_from_json(**fields) for fields in described))


def _read(values: Floats, logged: bool) -> Floats:
    return np.log1p(np.where(values > -1, values, np.nan)) if logged else values


def _term_from_json(kind: str, **fields: Any) -> Term:
    fields |= {key: tuple(item) for key, item in fields.items() if isinstance(item, list)}
    return {one.saved_as: one for one in (Polynomial, Classes, Smooth)}[kind](**fields)
