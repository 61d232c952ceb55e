"""The table behind `biad plan`: how often each size of audit finds each bias."""

from itertools import product
from pathlib import Path

import msgspec
from msgspec.structs import replace

from biad_cli.reproduce.rates import markdown_table
from biad_cli.reproduce.runs import measure
from biad_cli.reproduce.sites import mixed_sites
from biad_detector.planning import PlanCell, PlanTable
from biad_detector.simulation import Matrix, Trial

_BIASES = (0.05, 0.1, 0.15, 0.2, 0.3, 0.45)
_POOLS = (4, 8, 25)
_PARTICIPANTS = (30, 50, 100)
_ROUNDS = [20, 25, 30, 40, 50, 60]
_FIRST_SEED = 2_000_000


def run(out: Path, truth: Matrix | None, *, quick: bool) -> str:
    runs = 4 if quick else 64
    trials = {}
    for case, (bias, ads) in enumerate(product(_BIASES, _POOLS)):
        sites = mixed_sites(runs, _FIRST_SEED + case * runs, truth, starts=("warm",))
        sites = [replace(site, population=300, rounds=_ROUNDS[-1]) for site in sites]
        for people in _PARTICIPANTS:
            trials[bias, ads, people] = [
                Trial(replace(site, bias=bias, ads=ads, participants=people)) for site in sites
            ]
    outcomes = measure((trial for cell in trials.values() for trial in cell), truth)

    cells = []
    for (bias, ads, people), cell in trials.items():
        fired = [round_ for trial in cell if (round_ := outcomes[trial].persistence)]
        found = [sum(round_ <= last for round_ in fired) for last in _ROUNDS]
        cells.append(PlanCell(bias, ads, people, found))
    table = msgspec.json.encode(PlanTable(runs=runs, rounds=_ROUNDS, cells=cells))
    (out / "plan.json").write_bytes(table.replace(b"],[", b"],\n[") + b"\n")
    rows = ((c.bias, c.ads, c.participants, *c.found) for c in cells)
    header = ("Bias", "Ads", "Participants", *(f"By round {last}" for last in _ROUNDS))
    return f"Biased sites found, of {runs}.\n\n{markdown_table(header, rows)}"
