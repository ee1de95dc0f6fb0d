"""Where the plugin's own files are."""

from __future__ import annotations

from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
WORKER_SCRIPT = ROOT / "engine" / "start_worker.py"
EXAMPLE_FOLDER = ROOT / "resources" / "example"


def icon_path(name: str = "credible-maps") -> str:
    """Return the icon of the plugin, or of a tool."""
    return str(ROOT / "resources" / "icons" / f"{name}.svg")
