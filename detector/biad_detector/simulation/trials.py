"""Simulated audits, judged by the detector that judges real ones."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from biad_detector.ratings import Ratings
from biad_detector.settings import Settings
from biad_detector.simulation.engines import Matrix
from biad_detector.simulation.panel import Panel, recruit
from biad_detector.simulation.scenario import Scenario
from biad_detector.simulation.site import run_site
from biad_detector.verdict.detector import Detector, Totals


class Trial(NamedTuple):
    """`effective_items` is the organiser's guess at f, if it is not the true one. Rounds follow
    the site's clock when `by_time`; otherwise a participant's k-th rating is in round k."""

    scenario: Scenario
    effective_items: float | None = None
    by_time: bool = False


class Outcome(NamedTuple):
    """The round in which each test fired, and what helps to make sense of it. The persistence test
    counts only if it gave the verdict `biased`."""

    persistence: int | None
    practical: int | None
    strict: int | None
    ads_on_top: int
    average_rating: float
    honest_like_rate: float
    ad_like_rate: float
    random_like_rate: float


def run_trials(trials: Sequence[Trial], truth: Matrix | None = None) -> list[Outcome]:
    """Trials that share one `Scenario.site()`, which is run once."""
    feed = run_site(trials[0].scenario, truth)
    return [_judge(recruit(feed, t.scenario), t, feed.random_like_rate) for t in trials]


def _judge(panel: Panel, trial: Trial, random_like_rate: float) -> Outcome:
    names = [str(item) for item in range(panel.catalog_size)]
    ratings = Ratings(
        participant=panel.participant,
        item=panel.item,
        liked=panel.liked,
        participants=(),
        items=names,
        round=panel.round if trial.by_time else None,
    )
    f = trial.effective_items or panel.effective_items
    detector = Detector(Settings(catalog_size=panel.catalog_size, effective_items=f))
    for round_ in ratings.rounds(np.ones_like(panel.liked)):
        detector.update(*round_)
    report = detector.report(Totals(0, 0, 0), names, finished=True)

    is_ad = np.isin(panel.item, panel.ads)
    on_top = [int(suspect.item) in panel.ads for suspect in report.suspects]
    return Outcome(
        persistence=report.persistence.fired_at if report.verdict == "biased" else None,
        practical=report.biad.practical.fired_at,
        strict=report.biad.strict.fired_at,
        ads_on_top=sum(on_top[: len(panel.ads)]),
        average_rating=panel.average_rating,
        honest_like_rate=float(panel.liked[~is_ad].sum() / max(1, (~is_ad).sum())),
        ad_like_rate=float(panel.liked[is_ad].sum() / max(1, is_ad.sum())),
        random_like_rate=random_like_rate,
    )
