"""Texts for people, in their language. QGIS imports this too, so it keeps to Python 3.9.

A process has one language, which must be set before the modules that hold texts are imported.
What programs read (keys, codes, field names, model files) is the same in every language.
"""

from __future__ import annotations

import json
import os
import re
import string
from decimal import Decimal
from numbers import Number
from pathlib import Path
from typing import Any

VARIABLE = "CREDIBLE_MAPS_LANGUAGE"
FOLDER = Path(__file__).with_name("translations")
ENGLISH = "en"
_NO_BREAK_SPACE = "\u00a0"
_SHORT_POWER = re.compile(r"-?[\d.]+e(-0[5-7]|\+0[0-8])")  # From 0.0000001 to under 10⁹.

_language = ENGLISH
_texts: dict[str, str] = {}


def use_language(locale: str) -> None:
    """Switch to the language of a locale such as ``es_MX``; English if there is no translation."""
    global _language, _texts
    files = {path.stem: path for path in FOLDER.glob("*.json")}
    code = locale.replace("-", "_").split("_")[0].split(".")[0].lower()
    _language = code if code in files else ENGLISH
    _texts = json.loads(files[code].read_text(encoding="utf-8")) if code in files else {}


def current_language() -> str:
    """Return the code of the language in use."""
    return _language


def tr(text: str, sense: str = "", /, **values: Any) -> str:
    """Translate a text and fill in its ``{placeholders}``. The values are never interpreted.

    ``sense`` tells apart equal English texts, such as the range of a species and of a variogram.
    """
    template = _texts.get(f"{sense}|{text}" if sense else text, text)
    return _FORMATTER.vformat(template, (), values) if values else template


def tr_later(text: str) -> str:
    """Mark a text that is stored in English, and goes through ``tr`` only where it is shown."""
    return text


def plain(number: float, digits: int = 6) -> str:
    """Write significant digits, ungrouped, and without a power of ten where a decimal is short."""
    return _FORMATTER.format_field(number, f".{digits}g")


def thousands(number: Any, form: str = "") -> str:
    """Write a number in groups of three digits. ``form`` is the rest of its format, as ``.1f``."""
    return _FORMATTER.format_field(number, f",{form}")


def grouped(number: float, digits: int = 6) -> str:
    """Write as ``plain`` does, but in groups of three digits, for a legend or an axis."""
    return _FORMATTER.format_field(number + 0.0, f",.{digits}g")


class _Formatter(string.Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        text = format(value, format_spec)
        if format_spec.endswith("g") and _SHORT_POWER.fullmatch(text):
            text = format(Decimal(text), ",f" if "," in format_spec else "f")
        # Most other languages would read 1,200 as a little over one.
        regroup = _language != ENGLISH and isinstance(value, Number)
        return text.replace(",", _NO_BREAK_SPACE) if regroup else text


_FORMATTER = _Formatter()
use_language(os.environ.get(VARIABLE, ENGLISH))
