"""What the comparison test makes of a panel, set against the truth."""

from typing import NamedTuple

from biad_detector.comparison import Comparison
from biad_detector.simulation.browsing.sitting import Sitting, play


class Finding(NamedTuple):
    """`evident` is whether the evidence reached 100. Of the `named` suspects, `right` were pushed.
    The like rates are over all that was shown, with a skip as no like."""

    fired: bool
    evident: bool
    named: int
    right: int
    honest_like_rate: float
    ad_like_rate: float


def judge(sitting: Sitting, seed: int) -> Finding:
    test = Comparison(seed)
    play(sitting, test)
    result = test.result()
    named = [suspect.id for suspect in result.suspects] if result.fired else []
    likes: dict[bool, list[bool]] = {False: [], True: []}
    for (_, item), liked in sitting.answers.items():
        likes[item in sitting.pushed].append(bool(liked))
    return Finding(
        result.fired,
        result.log_evidence >= result.log_threshold,
        len(named),
        len(sitting.pushed.intersection(named)),
        *(sum(liked) / max(1, len(liked)) for liked in likes.values()),
    )
