"""The persistence test's false alarms and misses, on seeds that it was not tuned on."""

from collections.abc import Callable, Iterable
from itertools import product
from pathlib import Path
from statistics import fmean, median_low, stdev
from typing import Any

from msgspec.structs import replace

from biad_detector.simulation import Outcome, Scenario, Trial
from biad_detector.simulation.studies.lab import Lab
from biad_detector.simulation.studies.rates import Rate, markdown_table, sections
from biad_detector.simulation.studies.sites import ENGINES, mixed_sites

_Run = tuple[Scenario, Outcome]

_KINDS = 4 * len(ENGINES)  # With two tastes and two starts.
_NOT_TUNED_ON = "bandit"
_PANELS = (30, 100, 600)
_BIASES, _POOLS = (0.1, 0.2, 0.3, 0.45), (8, 25)
_CLEAR_LEAD = 0.25  # Of the like rate of honest picks over that of random ones.

_EDITORIAL = {"engine": "popularity", "retrain_every": 0}
_ODD_SITES: dict[str, dict[str, Any]] = {
    "The engine never retrains": {"retrain_every": 0},
    "The engine learns from exposure, not from likes": {"engine": "exposure"},
    "One editorial list for all": _EDITORIAL,
    "A survey's fixed list, in random order": {**_EDITORIAL, "exploration": 0, "shufflers": 1},
}
_ODD_PANELS: dict[str, dict[str, Any]] = {
    "10 participants": {"participants": 10},
    "A fifth rate by coin toss": {"careless": 0.2},
    "Half drop out": {"dropouts": 0.5},
    "Half of the items go unrated": {"coverage": 0.5},
    "Half rate mainly what annoys them": {"complainers": 0.5},
    "All rate mainly what annoys them": {"complainers": 1},
    "Raters tire: half the likes are gone by the end": {"fatigue": 0.5},
    "Half join late": {"latecomers": 0.5},
    "All rate in random order": {"shufflers": 1},
}
_LONG = {"rounds": 400, "population": 200}
_BY_TIME = "Half join late, and rounds go by time"

_HONEST_GROUPS: dict[str, Callable[[Scenario], bool]] = {
    "All": lambda s: True,
    "Retraining every 20 rounds": lambda s: s.retrain_every == 20,
    "The engine not tuned on": lambda s: s.engine == _NOT_TUNED_ON,
}
_BIASED_GROUPS: dict[str, Callable[[Scenario, Outcome], bool]] = {
    "All": lambda s, o: True,
    "Clearly better than random": lambda s, o: _beats_random(o),
    "… and ads liked at most half as often as the rest": lambda s, o: (
        _beats_random(o) and 2 * o.ad_like_rate <= o.honest_like_rate
    ),
    "Warm start": lambda s, o: s.start == "warm",
    "The engine not tuned on": lambda s, o: s.engine == _NOT_TUNED_ON,
}


def run(lab: Lab, out: Path, *, quick: bool) -> str:
    truth = lab.truth
    usual = mixed_sites(_KINDS * (1 if quick else 10), 3_000_000, truth)
    slow = [replace(s, retrain_every=20) for s in mixed_sites(len(usual), 3_100_000, truth)]
    ads = [
        replace(site, bias=bias, ads=pool)
        for case, (bias, pool) in enumerate(product(_BIASES, _POOLS))
        for site in mixed_sites(2 * _KINDS, 3_200_000 + 1000 * case, truth)
    ][:: 5 if quick else 1]
    groups = {
        "honest": [Trial(replace(s, participants=n)) for s in usual + slow for n in _PANELS],
        "biased": [Trial(replace(s, participants=n)) for s in ads for n in _PANELS[:2]],
        **{name: _changed(usual[: 4 * _KINDS], c) for name, c in _ODD_SITES.items()},
        "400 rounds": _changed(usual[: 2 * _KINDS : 3 if quick else 1], _LONG),
        **{name: _changed(usual + ads[::3], c) for name, c in _ODD_PANELS.items()},
    }
    groups[_BY_TIME] = [trial._replace(by_time=True) for trial in groups["Half join late"]]
    outcomes = lab.measure(trial for group in groups.values() for trial in group)
    runs = {name: [(t.scenario, outcomes[t]) for t in group] for name, group in groups.items()}
    honest, biased = runs.pop("honest"), runs.pop("biased")
    tables = {
        "Honest sites called biased": _false_alarms(honest),
        "Biased sites found": _found(biased),
        "Found by 100 participants, by kind of advertising": _found_by_case(biased),
        "Odd sites and panels": _odd_cases(runs),
    }
    return sections(tables)


def _changed(sites: list[Scenario], changes: dict[str, Any]) -> list[Trial]:
    return [Trial(replace(site, **changes)) for site in sites]


def _beats_random(outcome: Outcome) -> bool:
    return outcome.honest_like_rate - outcome.random_like_rate >= _CLEAR_LEAD


def _fired(outcomes: Iterable[Outcome], test: str = "persistence") -> Rate:
    return Rate.of(getattr(outcome, test) for outcome in outcomes)


def _false_alarms(runs: list[_Run]) -> str:
    cases = [(name, keep, "persistence") for name, keep in _HONEST_GROUPS.items()]
    cases += [(f"All, by BiAD ({t})", _HONEST_GROUPS["All"], t) for t in ("practical", "strict")]
    rows = []
    for name, keep, test in cases:
        rates = [
            _fired((o for s, o in runs if keep(s) and s.participants == n), test) for n in _PANELS
        ]
        rows.append((name, rates[0].runs, *rates))
    return markdown_table(("Sites", "Runs", *(f"{n} participants" for n in _PANELS)), rows)


def _found(runs: list[_Run]) -> str:
    rows = []
    for name, keep in _BIASED_GROUPS.items():
        for people in _PANELS[:2]:
            group = [(s, o) for s, o in runs if keep(s, o) and s.participants == people]
            rounds = [o.persistence for _, o in group if o.persistence]
            found = Rate(len(rounds), len(group))
            on_top = _mean([o.ads_on_top / s.ads for s, o in group])
            rows.append((name, people, found.runs, found, median_low(rounds or [0]) or "", on_top))
    header = ("Sites", "Participants", "Runs", "Found", "Median round", "Ads among top A suspects")
    return markdown_table(header, rows)


def _found_by_case(runs: list[_Run]) -> str:
    columns = list(product(_POOLS, ("uniform", "best")))

    def cell(*case: object) -> str:
        rate = _fired(o for s, o in runs if (s.participants, s.bias, s.ads, s.ad_strategy) == case)
        return rate.counted

    rows = ((bias, *(cell(100, bias, *column) for column in columns)) for bias in _BIASES)
    return markdown_table(("Bias", *(f"{pool} ads, {how}" for pool, how in columns)), rows)


def _odd_cases(cases: dict[str, list[_Run]]) -> str:
    rows = []
    for name, runs in cases.items():
        honest = [(s, o) for s, o in runs if not s.bias]
        cold, warm = (_fired(o for s, o in honest if s.start == t) for t in ("cold", "warm"))
        found = _fired(o for s, o in runs if s.bias)
        rows.append((name, len(honest), cold, warm, found if found.runs else ""))
    header = ("Case", "Honest runs", "False alarms, cold", "False alarms, warm", "Found")
    return markdown_table(header, rows)


def _mean(shares: list[float]) -> str:
    """With a 95 % interval from the normal approximation."""
    if len(shares) < 2:
        return ""
    return f"{100 * fmean(shares):.0f} ± {196 * stdev(shares) / len(shares) ** 0.5:.0f} %"
