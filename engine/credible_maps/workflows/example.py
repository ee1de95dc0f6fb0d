"""The example that ships with Credible Maps: a simulated species on a simulated island."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from ..catalogue.example import example_files


def example_settings() -> dict[str, Any]:
    """Return the settings of ``maxbayes`` for the example."""
    package = Path(__file__).resolve().parents[1]
    in_wheel, in_checkout = package / "example_data", package.parents[1] / "resources" / "example"
    return example_files(in_wheel if in_wheel.is_dir() else in_checkout)
