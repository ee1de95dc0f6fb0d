"""Find the places that lie in a gap between the samples."""

from __future__ import annotations

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Flags, Floats

_NEIGHBOUR = 4  # Not the nearest, which in paired samples says nothing of their spacing.


class Gaps:
    """A gap begins twice as far from every site as nine in ten sites are from their fourth."""

    def __init__(self, sites: Floats) -> None:
        distinct = np.unique(sites, axis=0)
        self._tree = KDTree(distinct)
        spacings = self._tree.query(distinct, [min(_NEIGHBOUR + 1, len(distinct))])[0]
        self._reach = 2 * float(np.quantile(spacings, 0.9))

    def hold(self, positions: Floats) -> Flags:
        """Tell which places, in the sites' frame, are in one."""
        return np.asarray(self._tree.query(positions)[0] > self._reach)
