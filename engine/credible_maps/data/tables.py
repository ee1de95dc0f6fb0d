"""Read tables as people save them: any separator and encoding, with titles and blank rows."""

from __future__ import annotations

import codecs
import csv
import gzip
import io
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import IO

from ..catalogue import Layer
from ..catalogue.limits import MOST_POINTS
from ..errors import InputError
from ..language import tr

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".tab", ".dat")
_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
_SEPARATORS = ("\t", ";", ",", "|", " ")
_HEADER_WITHIN = 100  # Rows from the top.
_PIECE = 2**20  # Bytes.

Row = tuple[int, list[str]]
"""A row's number in the file, and its cells."""
HeaderTest = Callable[[list[str]], bool]


@dataclass(frozen=True)
class Table:
    """Column names, and the rows under them; the rows can be gone through once."""

    names: list[str]
    rows: Iterable[Row]

    def pick(self, positions: Sequence[int]) -> tuple[list[int], list[list[str]]]:
        """Return the rows' numbers and the chosen columns; the others are never held."""
        numbers: list[int] = []
        columns: list[list[str]] = [[] for _ in positions]
        for number, cells in self.rows:
            numbers.append(number)
            for column, position in zip(columns, positions, strict=True):
                column.append(cells[position] if position < len(cells) else "")
        return numbers, columns


def is_table(path: str) -> bool:
    """Tell a table from a vector file."""
    suffix = Path(path).suffix.lower()
    if suffix == ".zip" and zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            names = [name.lower() for name in archive.namelist()]
        return bool(_table_members(names)) and not any(name.endswith(".shp") for name in names)
    return Path(path).is_file() and suffix in (*_TEXT_SUFFIXES, *_WORKBOOK_SUFFIXES, ".gz", "")


def read_table(layer: Layer, path: str, sheet: str | None, is_header: HeaderTest) -> Table:
    """Open a table whose header is the first row that passes ``is_header``.

    If none does, the fullest row near the top stands in, for the caller's error message.
    """
    try:
        if Path(path).suffix.lower() in _WORKBOOK_SUFFIXES:
            readings = _sheets(path, sheet)
        else:
            readings = _splittings(layer, _decode(_unpack(layer, path)))
    except (OSError, EOFError, KeyError, UnicodeError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(
            tr(
                "{layer} cannot be read as a table ({error}). Save it again, as CSV.",
                layer=layer,
                error=error,
            )
        ) from error
    fullest: list[str] = []
    for rows in readings:
        try:
            for _, cells in islice(_filled(rows), _HEADER_WITHIN):
                if is_header(cells):
                    return Table(cells, _body(layer, cells, _filled(rows)))
                fullest = cells if len(fullest) < min(len(cells), 2) else fullest
        except InputError:  # Quotes make no sense under the wrong separator.
            continue
    if not fullest:
        raise InputError(tr("{layer} is empty. Check that it is the right file.", layer=layer))
    return Table(fullest, ())


def _table_members(names: Iterable[str]) -> list[str]:
    tables = [
        name
        for name in names
        if name.lower().endswith(_TEXT_SUFFIXES) and not name.upper().startswith("__MACOSX")
    ]
    return [name for name in tables if name.lower() == "occurrence.txt"] or tables


def _unpack(layer: Layer, path: str) -> bytes:
    """Count the lines first, so that a table beyond the limit is never held."""
    with _open(layer, path) as stream:
        lines = 0
        while piece := stream.read(_PIECE):
            lines += max(piece.count(b"\n"), piece.count(b"\r"))
            if lines > MOST_POINTS + _HEADER_WITHIN:
                raise InputError(
                    tr(
                        "{layer} has over {most:,} rows, which is the most. Split it, for instance "
                        "by species or by region.",
                        layer=layer,
                        most=MOST_POINTS,
                    )
                )
        stream.seek(0)
        return stream.read()


def _open(layer: Layer, path: str) -> IO[bytes] | gzip.GzipFile:
    suffix = Path(path).suffix.lower()
    if suffix == ".gz":
        return gzip.open(path)
    if suffix != ".zip":
        return Path(path).open("rb")
    with zipfile.ZipFile(path) as archive:
        members = _table_members(archive.namelist())
        if len(members) > 1:
            raise InputError(
                tr("{layer} holds several tables. Unpack the one that you mean.", layer=layer)
            )
        return archive.open(members[0])  # It outlives the archive.


def _decode(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16")
    if content[:200].count(0) > len(content[:200]) // 4:
        return content.decode("utf-16-be" if content[0] == 0 else "utf-16-le")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")


def _splittings(layer: Layer, text: str) -> Iterator[Iterator[Row]]:
    """Yield the text's rows under each separator that its top could have."""
    text = text.rstrip("\x1a\x00")
    for separator in _SEPARATORS:
        if separator in text[:100_000]:
            yield _split(layer, text, separator)
    yield _split(layer, text, ",")


def _split(layer: Layer, text: str, separator: str) -> Iterator[Row]:
    # GBIF's downloads never quote, and their localities hold stray quotation marks.
    unquoted = separator == "\t" and text.startswith("gbifID\t")
    reader = csv.reader(
        io.StringIO(text, newline=None),
        delimiter=separator,
        skipinitialspace=True,
        quoting=csv.QUOTE_NONE if unquoted else csv.QUOTE_MINIMAL,
    )
    number = 1
    try:
        for cells in reader:
            if reader.line_num > number and _swallows_rows(cells, separator):
                raise csv.Error(tr("a quotation mark is never closed"))
            yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            tr(
                "Line {number:,} of {layer} cannot be read: {error}. Mend that line, or open the "
                "table in a spreadsheet and save it again.",
                number=number,
                layer=layer,
                error=error,
            )
        ) from error


def _swallows_rows(cells: list[str], separator: str) -> bool:
    """Tell a runaway quotation from a cell of several lines: its lines look like rows."""
    later_lines = [line for cell in cells for line in cell.split("\n")[1:] if line]
    return any(
        line.count(separator) >= max(len(cells) - 1, 1)
        and sum(any(map(str.isdigit, part)) for part in line.split(separator)) >= 2
        for line in later_lines
    )


def _sheets(path: str, only: str | None) -> Iterator[Iterator[Row]]:
    from openpyxl import load_workbook

    # From memory, so that the lazily read workbook holds no file open.
    workbook = load_workbook(io.BytesIO(Path(path).read_bytes()), read_only=True, data_only=True)
    sheets = [workbook[only]] if only else workbook.worksheets
    return (
        (
            (number, ["" if cell is None else str(cell) for cell in cells])
            for number, cells in enumerate(sheet.iter_rows(values_only=True), 1)
        )
        for sheet in sheets
    )


def _filled(rows: Iterator[Row]) -> Iterator[Row]:
    for number, cells in rows:
        stripped = [cell.strip().lstrip("\ufeff") for cell in cells]
        while stripped and not stripped[-1]:
            stripped.pop()
        if stripped:
            yield number, stripped


def _body(layer: Layer, names: list[str], rows: Iterator[Row]) -> Iterator[Row]:
    for number, cells in rows:
        if cells == names or (len(cells) < len(names) and cells[0].startswith("#")):
            continue
        if len(cells) > len(names):
            raise InputError(
                tr(
                    "Line {number:,} of {layer} has {values} values under {columns} column names, "
                    "so they cannot be matched. Name every column, and if numbers have decimal "
                    "commas, save the table with semicolons between the columns.",
                    number=number,
                    layer=layer,
                    values=len(cells),
                    columns=len(names),
                )
            )
        yield number, cells
