"""Write outputs out of sight, and move them into place only when all are complete."""

from __future__ import annotations

import os
import shutil
import sys
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path

from ..errors import InputError
from ..language import tr
from ..scratch import Scratch, all_or_none, remove_abandoned

# What GDAL, QGIS and SQLite keep beside a file. Left in place, it would be taken for the new one's.
_STALE_ENDINGS = (".aux.xml", ".ovr", ".msk", "-wal", "-shm", "-journal")
_SHAPEFILE_INDICES = (".qix", ".sbn", ".sbx")


class Staging:
    """The outputs of one run, by name. Until ``publish``, no destination is touched."""

    def __init__(self, destinations: Mapping[str, Path], inputs: Iterable[str] = ()) -> None:
        self.destinations = {name: Path(path).absolute() for name, path in destinations.items()}
        # For QGIS: what was written, in stacking order, and its name.
        self.titles: dict[str, str] = {}
        self._roots: dict[Path, Scratch] = {}
        self._scratch: dict[str, Path] = {}
        self._lock = threading.Lock()
        self._inputs = list(inputs)
        _check_destinations(self.destinations, [Path(path) for path in self._inputs])

    def __contains__(self, name: str) -> bool:
        return name in self.destinations

    def open(self) -> list[Path]:
        """Make a scratch folder on each destination's disk, and return those folders."""
        for name, path in self.destinations.items():
            home = next(parent for parent in path.parents if parent.exists())
            try:
                if home not in self._roots:
                    # A killed batch may have made its folder after its scratch folder.
                    for folder in (home, home.parent):
                        remove_abandoned(folder)
                    self._roots[home] = Scratch(home)
                self._scratch[name] = self._roots[home].path / name
                self._scratch[name].mkdir()
            except OSError as error:
                raise InputError(
                    tr(
                        "Nothing can be written in {home} ({reason}). Choose another folder.",
                        home=home,
                        reason=error.strerror,
                    )
                ) from error
        return [root.path for root in self._roots.values()]

    def scratch(self) -> Path:
        """Return a folder for working files. It goes when the run ends, however it ends."""
        return next(iter(self._scratch.values())).parent

    @classmethod
    def within(
        cls, root: Path, destinations: Mapping[str, Path], inputs: Iterable[str] = ()
    ) -> Staging:
        """Stage outputs in a scratch folder that exists."""
        staging = cls(destinations, inputs)
        staging._scratch = {name: root / name for name in destinations}
        for folder in staging._scratch.values():
            folder.mkdir(exist_ok=True)
        return staging

    def beside(self, name: str) -> Path:
        """Return the scratch folder on the disk of one output."""
        return self._scratch[name].parent

    @contextmanager
    def part(self, destinations: Mapping[str, Path], root: Path) -> Iterator[Staging]:
        """Stage outputs that are published by themselves; ``root`` may hold them already."""
        try:
            root.mkdir(exist_ok=True)
            part = Staging.within(root, destinations, self._inputs)
            part._lock, part._roots = self._lock, self._roots
            yield part
        finally:
            if not any(scratch.half_moved for scratch in self._roots.values()):
                shutil.rmtree(root, ignore_errors=True)

    def path(self, name: str) -> Path:
        """Return where to write an output. Files written beside it travel with it."""
        return self._scratch[name] / self.destinations[name].name

    def publish(self) -> None:
        """Move everything into place; if any move fails, put back what was there."""
        with self._lock:
            moves = {name: self._moves(name) for name in self.destinations}
            every = [move for own in moves.values() for move in own]
            with all_or_none(every, [root.path for root in self._roots.values()]):
                for name, own in moves.items():
                    _move(own, self.destinations[name])

    def discard(self, *, forever: bool = False) -> None:
        """Remove the scratch folders. With ``forever``, no thread can publish afterwards."""
        self._lock.acquire()
        for root in list(self._roots.values()):
            root.remove()
        if not forever:
            self._lock.release()

    def _moves(self, name: str) -> list[tuple[Path, Path]]:
        """Return the moves that put an output's earlier files aside, and its new ones in place."""
        scratch, destination = self._scratch[name], self.destinations[name]
        _refuse_if_in_use(destination)
        if any(scratch.iterdir()):
            self.titles.setdefault(name, "")
        written = [(file, destination.with_name(file.name)) for file in sorted(scratch.iterdir())]
        stale = [destination.with_name(destination.name + ending) for ending in _STALE_ENDINGS]
        if destination.suffix.lower() == ".shp":
            stale += map(destination.with_suffix, _SHAPEFILE_INDICES)
        if not written:  # An earlier run's file would pass for this one's.
            stale += [destination, destination.with_suffix(".qml")]
        earlier = dict.fromkeys([*(target for _, target in written), *stale])
        return [*((old, scratch / f"old-{old.name}") for old in earlier if old.is_file()), *written]


def _move(moves: list[tuple[Path, Path]], destination: Path) -> None:
    try:
        destination.parent.mkdir(parents=True, exist_ok=True)
        for source, target in moves:
            if source.exists():  # Two outputs may share an earlier style file.
                source.replace(target)
    except OSError as error:
        raise InputError(
            tr(
                "{path} cannot be written ({reason}). If it is open in QGIS or "
                "another program, close it there, or choose another name. Earlier files "
                "are as they were.",
                path=destination,
                reason=error.strerror,
            )
        ) from error


def _refuse_if_in_use(path: Path) -> None:
    if path.is_file() and _is_locked(path):
        raise InputError(tr("{path} is in use. Close it, or choose another name.", path=path))


def _is_locked(path: Path) -> bool:
    """Windows locks any open file. Elsewhere a GeoPackage is locked while it is being changed."""
    if sys.platform == "win32":
        try:
            path.rename(path)
        except OSError:
            return True
    elif path.suffix.lower() == ".gpkg":
        import sqlite3

        try:
            with closing(sqlite3.connect(path, timeout=1)) as database:
                database.execute("BEGIN IMMEDIATE")
        except sqlite3.Error as error:  # A damaged one may be replaced.
            return error.sqlite_errorcode == sqlite3.SQLITE_BUSY
    return False


def _check_destinations(destinations: Mapping[str, Path], inputs: list[Path]) -> None:
    seen: dict[str, str] = {}
    for name, path in destinations.items():
        other = seen.setdefault(os.path.normcase(path.resolve()), name)
        if other != name:
            raise InputError(
                tr(
                    "{other} and {name} would both be written to {path}. Rename one.",
                    other=other,
                    name=name,
                    path=path,
                )
            )
        if path.is_dir():
            raise InputError(
                tr(
                    "{path} is a folder, but {name} is a file. Choose another name.",
                    path=path,
                    name=name,
                )
            )
        _refuse_if_in_use(path)  # Now, and not only after the fit.
        if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
            raise InputError(
                tr(
                    "{path} is an input of this run. Write {name} somewhere else.",
                    path=path,
                    name=name,
                )
            )
