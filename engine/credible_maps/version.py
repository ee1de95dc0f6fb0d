"""The release number; ``metadata.txt`` repeats it for QGIS."""

__version__ = "0.1.0"
