"""``python -m credible_maps`` is the command ``credible-maps``."""

import sys

from .cli import main

if __name__ == "__main__":
    sys.exit(main())
