"""The rows of a comparison."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import combinations
from typing import Any

from ...arrays import Floats

Row = dict[str, Any]
_KEYS = ("difference", "difference_lower", "difference_upper")


def ranked_rows(
    group: Row, scores: Mapping[str, Row], differences: Floats, best: int
) -> tuple[list[Row], list[Row]]:
    """Return a row for each method, set against the best, and one for each pair."""
    methods = list(scores)

    def gap(first: int, second: int) -> Row:
        return dict(zip(_KEYS, differences[:, first, second].tolist(), strict=True))

    rows = [
        group | {"method": name, **scores[name], "best": at == best, **gap(at, best)}
        for at, name in enumerate(methods)
    ]
    pairs = [
        group | {"method": methods[first], "less": methods[second], **gap(first, second)}
        for first, second in combinations(range(len(methods)), 2)
    ]
    return rows, pairs
