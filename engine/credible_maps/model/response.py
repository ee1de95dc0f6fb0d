"""Check a response, and put it on the scale that its family works on."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import softmax

from ..arrays import Flags, Floats
from ..catalogue.surfaces import CENSORED, FAMILY, TRANSFORM
from ..errors import InputError, counted, listing
from ..language import tr
from ..saving import Saved
from .likelihood import Additive, Family, Fault, Linked
from .power import Power
from .registry import saved_type
from .values import Observations

FEWEST_SAMPLES = 8
_FORWARD: dict[str, Callable[[Floats], Floats]] = {
    "none": np.asarray,
    "log": np.log,
    "sqrt": np.sqrt,
}
_SCORES = np.linspace(-6, 6, 41)  # The trapezoid rule suits the kink at zero better than Gauss's.
_RULE = list(zip(_SCORES, softmax(-(_SCORES**2) / 2), strict=True))

NameRows = Callable[[Flags], str]
"""Says which observations are marked, as in ``lines 4 and 9``."""


def by_position(marked: Flags) -> str:
    """Name observations as a notebook counts them."""
    return tr("position {positions}", positions=listing(np.flatnonzero(marked)))


def family_named(name: str) -> Family:
    """Return one of the catalogue's families."""
    return saved_type(name)()  # type: ignore[no-any-return]


@dataclass(frozen=True)
class ResponseScale(Saved, saved_as="response"):
    """An additive response is fitted as (transform(value) − shift) / scale.

    Others are as they are, but for the counts above a hurdle, which are shifted by 1.
    """

    family_name: str
    transform: str = "none"
    shift: float = 0.0
    scale: float = 1.0
    power: Power | None = None  # Of the transform ``power``.

    @classmethod
    def of(
        cls, data: Observations, family_name: str, transform: str, power: Power | None = None
    ) -> ResponseScale:
        """Choose the scale for checked data."""
        if not isinstance(family_named(family_name), Additive):
            return cls(family_name)
        values = cls(family_name, transform, power=power).forward(data.values)
        return cls(family_name, transform, float(values.mean()), float(values.std()), power)

    @property
    def family(self) -> Family:
        """The likelihood."""
        return family_named(self.family_name)

    def describe(self) -> dict[str, Any]:
        """Name it for the summary."""
        named = {"family": self.family_name, "transform": self.transform}
        return {**named, **({"power": self.power.power} if self.power else {})}

    def forward(self, values: Floats) -> Floats:
        """Return the transformed values."""
        return (self.power.forward if self.power else _FORWARD[self.transform])(values)

    def standardised(self, data: Observations) -> Observations:
        """Return the data as the family sees them."""
        values = (self.forward(data.values) - self.shift) / self.scale
        return Observations(values, data.sizes, self._sides(data))

    def expected(self, eta: Floats, dispersion: Floats, order: int = 1) -> Floats:
        """Return the mean of measurements, for a size of 1, at a standardised η.

        Under a power, it can also be that of their squares.
        """
        if isinstance(family := self.family, Linked):
            return family.inverse_link(eta) + self.shift
        centre, noise = float(self.scale) * eta, (float(self.scale) * dispersion) ** 2
        centre += float(self.shift)  # Plain numbers leave η in its precision.
        if self.power:
            back = self.power.backward
            return sum(
                weight * back(centre + score * noise**0.5) ** order for score, weight in _RULE
            )  # type: ignore[return-value]
        if self.transform == "log":
            return np.exp(centre + noise / 2)
        return np.maximum(centre, 0) ** 2 + noise if self.transform == "sqrt" else centre

    def log_jacobian(self, data: Observations) -> float:
        """Return what turns a standardised log likelihood into that of the values themselves."""
        exact = data.values[self._sides(data) == 0]
        total = -len(exact) * np.log(self.scale)
        if self.transform == "log":
            total -= np.log(exact).sum()
        elif self.transform == "sqrt":
            total -= np.log(2 * np.sqrt(exact[exact > 0])).sum()
        elif self.power:
            total += self.power.log_slope(exact).sum()
        return float(total)

    def _sides(self, data: Observations) -> Floats:
        """Under a power, a zero says only that the transformed value is no more than zero."""
        bounded = self.power is not None and not self.power.floor
        return np.where(bounded & (data.values == 0), -1.0, data.sides)


def check_response(
    data: Observations, family: str, transform: str, name: str, rows: NameRows = by_position
) -> None:
    """Refuse values that the family or transform cannot take, naming them and what would fit."""
    if family == "hurdle":
        return _check_hurdle(data, transform, name, rows)
    family, transform = family.replace("auto", "gaussian"), transform.replace("auto", "none")
    if transform != "none" and not isinstance(family_named(family), Additive):
        raise InputError(
            tr(
                "{transform} is for the Gaussian and Student families. For {family}, set it to "
                "none.",
                transform=TRANSFORM,
                family=family,
            )
        )
    for marked, fault, cure in _faults(data, family_named(family), transform):
        if marked.any():
            raise InputError(
                tr(
                    "{name} has {fault}: {rows}. {cure}",
                    name=name,
                    fault=fault,
                    rows=rows(marked),
                    cure=cure,
                )
            )
    return check_variation(data, name)


def _check_hurdle(data: Observations, transform: str, name: str, rows: NameRows) -> None:
    check_response(data, "tweedie", transform, name, rows)
    zeros = int(np.sum(data.values == 0))
    if min(zeros, len(data) - zeros) < FEWEST_SAMPLES:
        raise InputError(
            tr(
                "A hurdle model needs at least {fewest} zeros and as many other values, but {name} "
                "has {zeros:,} and {others:,}. Set {family} to auto.",
                fewest=FEWEST_SAMPLES,
                name=name,
                zeros=zeros,
                others=len(data) - zeros,
                family=FAMILY,
            )
        )


def _faults(data: Observations, family: Family, transform: str) -> Iterator[Fault]:
    values, sizes = data.values, data.sizes
    if not isinstance(family, Additive):
        cure = tr(
            "Only the Gaussian and Student families take those: use one, or a substitute in "
            "{censored}.",
            censored=CENSORED,
        )
        yield data.sides != 0, tr("bounds"), cure
    if transform == "log":
        cure = tr(
            "If they mean below a detection limit, write them as <0.5 with that limit. Otherwise "
            "set {transform} to sqrt or none.",
            transform=TRANSFORM,
        )
        yield values <= 0, tr("zero or negative values, which have no logarithm"), cure
    if transform == "sqrt":
        yield (
            values < 0,
            tr("negative values, which have no square root"),
            tr("Set {transform} to none.", transform=TRANSFORM),
        )
    yield sizes <= 0, tr("an exposure or trials of zero or less"), tr("Correct or remove them.")
    yield from family.faults(data)


def check_variation(data: Observations, name: str) -> None:
    """Refuse a response with too few exact values, or a constant one."""
    exact = data[data.sides == 0]
    if len(exact) < FEWEST_SAMPLES:
        raise InputError(
            tr(
                "Too few samples: {name} has {usable_exact_values}, and a model needs at least "
                "{fewest_samples}. Add samples, or check the layer's filter and area.",
                name=name,
                usable_exact_values=counted(len(exact), "usable exact value"),
                fewest_samples=FEWEST_SAMPLES,
            )
        )
    rates = exact.values / exact.sizes
    if np.ptp(rates) <= 1e-12 * np.abs(rates).max():
        raise InputError(
            tr(
                "{name} is constant: it is {value:g} at every site, so there is nothing to map. "
                "Check that it is the right field.",
                name=name,
                value=rates[0],
            )
        )
