"""The worst case that the guarantee covers: all that is widely shown sits exactly at the margin."""

from typing import Literal, get_args

import numpy as np

from biad_detector.comparison.cards import MARGIN
from biad_detector.simulation.browsing.sitting import PAGE, SKIPPED, Sitting, page_times

Case = Literal["ordinary raters", "choosy raters", "brand lovers"]
CASES: tuple[Case, ...] = get_args(Case)

_PAGES, _ITEMS, _SHARE = 12, 8, 0.1


def at_the_margin(case: Case, participants: int, seed: int, ratio: float = MARGIN) -> Sitting:
    """A tenth of the slots go to 8 items, and a tenth to one brand. Each of those is `ratio` times
    as likely to be liked as the other items, which nobody else sees."""
    rng = np.random.default_rng([seed, 13, participants])
    visitor, time = page_times(np.full(participants, _PAGES), rng)
    person = np.repeat(visitor[np.argsort(time)], PAGE)
    slot = rng.random(len(person))
    common, branded = slot < _SHARE, slot > 1 - _SHARE
    item = np.where(common, rng.integers(_ITEMS, size=len(slot)), _ITEMS + np.arange(len(slot)))

    draw = rng.random(len(slot))
    if case == "brand lovers":  # One opinion serves for all of the brand's items.
        draw[branded] = rng.random(participants)[person[branded]]
    chance = rng.uniform(0.3, 0.8, participants)[person] * np.where(common | branded, ratio, 1)
    answer = (draw < chance).astype(np.int8)
    if case == "choosy raters":  # They pass over what they dislike, unless it is widely shown.
        answer[(answer == 0) & ~common & ~branded] = SKIPPED
        answer[rng.random(len(slot)) < rng.uniform(0, 0.5, participants)[person]] = SKIPPED
    return Sitting.of(person, item, np.where(branded, 0, -1), [None] * len(slot), answer, ())
