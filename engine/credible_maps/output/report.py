"""The report: one HTML page that needs no other file. All text in it is escaped."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

from ..catalogue import Kind, Settings, Tool
from ..errors import Notice
from ..validation.checks import Verdict
from ..version import __version__
from .styles import TEMPLATES
from .summary import command_line, setting_words


@dataclass(frozen=True)
class Paragraph:
    """Running text."""

    text: str
    kind: ClassVar[str] = "paragraph"


@dataclass(frozen=True)
class Verbatim:
    """Text to copy."""

    text: str
    kind: ClassVar[str] = "verbatim"


@dataclass(frozen=True)
class Bullets:
    """A list."""

    items: Sequence[str]
    kind: ClassVar[str] = "bullets"


@dataclass(frozen=True)
class Table:
    """A table whose last ``numeric`` columns hold numbers."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: int = 0
    kind: ClassVar[str] = "table"


@dataclass(frozen=True)
class Picture:
    """A PNG image, in base 64, with its caption."""

    png: str
    caption: str
    width: int  # In CSS pixels.
    kind: ClassVar[str] = "picture"


Part = Paragraph | Verbatim | Bullets | Table | Picture


@dataclass(frozen=True)
class Section:
    """A heading and what follows it."""

    title: str
    parts: Sequence[Part]


@dataclass(frozen=True)
class Report:
    """A page that opens with the verdict, its findings and its warnings."""

    title: str
    subject: str
    verdict: Verdict
    findings: Sequence[str]
    warnings: Sequence[Notice]
    sections: Sequence[Section]

    def write(self, path: Path) -> None:
        """Write the page."""
        page = TEMPLATES.get_template("report.html").render(report=self, version=__version__)
        path.write_text(page, encoding="utf-8")


def figure(value: float, precision: float | None = None) -> str:
    """Write a number to three significant digits, or to the second digit of ``precision``."""
    size = abs(value)
    if size == 0 or not math.isfinite(size):
        return f"{value:g}"
    exponent = math.floor(math.log10(size))
    digits = max(exponent - math.floor(math.log10(precision)) + 2, 1) if precision else 3
    if digits - 1 - exponent <= 6 and exponent < 9:
        text = f"{value:,.{max(digits - 1 - exponent, 0)}f}"
    else:
        text = f"{value:.{digits - 1}e}"
    return text.replace("-", "−")


def settings_section(tool: Tool, settings: Settings) -> Section:
    """List every setting, and the command that repeats the run."""
    rows = []
    for option in tool.options:
        value = settings[option.key]
        if option.kind is Kind.SWITCH:
            shown = "yes" if value else "no"
        else:
            separator = "\n" if option.kind is Kind.RASTERS else " "
            shown = "not set" if value is None else separator.join(setting_words(option, value))
        rows.append([option.label, option.flag, shown])
    parts: list[Part] = [
        Table(["Setting", "Flag", "Value"], rows),
        Paragraph(
            "This command repeats the run. It reads the files as they are: selections, filters, "
            "and CRSs or NoData set only in QGIS need saving first."
        ),
        Verbatim(command_line(tool, settings)),
    ]
    return Section("Settings", parts)
