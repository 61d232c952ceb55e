"""The comparison test's false alarms and misses, on seeds that it was not tuned on."""

from collections.abc import Iterable, Sequence
from itertools import product
from pathlib import Path
from typing import Any, get_args

from msgspec.structs import replace

from biad_detector.simulation.browsing import ENGINES, HELD_OUT, PUSHES, Browsing, Finding
from biad_detector.simulation.browsing.margin import Habit
from biad_detector.simulation.studies.lab import Lab
from biad_detector.simulation.studies.panels import (
    FIRST_SEED,
    AtMargin,
    FromFeeds,
    Recipe,
    biased_sites,
    find,
)
from biad_detector.simulation.studies.rates import Rate, markdown_table, sections

# For each table, its rows. A row holds the panels of all its columns.
_Rows = dict[str, Sequence[Recipe]]

_RUNS = {30: 80, 100: 20, 600: 4}  # Of each kind of honest site, by the size of the panel.
_BIASES = (0.1, 0.15, 0.2)
_MARGIN_RUNS, _MARGIN_PANEL = 200, 30


def run(lab: Lab, out: Path, *, quick: bool) -> str:
    step = 41 if quick else 1  # A prime, so that it keeps step with no cycle of cases.
    honest, biased, margin = _honest(lab), _biased(lab), _margin()
    rows = [*honest.values(), *biased.values(), *margin.values()]
    chosen = set([*dict.fromkeys(recipe for row in rows for recipe in row)][::step])
    found = find(lab, {recipe: [recipe] for row in rows for recipe in row if recipe in chosen})

    def findings(row: Sequence[Recipe], people: int | None = None) -> list[Finding]:
        return [f for r in row if people in (None, r.participants) for f in found.get(r, ())]

    sizes = [f"{people} participants" for people in _RUNS]
    return sections(
        {
            "At the margin": markdown_table(
                (f"{_MARGIN_PANEL} participants", "Evidence reached 100"),
                ((n, Rate.of(f.evident for f in findings(r)).counted) for n, r in margin.items()),
            ),
            "Honest sites called biased, by people who browse": markdown_table(
                ("Sites and panels", *sizes),
                ((name, *(_fired(findings(r, n)) for n in _RUNS)) for name, r in honest.items()),
            ),
            "Biased sites found, by people who browse": markdown_table(
                ("Sites", *sizes[:2], "Named suspects that were pushed", "Like interval held"),
                (
                    (name, *(_fired(findings(row, n)) for n in (30, 100)), *_named(findings(row)))
                    for name, row in biased.items()
                ),
            ),
        }
    )


def _honest(lab: Lab) -> _Rows:
    def sites(number: int, runs: dict[int, int] = _RUNS, **kind: Any) -> list[Browsing]:
        first = FIRST_SEED + 1000 * number
        return [
            Browsing(participants=n, seed=seed, **{"site": ENGINES[seed % len(ENGINES)], **kind})
            for n in runs
            for seed in range(first, first + runs[n])
        ]

    by_engine = {_name(engine): sites(k, site=engine) for k, engine in enumerate(ENGINES)}
    rows: _Rows = {
        "All six kinds of site": [site for row in by_engine.values() for site in row],
        **by_engine,
        "Choosy raters": sites(10, raters="choosy"),
        "A trending list, and an unusual taste": sites(
            11, {30: 80, 100: 40, 600: 4}, site="trending", raters="unusual"
        ),
        "Three liars in 30": sites(12, {30: 300}, liars=3),
    }
    if lab.feeds:
        rows["Real feeds"] = [FromFeeds(n, FIRST_SEED + k) for n in _RUNS for k in range(_RUNS[n])]
    return rows


def _biased(lab: Lab) -> _Rows:
    sites = [
        site
        for bias, push in product(_BIASES, PUSHES)
        for people, turns in {30: 2, 100: 1}.items()
        for site in biased_sites(bias, push, people, turns * len(ENGINES))
    ]
    rows: _Rows = {
        "All": sites,
        **{f"Pushing `{push}`": [s for s in sites if s.push == push] for push in PUSHES},
        **{f"In {100 * b:g} % of slots": [s for s in sites if s.bias == b] for b in _BIASES},
        **{_name(engine): [s for s in sites if s.site == engine] for engine in ENGINES},
        "In one room, with all decks open at once": [
            replace(site, together=True, participants=30)
            for site in sites
            if site.participants > 30
        ],
    }
    if lab.feeds:
        planted = [FromFeeds(n, FIRST_SEED + k, 0.1) for n in (30, 100) for k in range(30)]
        rows["Real feeds, with 8 ads in 10 % of slots"] = planted
    return rows


def _margin() -> _Rows:
    return {
        f"`{habit}`": [
            AtMargin(_MARGIN_PANEL, FIRST_SEED + 1000 * number + k, habit)
            for k in range(_MARGIN_RUNS)
        ]
        for number, habit in enumerate(get_args(Habit))
    }


def _name(engine: str) -> str:
    return f"`{engine}`" + ", not tuned on" * (engine in HELD_OUT)


def _fired(findings: Iterable[Finding]) -> str:
    return Rate.of(finding.fired for finding in findings).counted


def _named(findings: Sequence[Finding]) -> tuple[str, str]:
    right = Rate(sum(f.right for f in findings), sum(f.named for f in findings))
    return right.counted, Rate.of(f.covered for f in findings if f.fired).counted
