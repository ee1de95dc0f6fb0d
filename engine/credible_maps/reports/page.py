"""The report: one HTML page that needs no other file. All text in it is escaped."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

from jinja2 import PackageLoader

from ..errors import Notice
from ..language import ENGLISH, current_language, tr
from ..notices.verdicts import Verdict
from ..output.styles import TEMPLATES
from ..results import Result
from ..version import __version__
from .saved_tables import encoded_csv

_TEMPLATES = TEMPLATES.overlay(loader=PackageLoader(__package__))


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
class Link:
    """A cell of a table that leads to another report."""

    text: str
    address: str


@dataclass(frozen=True)
class Table:
    """A table whose last ``numeric`` columns hold numbers. A ``note`` goes under it."""

    header: Sequence[str]
    rows: Sequence[Sequence[str | Link]]
    numeric: int = 0
    note: str = ""
    kind: ClassVar[str] = "table"

    @property
    def csv(self) -> str:
        """The table as a file, in base 64."""
        rows = [
            [cell.text if isinstance(cell, Link) else cell for cell in row] for row in self.rows
        ]
        return encoded_csv(self.header, rows, self.numeric)


@dataclass(frozen=True)
class Picture:
    """An image, in base 64, with its caption."""

    encoded: str
    caption: str
    width: int  # In CSS pixels.
    form: str = "png"
    kind: ClassVar[str] = "picture"


@dataclass(frozen=True)
class Checklist:
    """Checks, each as its result's code, that result in words, its question and its answer."""

    rows: Sequence[tuple[str, str, str, str]]
    kind: ClassVar[str] = "checklist"

    @property
    def csv(self) -> str:
        """The checks as a file, in base 64."""
        header = [tr("Result"), tr("Check", "column"), tr("Finding")]
        return encoded_csv(header, [row[1:] for row in self.rows], 0)


Part = Paragraph | Verbatim | Bullets | Table | Picture | Checklist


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

    @classmethod
    def of(
        cls,
        result: Result,
        subject: str,
        findings: Sequence[str],
        sections: Sequence[Section],
    ) -> Report:
        """Take the verdict and the warnings from a run's summary."""
        tool, summary = result.tool, result.summary
        warnings = [Notice(**warning) for warning in summary["warnings"]]
        return cls(tool.title, subject, Verdict(**summary["verdict"]), findings, warnings, sections)

    def write(self, path: Path) -> None:
        """Write the page."""
        page = _TEMPLATES.get_template("report.html").render(
            report=self,
            language=current_language(),
            verdict_heading=tr("Verdict: {message}", message=self.verdict.message),
            warnings_heading=tr("Warnings"),
            save_as=tr("Save as"),
            footer=_footer(),
        )
        path.write_text(page, encoding="utf-8")


def _footer() -> str:
    text = tr("Made with Credible Maps {version}.", version=__version__)
    if current_language() == ENGLISH:
        return text
    return f"{text} {tr('The translation from English was made by a language model.')}"
