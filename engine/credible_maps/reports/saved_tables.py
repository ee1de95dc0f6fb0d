"""A report's table as a CSV file, with numbers that a spreadsheet can read."""

from __future__ import annotations

import base64
import csv
import io
import re
from collections.abc import Sequence

from ..output.tables import as_cell
from .numbers import OUTSIDE

_NUMBER = re.compile(r"[−+]?\d+([,\u00a0]\d{3})*(\.\d+)?(e[−+]\d+)?", re.ASCII)
_FOR_PROGRAMS = str.maketrans("−", "-", ",\u00a0")


def encoded_csv(header: Sequence[str], rows: Sequence[Sequence[str]], numeric: int) -> str:
    """Return the file in base 64. Only the last ``numeric`` columns can hold our own numbers."""
    stream, first = io.StringIO(), len(header) - numeric
    writer = csv.writer(stream)
    writer.writerow(map(as_cell, header))
    writer.writerows([*map(as_cell, row[:first]), *map(_number, row[first:])] for row in rows)
    # Without the mark, Excel would misread accents and units.
    return base64.b64encode(stream.getvalue().encode("utf-8-sig", "replace")).decode()


def _number(cell: str) -> str:
    bare = cell.removesuffix(OUTSIDE)
    if _NUMBER.fullmatch(bare):
        return bare.translate(_FOR_PROGRAMS).removeprefix("+")
    return as_cell(cell.replace("\n", " "))
