"""The files of the example."""

from __future__ import annotations

from pathlib import Path
from typing import Any


def example_files(folder: Path) -> dict[str, Any]:
    """Return the example's layers in ``folder``, as settings of ``maxbayes``."""
    return {
        "presences": folder / "island_frog.geojson",
        "covariates": [folder / "elevation.tif", folder / "rainfall.tif"],
        "class_covariates": [folder / "soil.tif"],
    }
