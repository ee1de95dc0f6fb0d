"""Write tables of numbers."""

from __future__ import annotations

import csv
import math
from collections.abc import Mapping
from pathlib import Path

from ..arrays import Floats


def write_numbers(path: Path, columns: Mapping[str, Floats]) -> None:
    """Write CSV, with an empty cell for NaN."""
    with path.open("w", newline="", encoding="utf-8") as stream:
        writer = csv.writer(stream)
        writer.writerow(columns)
        for row in zip(*(values.tolist() for values in columns.values()), strict=True):
            writer.writerow("" if math.isnan(value) else f"{value:.12g}" for value in row)
