"""A real Dask scheduler and worker processes, on loopback."""

import json
import subprocess
import sys
import time
from contextlib import contextmanager


@contextmanager
def cluster(folder, count=2):
    """Give the scheduler's address and the workers' processes."""
    file, quiet = (
        folder / "scheduler.json",
        {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL},
    )
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

    def start(role, *words):
        command = [
            sys.executable,
            "-m",
            f"distributed.cli.dask_{role}",
            *local,
            "--scheduler-file",
            file,
            *words,
        ]
        return subprocess.Popen(command, cwd=folder, **quiet)

    started = [start("scheduler", "--port", "0")]
    try:
        started += [start("worker", "--nthreads", "1", "--no-nanny") for _ in range(count)]
        yield _ready(file, count), started[1:]
    finally:
        for process in reversed(started):
            process.kill()
            process.wait()


def _ready(file, count):
    from distributed import Client

    deadline = time.monotonic() + 90
    while not (file.exists() and file.read_text().rstrip().endswith("}")):
        assert time.monotonic() < deadline, "the scheduler did not start"
        time.sleep(0.1)
    address = json.loads(file.read_text())["address"]
    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(count, timeout=90)
    return address
