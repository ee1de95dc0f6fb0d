"""The terms of a linear predictor: how covariates become columns of a design matrix."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from .arrays import Columns, Floats, length

INTERCEPT = "intercept"


@dataclass(frozen=True)
class Polynomial:
    """Powers 1 to ``degree`` of (value − centre) / scale."""

    covariate: str
    degree: int
    centre: float
    scale: float
    lowest: float  # The range of the values that the model was fitted on.
    highest: float

    @property
    def names(self) -> list[str]:
        """The coefficients' names."""
        return [self.covariate, f"{self.covariate}^2"][: self.degree]

    def fill(self, values: Floats, rows: Floats) -> None:
        """Write the term into ``rows``, one for each coefficient."""
        rows[0] = (values - self.centre) / self.scale
        if self.degree == 2:
            np.square(rows[0], out=rows[1])

    def expansion(self) -> Floats:
        """Return each standardised power (columns) as multiples of 1, value and value² (rows)."""
        shift, slope = -self.centre / self.scale, 1 / self.scale
        powers = np.array([[shift, shift**2], [slope, 2 * shift * slope], [0.0, slope**2]])
        return powers[: self.degree + 1, : self.degree]


@dataclass(frozen=True)
class Classes:
    """One contrast for each class in ``codes``, against the class ``reference``."""

    covariate: str
    reference: int
    codes: tuple[int, ...]

    @property
    def names(self) -> list[str]:
        """The coefficients' names."""
        return [f"{self.covariate}[{code}]" for code in self.codes]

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


Term = Polynomial | Classes


@dataclass(frozen=True)
class Design:
    """An intercept and a sum of terms."""

    terms: tuple[Term, ...]

    @property
    def names(self) -> list[str]:
        """The coefficients' names, the intercept first."""
        return [INTERCEPT, *(name for term in self.terms for name in term.names)]

    @property
    def covariates(self) -> list[str]:
        """The covariates that a prediction needs."""
        return [term.covariate for term in self.terms]

    @property
    def class_terms(self) -> list[Classes]:
        """The terms of class covariates."""
        return [term for term in self.terms if isinstance(term, Classes)]

    def spans(self) -> list[tuple[Term, slice]]:
        """Pair each term with the positions of its coefficients."""
        ends = np.cumsum([1, *(len(term.names) for term in self.terms)]).tolist()
        return [(term, slice(*ends[index : index + 2])) for index, term in enumerate(self.terms)]

    def matrix(self, columns: Columns, dtype: type = np.float64) -> Floats:
        """Return the standardised design matrix, places × coefficients."""
        transposed: Floats = np.empty((len(self.names), length(columns)), dtype)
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
        return [
            {"kind": "classes" if isinstance(term, Classes) else "polynomial", **asdict(term)}
            for term in self.terms
        ]

    @classmethod
    def from_json(cls, described: list[dict[str, Any]]) -> Design:
        """Undo ``to_json``."""
        return cls(tuple(_term_from_json(**fields) for fields in described))


def _term_from_json(kind: str, **fields: Any) -> Term:
    if kind == "classes":
        return Classes(fields["covariate"], fields["reference"], tuple(fields["codes"]))
    if kind == "polynomial":
        return Polynomial(**fields)
    raise ValueError(f"unknown term {kind!r}")
