"""The plugin speaks the language of QGIS."""

from __future__ import annotations

from qgis.core import QgsApplication

from ..engine.credible_maps.language import use_language


def follow_qgis() -> None:
    """Take the language chosen under Settings ▸ Options ▸ General, or else the system's."""
    use_language(QgsApplication.locale())
