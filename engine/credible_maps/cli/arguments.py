"""The command line's flags, made from the catalogue."""

from __future__ import annotations

import argparse
import re
from typing import Any

from ..catalogue import TOOLS, Kind, Option, Tool, dialogs
from ..language import tr
from ..version import __version__

EXAMPLE = "example"
_NEGATIVE_NUMBER = re.compile(r"^-(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$")


def build_parser() -> argparse.ArgumentParser:
    """Return the parser. It leaves values as text: the catalogue checks them for every door."""
    parser = argparse.ArgumentParser(
        prog="credible-maps",
        description=tr(
            "Bayesian maps of species, measurements and shares, with honest uncertainty."
        ),
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="tool", required=True, metavar=tr("TOOL"))
    for tool in TOOLS:
        _add_tool(commands, tool)
    purpose = tr("Maps the simulated species that ships with Credible Maps.")
    example = commands.add_parser(EXAMPLE, help=purpose, description=purpose, allow_abbrev=False)
    _add_common(example)
    return parser


def _add_tool(commands: Any, tool: Tool) -> None:
    # An abbreviation that works today would break when a later release adds a like flag.
    parser = commands.add_parser(
        tool.name,
        help=tool.purpose,
        description=" ".join([tool.purpose, *tool.help]),
        epilog=tr("Writes {files}.", files=", ".join(output.file_name for output in tool.outputs)),
        allow_abbrev=False,
    )
    parser._negative_number_matcher = _NEGATIVE_NUMBER  # Else -1e-3 passes for a flag.
    advanced = parser.add_argument_group(tr("advanced"))
    usual = dialogs.in_sight(tool)
    for option in tool.options:
        group = parser if option in usual else advanced
        group.add_argument(option.flag, help=_help(option), **_shape(option))
    _add_common(parser)


def _add_common(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", required=True, metavar=tr("FOLDER"), help=tr("Where to write the results.")
    )
    parser.add_argument("--quiet", action="store_true", help=tr("Show only warnings and errors."))


def _help(option: Option) -> str:
    shown = option.default is not None and option.kind is not Kind.SWITCH
    default = [tr("Default: {value}.", value=option.default_text)] if shown else []
    return " ".join([option.help, *default]).replace("%", "%%")


def _shape(option: Option) -> dict[str, Any]:
    several = {"nargs": "+", "action": "extend"}
    shapes: dict[Kind, dict[str, Any]] = {
        Kind.POINTS: {"metavar": tr("FILE"), "required": option.required},
        Kind.POLYGONS: {"metavar": tr("FILE")},
        Kind.RASTER: {"metavar": tr("RASTER")},
        Kind.RASTERS: {"metavar": tr("RASTER"), **several},
        Kind.FIELD: {"metavar": tr("COLUMN")},
        Kind.FIELDS: {"metavar": tr("COLUMN"), **several},
        Kind.NUMBERS: {"metavar": tr("NUMBER"), **several},
        Kind.TEXT: {"metavar": tr("TEXT")},
        Kind.CRS: {"metavar": tr("CRS")},
        Kind.CHOICE: {"metavar": "|".join(option.choices)},
        Kind.CHOICES: {"metavar": "|".join(option.choices), **several},
        Kind.MODEL: {"metavar": tr("FILE")},
        Kind.NUMBER: {"metavar": tr("NUMBER")},
        Kind.INTEGER: {"metavar": "N"},
        Kind.SWITCH: {"action": "store_true"},
        Kind.RANGE: {"metavar": (tr("LOW"), tr("HIGH")), "nargs": 2},
        Kind.PAIR: {"metavar": (tr("COLUMNS"), tr("ROWS")), "nargs": 2},
        Kind.NAMES: {"metavar": tr("NAME"), **several},
        Kind.ROWS: {"metavar": " ".join(map(tr, option.columns)).upper(), **several},
    }
    return shapes[option.kind]
