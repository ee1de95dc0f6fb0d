"""What the maps of a fitted model show."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ..language import tr_later
from ..output.quantities import Index, Measured, Occupied, Quantity, Share
from ..wording import worded


def species_quantity(model: Any, level: float) -> Quantity:
    """Describe the maps of any ``SpeciesEstimator``."""
    name, unit = model.quantity
    if not hasattr(model, "link_"):
        return Index(name, unit, level, False, tuple(getattr(model, "members_", ())))
    return Occupied(name, unit, level, model.shows_median, model.link_ if model.mesh_ else None)


def link_of(model: Any) -> str:
    """Return ``none``, ``log``, ``sqrt`` or ``logit``: the scale on which the field is Gaussian."""
    if hasattr(model, "maximum"):
        return "logit"
    response = model.response_
    return str(
        {"gaussian": response.transform, "binomial": "logit"}.get(response.family_name, "log")
    )


def cell_distribution(model: Any, interval: str = "surface") -> str:
    """Name the scale on which a cell is near normal, or else ``none`` or ``methods``."""
    if hasattr(model, "members_"):
        return "methods"
    if hasattr(model, "quantity"):
        return {"log": "log", "logit": "logit"}.get(getattr(model, "link_", ""), "none")
    if hasattr(model, "maximum") or (
        model.response_.family_name != "gaussian" and interval == "measurement"
    ):
        return "none"
    return {"none": "normal"}.get(link_of(model), link_of(model))


def surface_quantity(
    model: Any, name: str, level: float, limits: Sequence[float] | None
) -> Measured:
    """Describe the maps of any ``SurfaceEstimator``."""
    link, kind = link_of(model), model.field_["kind"]
    effect: str | None = (
        name if link == "none" else worded(tr_later("{link} of {name}"), link=link, name=name)
    )
    # Ordinary kriging's residual is only the map again, less its mean.
    if kind in ("none", "nugget") or (hasattr(model, "kriger_") and not model.design_.terms):
        effect = None
    shared = name, "", level, link in ("log", "sqrt"), tuple(limits or ()), effect
    return Share(*shared, model.maximum) if hasattr(model, "maximum") else Measured(*shared)
