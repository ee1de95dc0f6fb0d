"""How the engine uses the machine: no compiler, no network, and repeatable arithmetic."""

from __future__ import annotations

import atexit
import ctypes
import gc
import os
import platform
import shutil
import sys
import tempfile
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar

MOST_DEFAULT_THREADS = 8
_CORE = "OPENBLAS_CORETYPE"
_WITH_AVX2 = {"Haswell", "Zen", "SkylakeX", "Cooperlake", "SapphireRapids"}
_MALLOC_MEGABYTES = {-1: 128, -2: 64, -3: 32}  # M_TRIM_THRESHOLD, M_TOP_PAD and M_MMAP_THRESHOLD.
_single = False
Item = TypeVar("Item")
Result = TypeVar("Result")

# On Windows, tempfile takes a folder that it may not write in for a name that is taken, and tries
# this many more: 2³¹ unless told. numba and others test their caches so, as they are imported.
tempfile.TMP_MAX = 100  # type: ignore[misc]


def prepare_process() -> None:
    """Set what libraries read when they are imported. For processes that the engine owns."""
    os.environ["PROJ_NETWORK"] = "OFF"
    os.environ["MPLBACKEND"] = "agg"
    for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ[variable] = "1"
    do_without_compiler()
    _do_without_home()
    _keep_freed_memory()
    # The libraries' objects are many and last. At the default of 700, searching them costs 0.5 s.
    gc.set_threshold(10_000)
    atexit.register(gc.freeze)  # Searching the libraries' objects would delay the exit by 0.4 s.


def do_without_compiler() -> None:
    """Keep PyTensor from looking for a C++ compiler, unless the user has chosen one."""
    flags = os.environ.get("PYTENSOR_FLAGS", "")
    if "cxx=" not in flags:
        os.environ["PYTENSOR_FLAGS"] = f"{flags},cxx=".lstrip(",")


def _do_without_home() -> None:
    """Lend the libraries a folder for their caches if the user has none, as on some servers."""
    flags = os.environ["PYTENSOR_FLAGS"]
    if "base_compiledir=" in flags:  # The user has chosen one, or the process that started this.
        return
    try:
        tempfile.TemporaryFile(dir=os.environ.get("LOCALAPPDATA") or Path.home()).close()
    except (OSError, RuntimeError):
        folder = Path(tempfile.mkdtemp(prefix="credible-maps-")).as_posix()
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        os.environ["PYTENSOR_FLAGS"] = f'{flags},base_compiledir="{folder}"'
        for variable in ("MPLCONFIGDIR", "XDG_CACHE_HOME"):
            os.environ.setdefault(variable, folder)


def _keep_freed_memory() -> None:
    """Left alone, glibc hands a block's arrays back, and the next block faults them in again."""
    if platform.libc_ver()[0] == "glibc":
        for setting, megabytes in _MALLOC_MEGABYTES.items():
            ctypes.CDLL(None).mallopt(setting, megabytes << 20)


@contextmanager
def modern_kernels() -> Iterator[None]:
    """Tell an OpenBLAS that is loaded in here of AVX2, if NumPy's own has found that.

    That of CVXOPT's wheels is old. On a processor that it does not know, it is three times slower.
    """
    from threadpoolctl import threadpool_info

    found = {library.get("architecture") for library in threadpool_info()}
    told = bool(found & _WITH_AVX2) and _CORE not in os.environ
    if told:
        os.environ[_CORE] = "Haswell"
    try:
        yield
    finally:
        if told:
            del os.environ[_CORE]


def thread_count(requested: int | None) -> int:
    """Return the number of threads to use; none or zero means the available cores."""
    if _single:
        return 1
    if requested:
        return requested
    affinity = getattr(os, "sched_getaffinity", None)
    available = len(affinity(0)) if affinity else os.cpu_count() or 1
    return min(available, MOST_DEFAULT_THREADS)


def in_order(
    work: Callable[[Item], Result], items: Iterable[Item], threads: int
) -> Generator[Result]:
    """Yield each item's result. Several threads run a few items ahead; one is the caller's own."""
    if threads == 1:
        yield from map(work, items)
        return
    waiting: deque[Future[Result]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        for item in items:
            waiting.append(pool.submit(work, item))
            if len(waiting) > 2 * threads:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()


@contextmanager
def one_thread() -> Iterator[None]:
    """Use one thread whatever is asked, in a worker that has others beside it."""
    global _single
    _single = True
    try:
        yield
    finally:
        _single = False


@contextmanager
def serial_algebra() -> Iterator[None]:
    """Run BLAS on one thread: its sums, and so the draws, would depend on the thread count."""
    with _thread_pools(len(sys.modules)).limit(limits=1, user_api="blas"):
        yield


@lru_cache(maxsize=1)
def _thread_pools(modules: int) -> Any:
    """Search the loaded libraries, which takes 5 ms. Only a new import can bring another."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
