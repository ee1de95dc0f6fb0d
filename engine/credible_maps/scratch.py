"""The hidden folder that a run writes in, and how it goes, even if the run was killed.

QGIS imports this too, so it keeps to Python 3.9 and the standard library.
"""

from __future__ import annotations

import json
import os
import platform
import shutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

PREFIX = ".credible-maps-"
_OWNER, _LEDGER = "owner", "moves.json"


class Scratch:
    """A folder in ``home``. Its run holds a lock in it, which the system frees if the run dies."""

    def __init__(self, home: Path) -> None:
        # From Python 3.12 mkdtemp takes any “..” out of the path, which the destinations keep.
        self.path = home / Path(tempfile.mkdtemp(prefix=PREFIX, dir=home)).name
        self._owner: BinaryIO | None = None
        with suppress(OSError):  # On a disk without locks, it is never taken for abandoned.
            self._owner = (self.path / _OWNER).open("wb", buffering=0)
            _lock(self._owner)
            self._owner.write(platform.node().encode())

    @property
    def half_moved(self) -> bool:
        """Whether moves could not be undone, so that it still holds earlier results."""
        return (self.path / _LEDGER).exists()

    def remove(self) -> None:
        """Remove the folder."""
        if self._owner is not None:
            self._owner.close()
        remove(self.path)


def remove(folder: Path) -> None:
    """Remove a scratch folder, after putting back any earlier results that were moved into it."""
    with suppress(OSError):  # If they cannot be put back, they must stay in it.
        _undo(folder)
        for _ in range(3):  # Another thread may still be adding files.
            shutil.rmtree(folder, ignore_errors=True)


def remove_abandoned(home: Path) -> None:
    """Remove the folders of runs that were killed with nobody left to clear up."""
    for folder in home.glob(f"{PREFIX}*"):
        with suppress(OSError):
            # Another user's note of moves is not to be followed.
            if sys.platform != "win32" and folder.lstat().st_uid != os.getuid():
                continue
            with (folder / _OWNER).open("r+b", buffering=0) as owner:
                # The locks of another computer may not show here.
                if owner.read() != platform.node().encode():
                    continue
                _lock(owner)
            remove(folder)


@contextmanager
def all_or_none(moves: Sequence[tuple[Path, Path]], folders: Sequence[Path]) -> Iterator[None]:
    """Note moves into and out of scratch ``folders``. Unless the block ends well, they are undone.

    The note is a file, so that whoever removes the folder after a kill can undo them too.
    """
    try:
        for folder in folders:
            own = [move for move in moves if any(folder in path.parents for path in move)]
            noted = [[str(path.relative_to(folder.parent)) for path in move] for move in own]
            (folder / _LEDGER).write_text(json.dumps(noted), encoding="ascii")
        yield
    except BaseException:
        for folder in folders:
            _undo(folder)
        raise
    for folder in folders:
        (folder / _LEDGER).unlink()


def _undo(folder: Path) -> None:
    home = folder.parent
    try:
        noted = json.loads((folder / _LEDGER).read_text(encoding="ascii"))
        moves = [(home / source, home / target) for source, target in noted]
    except (FileNotFoundError, ValueError, TypeError):  # No move is made until the note is whole.
        return
    for source, target in reversed(moves):
        if _is_own(folder, source, target) and target.is_file() and not source.exists():
            target.replace(source)
    (folder / _LEDGER).unlink()


def _is_own(folder: Path, *ends: Path) -> bool:
    """A note may come in someone's archive of results, and must not move other files."""
    real = [end.parent.resolve() / end.name for end in ends]
    home = folder.parent.resolve()
    return all(home in end.parents for end in real) and any(
        home / folder.name in end.parents for end in real
    )


def _lock(stream: BinaryIO) -> None:
    """Raise ``OSError`` if another has locked the file."""
    stream.seek(0)
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(stream.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
