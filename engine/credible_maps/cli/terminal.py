"""Progress bars and messages in a terminal."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskID, TaskProgressColumn, TimeElapsedColumn

from ..catalogue import Tool
from ..errors import Notice
from ..journal import Journal, TimeLeft
from ..language import plain, thousands, tr
from ..rounding import rounded


class TerminalJournal(Journal):
    """One bar for each step, on standard error. A file or pipe gets one line for each."""

    def __init__(self, *, quiet: bool) -> None:
        super().__init__()
        self._quiet = quiet
        # Without markup, a layer named [red] stays text.
        self._console = Console(
            stderr=True, markup=False, emoji=False, highlight=False, soft_wrap=True
        )
        self._bars = Progress(
            "{task.description}",
            BarColumn(),
            TaskProgressColumn(),
            TimeElapsedColumn(),
            "{task.fields[left]}",
            console=self._console,
            disable=quiet or not self._console.is_terminal,
        )
        self._label, self._time_left = "", TimeLeft()
        self._task: TaskID | None = None

    def __enter__(self) -> Self:
        self._bars.start()
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        if error is None:
            self._finish_step()
        if not self._bars.disable:
            self._bars.stop()

    def show_progress(self, label: str, step_fraction: float, run_fraction: float) -> None:
        if label != self._label or self._task is None:
            self._finish_step()
            self._label, self._task = label, self._bars.add_task(label, total=None, left="")
            if self._bars.disable:
                self.show_note(f"{label}…")
        left = self._time_left.words(label, step_fraction)
        if step_fraction:
            self._bars.update(self._task, total=1, completed=step_fraction, left=left)

    def show_note(self, text: str) -> None:
        if not self._quiet:
            self._console.print(text)

    def show_warning(self, notice: Notice) -> None:
        self._console.print(tr("Warning: {message}", message=notice.message), style="yellow")

    def _finish_step(self) -> None:
        if self._task is not None:
            self._bars.update(self._task, total=1, completed=1, left="")


def print_outcome(tool: Tool, summary: dict[str, Any], folder: Path) -> None:
    """Print the verdict and the headline figures on standard output."""
    from ..reports.numbers import AREA_SYMBOLS, area, readable_unit  # Too slow for --help.

    if "verdict" in summary:
        print(summary["verdict"]["message"])
    for headline in tool.headlines:
        value = headline.value(summary)
        if value is not None:
            is_small = "_km2" in headline.key and readable_unit(value) != "km2"
            text = _number(value) + (f" ({area(value)})" if is_small else "")
            print(f"{headline.label}: {text}{_if_outside(summary, headline.key)}")
    has_total = "per" in summary and "total" in summary["statistics"]
    if has_total and any(headline.key == "total" for headline in tool.headlines):
        print(tr("A total is the map's values times {unit}.", unit=AREA_SYMBOLS[summary["per"]]))
    print(tr("Results are in {folder}", folder=folder))


def _if_outside(summary: dict[str, Any], key: str) -> str:
    statistics = summary.get("statistics", {})
    value, lower, upper = (statistics.get(key + end) for end in ("", "_lower", "_upper"))
    if value is None or lower is None or upper is None:
        return ""
    return tr(", which is outside its interval") * rounded(value, lower, upper, _number).outside


def _number(value: float) -> str:
    if 0 < abs(value) < 0.1:
        return plain(value, 3)
    return thousands(value, f".{(0 if isinstance(value, int) or abs(value) >= 1000 else 3)}f")
