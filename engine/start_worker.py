"""Start the engine from the plugin's folder, so that its code always matches the plugin's.

QGIS runs this file with the engine's interpreter: plain to serve a request, or with ``check``.
"""

import sys
from pathlib import Path

if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036 (the user may have named any interpreter)
        sys.exit(f"The engine needs Python 3.11 or later, not {sys.version.split()[0]}.")
    sys.path.insert(0, str(Path(__file__).resolve().parent))
    from credible_maps import worker

    sys.exit(worker.check() if sys.argv[1:] == ["check"] else worker.serve())
