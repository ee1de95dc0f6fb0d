"""What the benchmarks share: landscapes, and timing a whole process."""

from __future__ import annotations

import os
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from credible_maps.arrays import Floats
from credible_maps.workflows.prepare.island import rough_field

COMMAND = (sys.executable, "-m", "credible_maps")
DATA = Path(
    os.environ.get("CREDIBLE_MAPS_DATA", Path(__file__).resolve().parents[2] / "shared" / "data")
)
# Starts the measured command from a small process: on Linux a child's peak counts its parent's.
_LAUNCHER = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, stdout=2); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


@dataclass(frozen=True)
class Cost:
    """Wall time and peak resident memory."""

    seconds: float
    megabytes: float


def measure(command: Sequence[object], environment: Mapping[str, str] | None = None) -> Cost:
    """Run a command to its end."""
    started = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-c", _LAUNCHER, *map(str, command)],
        env={**os.environ, **(environment or {})},
        capture_output=True,
        text=True,
        check=False,
    )
    if done.returncode:
        raise RuntimeError(done.stderr)
    unit = 1 if sys.platform == "darwin" else 1024
    return Cost(time.perf_counter() - started, int(done.stdout) * unit / 1e6)


def standardised(values: Floats) -> Floats:
    """Return values with mean 0 and sd 1."""
    return (values - values.mean()) / values.std()


def mountains(shape: tuple[int, int], generator: np.random.Generator) -> dict[str, Floats]:
    """Return the thesis's six kinds of covariate, as strongly correlated as real ones are."""
    east, south = np.meshgrid(np.linspace(-1, 1, shape[1]), np.linspace(-1, 1, shape[0]))
    relief, warmth, wetness, swing = (rough_field(shape, 25, generator) for _ in range(4))
    layers = {
        "altitude": relief,
        "temperature": -relief + 0.3 * warmth,
        "rain": wetness + east,
        "temperature_range": swing - 0.6 * wetness,
        "longitude": east,
        "latitude": -south,
    }
    return {name: standardised(values) for name, values in layers.items()}
