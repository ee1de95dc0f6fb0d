"""Run every tool's tiny job, with its report, and print the folders: ``python -m … FOLDER``."""

import json
import sys
from pathlib import Path
from tempfile import mkdtemp

from credible_maps.runtime import prepare_process

from .jobs import JOBS, Bench

if __name__ == "__main__":
    prepare_process()
    bench = Bench(lambda: Path(mkdtemp(dir=sys.argv[1])))
    print(json.dumps({job: str(bench.run(job, report=True).folder) for job in JOBS}))
