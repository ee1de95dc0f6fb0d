"""Check that the engine's dependencies resolve to wheels on every system."""

from __future__ import annotations

import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PYTHONS = ("3.11", "3.12", "3.13")
# For each of those Pythons, the oldest macOS that has wheels of everything.
SYSTEMS = {
    "x86_64-pc-windows-msvc": ("", "", ""),
    "x86_64-manylinux_2_28": ("", "", ""),
    "x86_64-apple-darwin": ("13.0", "13.0", "14.0"),
    "aarch64-apple-darwin": ("14.0", "14.0", "15.0"),
}


def fault(system: str, python: str, macos: str) -> str:
    """Return what is wrong with the wheels for one system, if anything."""
    words = [sys.executable, "-m", "uv", "pip", "compile", str(ROOT / "pyproject.toml")]
    words += ["--python-platform", system, "--python-version", python, "--only-binary", ":all:"]
    environment = dict(os.environ) | ({"MACOSX_DEPLOYMENT_TARGET": macos} if macos else {})
    done = subprocess.run(words, env=environment, capture_output=True, text=True, check=False)
    if done.returncode:
        return done.stderr
    unfinished = re.findall(r"\S+==[\d.]+(?:a|b|rc|dev)\d+", done.stdout)
    return f"pre-releases: {', '.join(unfinished)}" if unfinished else ""


def main() -> int:
    """Print a line for each system and Python, and return the number that failed."""
    failed = 0
    for system, oldest in SYSTEMS.items():
        for python, macos in zip(PYTHONS, oldest, strict=True):
            found = fault(system, python, macos)
            print(f"{system:24}{macos:6}Python {python}  {found or 'wheels'}", flush=True)
            failed += bool(found)
    return failed


if __name__ == "__main__":
    sys.exit(main())
