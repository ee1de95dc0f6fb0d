"""The command ``credible-maps``."""

from __future__ import annotations

import signal
import sys
from collections.abc import Sequence
from pathlib import Path

from ..catalogue import MAXBAYES, find_tool
from ..catalogue.species import left_on_cancelling
from ..errors import InputError
from ..language import tr
from ..runtime import prepare_process
from .arguments import EXAMPLE, build_parser

BAD_INPUT, INTERRUPTED = 2, 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one tool, and return the exit status."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # Some consoles cannot show every character.
            stream.reconfigure(errors="replace")
    given = vars(build_parser().parse_args(arguments))
    left = left_on_cancelling(given["tool"], given)
    prepare_process()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        _run(given.pop("tool"), Path(given.pop("out")), given.pop("quiet"), given)
    except InputError as error:
        print(tr("credible-maps: error: {error}", error=error), file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print(tr("credible-maps: cancelled; {left}.", left=left), file=sys.stderr)
        return INTERRUPTED
    return 0


def _run(name: str, folder: Path, quiet: bool, given: dict[str, object]) -> None:
    from ..workflows import run_into_folder
    from ..workflows.example import example_settings
    from .terminal import TerminalJournal, print_outcome

    tool, given = (MAXBAYES, example_settings()) if name == EXAMPLE else (find_tool(name), given)
    with TerminalJournal(quiet=quiet) as journal:
        summary = run_into_folder(tool, given, folder, journal)
    if not quiet:
        print_outcome(tool, summary, folder)
