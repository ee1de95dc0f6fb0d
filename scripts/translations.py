"""List the texts that a translation lacks: ``python scripts/translations.py es [PATH…]``.

It prints them as JSON, to be filled in and added to the language's file. With ``--tidy`` it also
puts that file in the order of the source, and drops the texts that are no longer used.
"""

from __future__ import annotations

import argparse
import ast
import json
from collections.abc import Iterable, Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SOURCES = [ROOT / folder for folder in ("plugin", "algorithms", "ui", "engine")]
TRANSLATIONS = ROOT / "engine" / "credible_maps" / "translations"


def source_files(paths: Iterable[Path] = SOURCES) -> list[Path]:
    """Return the Python files in or among these paths."""
    return [file for path in paths for file in sorted(path.rglob("*.py")) or [path]]


def marked_texts(paths: Iterable[Path] = SOURCES) -> list[str]:
    """Return each marked text once, as a translation's key."""
    trees = (ast.parse(file.read_text(encoding="utf-8")) for file in source_files(paths))
    found: list[str] = []
    for tree in trees:
        calls = [node for node in ast.walk(tree) if isinstance(node, ast.Call)]
        for call in sorted(calls, key=lambda node: (node.lineno, node.col_offset)):
            found += _keys(call)
    return list(dict.fromkeys(found))


def _keys(call: ast.Call) -> Iterator[str]:
    function = getattr(call.func, "id", "")
    given = call.args[1:] if function == "counted" else call.args
    if not given or not isinstance(given[0], ast.Constant):
        return
    text = str(given[0].value)
    if function in ("tr", "tr_later"):
        yield "|".join([*(ast.literal_eval(sense) for sense in given[1:]), text])
    elif function == "counted":
        yield from (text, f"{text}s")


def main() -> None:
    """Print what is missing."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("language")
    parser.add_argument("paths", nargs="*", type=Path, default=SOURCES)
    parser.add_argument("--tidy", action="store_true")
    given = parser.parse_args()
    file = TRANSLATIONS / f"{given.language}.json"
    known = json.loads(file.read_text(encoding="utf-8")) if file.exists() else {}
    if given.tidy:
        kept = {key: known[key] for key in marked_texts() if key in known}
        file.write_text(json.dumps(kept, ensure_ascii=False, indent=0) + "\n", encoding="utf-8")
    missing = {key: "" for key in marked_texts(given.paths) if key not in known}
    print(json.dumps(missing, ensure_ascii=False, indent=0))


if __name__ == "__main__":
    main()
