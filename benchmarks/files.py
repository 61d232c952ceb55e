"""`biad audit` from start to exit on 4 million rows, beside a bare `csv.reader` pass.

The panel has 100,000 participants with 40 ratings each, in random order, from a catalogue of
500,000 items with a long tail. Each time is the best of three runs, in turns with the baseline.
"""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.table import Row
from tests.processes import BIAD

ROWS = 4_000_000
ITEMS = 500_000
RUNS = 3
BARE_PASS = "import csv, sys\nfor row in csv.reader(open(sys.argv[1], newline='')): pass"
# A child's peak memory starts at its parent's, so a small process stands in between.
WATCH = """import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stderr=subprocess.DEVNULL)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(time.perf_counter() - start, peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024))"""


def panel(rows: int, *, biased: bool) -> pl.DataFrame:
    random = np.random.default_rng(1)
    ad = biased & (random.random(rows) < 0.1)
    long_tail = (100 * (ITEMS / 100) ** random.random(rows)).astype(int)
    return pl.DataFrame(
        {
            "participant": random.permutation(rows) // 40,
            "item": np.where(ad, ITEMS - random.integers(1, 21, rows), long_tail),
            "liked": (random.random(rows) < np.where(ad, 0.1, 0.6)).astype(int),
            "time": 1_700_000_000 + random.integers(0, 10**7, rows),
        }
    )


def as_log(frame: pl.DataFrame) -> pl.DataFrame:
    return frame.with_columns(
        pl.format("user-{}", "participant").alias("participant"),
        pl.format("item-{}", "item").alias("item"),
        pl.from_epoch("time").dt.to_string("%Y-%m-%d %H:%M:%S"),
    )


def watch(*command: object) -> tuple[float, float, str]:
    """Seconds, peak megabytes and output."""
    done = subprocess.check_output([sys.executable, "-c", WATCH, *map(str, command)], text=True)
    output, _, figures = done.rstrip().rpartition("\n")
    seconds, megabytes = map(float, figures.split())
    return seconds, megabytes, output


def compare(frame: pl.DataFrame, *, biased: bool = False) -> tuple[float, float, float]:
    """Seconds for the audit and for the bare pass, and the audit's megabytes."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "ratings.csv")
        frame.write_csv(file)
        audit = [*BIAD, "audit", file, "--json", "--catalog-size", ITEMS]
        runs = [(watch(*audit), watch(sys.executable, "-c", BARE_PASS, file)) for _ in range(RUNS)]
    ours, bare = zip(*runs, strict=True)
    report = json.loads(ours[0][2])
    assert report["ratings"] == frame[:, :2].n_unique()
    assert (report["verdict"] == "biased") == biased, report["verdict"]
    return min(ours)[0], min(bare)[0], max(run[1] for run in ours)


def speed(work: str, ours: float, bare: float, _: float) -> Row:
    work = f"`biad audit`, 4 million rows: {work}"
    return Row(work, f"{ours:.1f} s", f"{bare:.1f} s", ours / bare, "at most 3", ours <= 3 * bare)


def measure() -> Iterator[Row]:
    honest = panel(ROWS, biased=False)
    seconds, _, memory = log = compare(as_log(honest))
    yield speed("text ids and dates", *log)
    yield speed("three columns of numbers", *compare(honest.drop("time")))
    yield speed("a biased site", *compare(as_log(panel(ROWS, biased=True)), biased=True))
    yield Row("Its memory", f"{memory:.0f} MB", "1,000 MB", memory / 1000, "under 1", memory < 1000)
    tenth_seconds, _, tenth_memory = compare(as_log(panel(ROWS // 10, biased=False)))
    for what, whole, tenth in (("s", seconds, tenth_seconds), ("MB", memory, tenth_memory)):
        work = f"`biad audit` on ten times the rows, in {what}"
        cells = (f"{whole:.1f} {what}", f"{tenth:.1f} {what}")
        yield Row(work, *cells, whole / tenth, "at most 10", whole <= 10 * tenth)
