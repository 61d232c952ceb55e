"""The tables behind `biad plan`: how often each size of audit finds each bias."""

from itertools import product
from pathlib import Path

import msgspec
from msgspec.structs import replace

from biad_detector.planning import browsing, rounds
from biad_detector.simulation import Trial
from biad_detector.simulation.browsing import ENGINES, PUSHES
from biad_detector.simulation.browsing.sitting import CARDS
from biad_detector.simulation.studies.lab import Lab
from biad_detector.simulation.studies.panels import biased_sites, find
from biad_detector.simulation.studies.rates import markdown_table
from biad_detector.simulation.studies.sites import mixed_sites

_BIASES = (0.05, 0.1, 0.15, 0.2, 0.3, 0.45)
_POOLS = (4, 8, 25)
_PARTICIPANTS = (30, 50, 100)
_ROUNDS = [20, 25, 30, 40, 50, 60]
_FIRST_SEED = 2_000_000
_BROWSING_BIASES = (0.1, 0.15, 0.2, 0.3)
_BROWSERS = [30, 60, 100, 200]


def for_browsing(lab: Lab, out: Path, *, quick: bool) -> str:
    runs = 1 if quick else 2 * len(ENGINES)
    cases = list(product(_BROWSING_BIASES, PUSHES))
    groups = {(*case, n): biased_sites(*case, n, runs) for case in cases for n in _BROWSERS}
    hits = {key: sum(f.fired for f in found) for key, found in find(lab, groups).items()}
    cells = [browsing.Cell(*case, [hits[*case, n] for n in _BROWSERS]) for case in cases]
    table = browsing.Table(runs=runs, cards=CARDS, participants=_BROWSERS, cells=cells)
    _save(table, out / browsing.FILE)
    header = ("Bias", "Push", *(f"{n} participants" for n in _BROWSERS))
    rows = ((cell.bias, cell.push, *cell.found) for cell in cells)
    return f"Biased sites found by people who browse, of {runs}.\n\n{markdown_table(header, rows)}"


def for_rounds(lab: Lab, out: Path, *, quick: bool) -> str:
    runs = 4 if quick else 64
    trials = {}
    for case, (bias, ads) in enumerate(product(_BIASES, _POOLS)):
        sites = mixed_sites(runs, _FIRST_SEED + case * runs, lab.truth, starts=("warm",))
        sites = [replace(site, population=300, rounds=_ROUNDS[-1]) for site in sites]
        for people in _PARTICIPANTS:
            trials[bias, ads, people] = [
                Trial(replace(site, bias=bias, ads=ads, participants=people)) for site in sites
            ]
    outcomes = lab.measure(trial for cell in trials.values() for trial in cell)

    cells = []
    for (bias, ads, people), cell in trials.items():
        fired = [round_ for trial in cell if (round_ := outcomes[trial].persistence)]
        found = [sum(round_ <= last for round_ in fired) for last in _ROUNDS]
        cells.append(rounds.Cell(bias, ads, people, found))
    _save(rounds.Table(runs=runs, rounds=_ROUNDS, cells=cells), out / rounds.FILE)
    rows = ((c.bias, c.ads, c.participants, *c.found) for c in cells)
    header = ("Bias", "Ads", "Participants", *(f"By round {last}" for last in _ROUNDS))
    return f"Biased sites found, of {runs}.\n\n{markdown_table(header, rows)}"


def _save(table: msgspec.Struct, path: Path) -> None:
    path.write_bytes(msgspec.json.encode(table).replace(b"],[", b"],\n[") + b"\n")
