"""Build the zip that QGIS installs: ``python3 scripts/build_zip.py [FOLDER]``."""

from __future__ import annotations

import configparser
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FILES = ("__init__.py", "metadata.txt", "pyproject.toml", "LICENSE", "CITATION.cff")
FOLDERS = ("plugin", "algorithms", "ui", "engine", "resources", "docs")


def shipped_files() -> list[Path]:
    """Return the plugin's files, without caches."""
    found = [path for folder in FOLDERS for path in (ROOT / folder).rglob("*") if path.is_file()]
    kept = [
        path
        for path in found
        if not any(part.startswith((".", "__pycache__")) for part in path.relative_to(ROOT).parts)
        and not path.name.endswith(".aux.xml")
    ]
    return sorted([*(ROOT / name for name in FILES), *ROOT.glob("*.md"), *kept])


def build(folder: Path) -> Path:
    """Write the zip; the same sources always give the same bytes."""
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    folder.mkdir(parents=True, exist_ok=True)
    target = folder / f"crediblemaps-{metadata['general']['version']}.zip"
    with zipfile.ZipFile(target, "w") as archive:
        for path in shipped_files():
            member = zipfile.ZipInfo(f"crediblemaps/{path.relative_to(ROOT).as_posix()}")
            member.external_attr = 0o100644 << 16
            archive.writestr(member, path.read_bytes(), zipfile.ZIP_DEFLATED)
    return target


if __name__ == "__main__":
    print(build(Path(sys.argv[1]) if sys.argv[1:] else ROOT / "dist"))
