"""How long `biad --help` takes, beside an interpreter that only imports click."""

import statistics
import subprocess
import sys
import time
from collections.abc import Iterator

from benchmarks.table import Row
from tests.processes import BIAD


def _seconds(command: list[str]) -> float:
    started = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - started


def measure() -> Iterator[Row]:
    commands = ([*BIAD, "--help"], [sys.executable, "-c", "import click"])
    ours, bare = (statistics.median(_seconds(command) for _ in range(15)) for command in commands)
    baseline = f"{bare:.3f} s to import click"
    yield Row("`biad --help`", f"{ours:.3f} s", baseline, ours / bare, "under 0.3 s", ours < 0.3)
