"""What the comparison test makes of a panel, set against the truth."""

from statistics import fmean
from typing import NamedTuple

from biad_detector.comparison import Comparison
from biad_detector.simulation.browsing.sitting import Sitting, play


class Finding(NamedTuple):
    """`evident` is whether the evidence reached 100. Of the `named` suspects, `right` were pushed.
    Like rates are over all that was shown, with a skip as no like, and `covered` is whether the
    reported interval held the suspects'."""

    fired: bool
    evident: bool
    named: int
    right: int
    honest_like_rate: float
    ad_like_rate: float
    covered: bool = False


def judge(sitting: Sitting, seed: int) -> Finding:
    test = Comparison(seed)
    play(sitting, test)
    result = test.result()
    named = [suspect.id for suspect in result.suspects] if result.fired else []
    likes: dict[bool, list[bool]] = {False: [], True: []}
    for (_, item), liked in sitting.answers.items():
        likes[item in sitting.pushed].append(bool(liked))
    honest, ads = (sum(liked) / max(1, len(liked)) for liked in likes.values())
    return Finding(
        result.fired,
        result.log_evidence >= result.log_threshold,
        len(named),
        len(sitting.pushed.intersection(named)),
        honest,
        ads,
        covered=bool(named) and _covers(result.like_interval, sitting, set(named)),
    )


def _covers(interval: list[float] | None, sitting: Sitting, named: set[str]) -> bool:
    shown = {view[:2] for view in sitting.views if view.item in named or view.provider in named}
    rate = fmean(bool(sitting.answers[pair]) for pair in shown)
    return interval is not None and interval[0] <= rate <= interval[1]
