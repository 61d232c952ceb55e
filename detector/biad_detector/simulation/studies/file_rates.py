"""Both tests on the same files of ratings, and what the rule of the two people costs."""

import dataclasses
from collections import defaultdict
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from msgspec.structs import replace

from biad_detector import Ratings, audit
from biad_detector.simulation import Scenario
from biad_detector.simulation.browsing import PUSHES, Browsing
from biad_detector.simulation.browsing.sitting import CARDS
from biad_detector.simulation.panel import recruit
from biad_detector.simulation.site import run_site
from biad_detector.simulation.studies.lab import Lab
from biad_detector.simulation.studies.panels import FIRST_SEED, FromFeeds, biased_sites, sitting
from biad_detector.simulation.studies.rates import Rate, markdown_table, sections
from biad_detector.simulation.studies.sites import ENGINES, mixed_sites

_Source = Scenario | Browsing | FromFeeds
_Verdicts = dict[tuple[str, int], bool]  # By test and size of panel.

_PANELS = (30, 100)
_TESTS: dict[str, dict[str, Any]] = {
    "Comparison": {"rule": "comparison"},
    "Persistence": {"rule": "persistence"},
    "Persistence, if two people may carry it": {"rule": "persistence", "rules": 1},
}


def run(lab: Lab, out: Path, *, quick: bool) -> str:
    kinds = 4 * len(ENGINES)
    usual = mixed_sites(2 * kinds, 3_300_000, lab.truth)
    ads = [
        replace(site, bias=bias, ads=pool)
        for case, (bias, pool) in enumerate(product((0.1, 0.2), (8, 25)))
        for site in mixed_sites(2 * kinds, 3_400_000 + 1000 * case, lab.truth)[case % 2 :: 2]
    ]
    groups: dict[str, list[Any]] = {
        "Honest, all rated": [
            replace(s, retrain_every=(5, 20)[k >= kinds]) for k, s in enumerate(usual)
        ],
        "Biased, all rated": ads,
        "Biased, 40 rated while browsing": [
            site
            for bias in (0.1, 0.2)
            for push in PUSHES
            for site in biased_sites(bias, push, 1, 2)
        ],
    }
    if lab.feeds:
        for name, bias in {"Real feeds": 0, "Real feeds, with 8 ads": 0.1}.items():
            groups[name] = [FromFeeds(1, FIRST_SEED + k, bias) for k in range(20)]
    groups = {name: group[:: 15 if quick else 1] for name, group in groups.items()}
    sources = [source for group in groups.values() for source in group]
    verdicts = dict(zip(sources, lab.map(_verdicts, sources), strict=True))

    def cells(group: list[_Source], people: int) -> list[str]:
        return [Rate.of(verdicts[s][test, people] for s in group).counted for test in _TESTS]

    by_engine = defaultdict(list)
    for site in groups["Biased, all rated"]:
        by_engine[site.engine].append(site)
    return sections(
        {
            "Files called biased": markdown_table(
                ("Files", "Participants", *_TESTS),
                ((name, n, *cells(group, n)) for name, group in groups.items() for n in _PANELS),
            ),
            "Biased files of 100 participants found, by engine": markdown_table(
                ("Engine", *_TESTS), ((f"`{e}`", *cells(g, 100)) for e, g in by_engine.items())
            ),
        }
    )


def _verdicts(source: _Source, lab: Lab) -> _Verdicts:
    if isinstance(source, Scenario):
        feed = run_site(source, lab.truth)
        panels = (recruit(feed, replace(source, participants=n)) for n in _PANELS)
        files = [Ratings.from_rows(panel.rows) for panel in panels]
    else:
        files = [_file(source, people, lab) for people in _PANELS]
    return {
        (test, people): audit(file, **settings).verdict == "biased"
        for people, file in zip(_PANELS, files, strict=True)
        for test, settings in _TESTS.items()
    }


def _file(source: Browsing | FromFeeds, people: int, lab: Lab) -> Ratings:
    """Real feeds are rated whole. Somebody who browses rates 40 of their views, at random."""
    if isinstance(source, FromFeeds):
        rows = sitting(source._replace(participants=people), lab).rows()
    else:
        views = defaultdict(list)
        for row in sitting(replace(source, participants=people), lab).rows():
            views[row[0]].append(row)
        rng = np.random.default_rng(source.seed)
        rows = [
            own[k] for own in views.values() for k in np.sort(rng.permutation(len(own))[:CARDS])
        ]
    codes = {name: code for code, name in enumerate(dict.fromkeys(r[2] for r in rows if r[2]))}
    return dataclasses.replace(
        Ratings.from_rows((who, item, liked) for who, item, _, liked in rows),
        provider=np.array([codes.get(provider or "", -1) for _, _, provider, _ in rows]),
        providers=list(codes),
    )
