"""Find the file behind a layer."""

from __future__ import annotations

import re
from pathlib import Path

from ..catalogue import Layer
from ..errors import InputError
from ..language import tr

_REMOTE = re.compile(r"[a-z]{2,}://|/vsi(?!zip/|gzip/|tar/)\w+[/?]|^\w{2,}:(?!.*[\\/.])", re.I)
_INSIDE_A_FILE = re.compile(r"^(/vsi(zip|gzip|tar)/|\w{2,}:)")


def local_source(layer: Layer) -> tuple[str, str | None]:
    """Return what GDAL should open, and the name after ``|layername=`` if there is one."""
    if Path(layer.path).exists():
        return str(Path(layer.path).absolute()), None
    path, _, sublayer = layer.path.partition("|layername=")
    if _REMOTE.search(path):
        raise InputError(
            tr(
                "{layer} is not a file on this computer, and Credible Maps reads nothing from the "
                "network. Save a copy of the layer, and use that.",
                layer=layer,
            )
        )
    if not (Path(path).exists() or _INSIDE_A_FILE.match(path)):
        raise InputError(
            tr(
                "{layer} was not found: there is no file {path}. Check the path.",
                layer=layer,
                path=path,
            )
        )
    return path, sublayer or None
