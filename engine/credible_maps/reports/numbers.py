"""Numbers as people read them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from ..catalogue.options import PER_KM2
from ..language import thousands, tr
from ..rounding import figure, rounded

OUTSIDE = "†"  # In a table, it marks an estimate that lies outside its interval.
AREA_SYMBOLS = {"m2": "m²", "ha": "ha", "km2": "km²"}


def interval_cells(
    value: float, lower: float, upper: float, write: Callable[[float], str] | None = None
) -> list[str]:
    """Write an estimate and its bounds for three columns of a table."""
    found = rounded(value, lower, upper, write)
    return [found.value + OUTSIDE * found.outside, found.lower, found.upper]


def outside_note(rows: Sequence[Sequence[str]]) -> str:
    """Explain the mark of ``interval_cells``, if any row has it after its name."""
    marked = any(cell.endswith(OUTSIDE) for row in rows for cell in row[1:])
    return tr("{mark} This estimate lies outside its own interval.", mark=OUTSIDE) * marked


def readable_unit(km2: float) -> str:
    """Return the largest of m2, ha and km2 of which an area is at least one; km2 for none."""
    size = abs(float(f"{km2:.3g}"))  # As it will be written: 99.99 ha is 1 km².
    return "m2" if 0 < size < 0.01 else "ha" if 0 < size < 1 else "km2"


def area_unit(km2: float) -> tuple[float, str]:
    """Return the factor from km² to the unit in which an area reads well, and its symbol."""
    unit = readable_unit(km2)
    return PER_KM2[unit], AREA_SYMBOLS[unit]


def area(km2: float) -> str:
    """Write an area with the unit that suits it: 7 m², 3.2 ha or 1,400 km²."""
    factor, symbol = area_unit(km2)
    text = figure(km2 * factor)
    if "." in text and "e" not in text:
        text = text.rstrip("0").rstrip(".")
    return f"{text} {symbol}"


def decimals(score: float) -> str:
    """Write a score to three decimals."""
    return f"{score:.3f}".replace("-", "−")


def p_text(p_value: float) -> str:
    """Write a p-value, without its p."""
    if p_value < 1e-4:
        return "< 0.0001"
    return f"{p_value:.{4 if p_value < 0.001 else 3 if p_value < 0.1 else 2}f}"


def percent(level: float) -> str:
    """Write 0.95 as 95%."""
    return f"{100 * level:.4g}%"


def cell_size(grid: dict[str, Any]) -> str:
    """Write a cell's width and height with their unit."""
    unit = {"degree": "°", "metre": " m"}.get(grid["unit"].lower(), f" {grid['unit']}")
    return (
        f"{thousands(grid['cell_width'], '.6g')}{unit} × "
        f"{thousands(grid['cell_height'], '.6g')}{unit}"
    )
