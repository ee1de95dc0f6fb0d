"""Write outputs out of sight, and move them into place only when all are complete."""

from __future__ import annotations

import os
import shutil
import sys
import tempfile
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from ..errors import InputError
from ..language import tr

SCRATCH_PREFIX = ".credible-maps-"
# What GDAL and QGIS cache beside a raster. Left in place, it would describe the old one.
_STALE_SUFFIXES = (".aux.xml", ".ovr", ".msk")


class Staging:
    """The outputs of one run, by name. Until ``publish``, no destination is touched."""

    def __init__(self, destinations: Mapping[str, Path], inputs: Iterable[str] = ()) -> None:
        self.destinations = {name: Path(path).absolute() for name, path in destinations.items()}
        self.titles: dict[
            str, str
        ] = {}  # For QGIS: what was written, in stacking order, and its name.
        self._scratch: dict[str, Path] = {}
        self._lock = threading.Lock()
        self._inputs = list(inputs)
        _check_destinations(self.destinations, [Path(path) for path in self._inputs])

    def __contains__(self, name: str) -> bool:
        return name in self.destinations

    def open(self) -> list[Path]:
        """Make a scratch folder on each destination's disk, and return those folders."""
        roots: dict[Path, Path] = {}
        for name, path in self.destinations.items():
            home = next(parent for parent in path.parents if parent.exists())
            try:
                if home not in roots:
                    roots[home] = Path(tempfile.mkdtemp(prefix=SCRATCH_PREFIX, dir=home))
                self._scratch[name] = roots[home] / name
                self._scratch[name].mkdir()
            except OSError as error:
                raise InputError(
                    tr(
                        "Nothing can be written in {home} ({reason}). Choose another folder.",
                        home=home,
                        reason=error.strerror,
                    )
                ) from error
        return list(roots.values())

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
            part._lock = self._lock
            yield part
        finally:
            shutil.rmtree(root, ignore_errors=True)

    def path(self, name: str) -> Path:
        """Return where to write an output. Files written beside it travel with it."""
        return self._scratch[name] / self.destinations[name].name

    def publish(self) -> None:
        """Move everything into place; if any move fails, put back what was there."""
        with self._lock:
            moves: list[tuple[Path, Path]] = []
            try:
                for name in self.destinations:
                    self._publish(name, moves)
            except OSError as error:
                for source, target in reversed(moves):
                    target.replace(source)
                raise InputError(
                    tr(
                        "{path} cannot be written ({reason}). If it is open in QGIS or "
                        "another program, close it there, or choose another name. Earlier files "
                        "are as they were.",
                        path=self.destinations[name],
                        reason=error.strerror,
                    )
                ) from error

    def discard(self, *, forever: bool = False) -> None:
        """Remove the scratch folders. With ``forever``, no thread can publish afterwards."""
        self._lock.acquire()
        for folder in list(self._scratch.values()):
            shutil.rmtree(folder.parent, ignore_errors=True)
        if not forever:
            self._lock.release()

    def _publish(self, name: str, moves: list[tuple[Path, Path]]) -> None:
        scratch, destination = self._scratch[name], self.destinations[name]
        if any(scratch.iterdir()):
            self.titles.setdefault(name, "")
        written = [(file, destination.with_name(file.name)) for file in sorted(scratch.iterdir())]
        stale = [destination.with_name(destination.name + suffix) for suffix in _STALE_SUFFIXES]
        if not written:  # An earlier run's file would pass for this one's.
            stale += [destination, destination.with_suffix(".qml")]
        replaced = [old for old in (*(target for _, target in written), *stale) if old.is_file()]
        destination.parent.mkdir(parents=True, exist_ok=True)
        for source, target in [*((old, scratch / f"old-{old.name}") for old in replaced), *written]:
            source.replace(target)
            moves.append((source, target))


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
        if path.is_file() and sys.platform == "win32":
            try:
                path.rename(path)  # Fails now, not after the fit, if a program holds it open.
            except OSError as error:
                raise InputError(
                    tr("{path} is in use. Close it, or choose another name.", path=path)
                ) from error
        if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
            raise InputError(
                tr(
                    "{path} is an input of this run. Write {name} somewhere else.",
                    path=path,
                    name=name,
                )
            )
