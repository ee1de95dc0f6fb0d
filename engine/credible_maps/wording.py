"""Texts that are put together from parts, stored in English, and also shown to people."""

from __future__ import annotations

from typing import Any

from .language import tr


class Wording(str):
    """An English text that carries its translation. A file keeps only the English."""

    translation: str


def paired(english: str, translation: str) -> Wording:
    """Join a text to its translation."""
    text = Wording(english)
    text.translation = translation
    return text


def worded(template: str, /, **values: Any) -> Wording:
    """Fill in a template that ``tr_later`` has marked, in English and in the language in use."""
    for_people = {name: shown(value) for name, value in values.items()}
    return paired(template.format(**values), tr(template, **for_people))


def shown(text: Any) -> Any:
    """Return a wording's translation. Anything else may be a user's own, and stays as it is."""
    return text.translation if isinstance(text, Wording) else text


def translated(text: str) -> str:
    """Translate a stored text of ours, whether it is fixed or a wording."""
    return text.translation if isinstance(text, Wording) else tr(text)
