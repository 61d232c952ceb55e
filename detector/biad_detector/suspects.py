"""Suspects: the items furthest short of the likes that their raters' habits predict."""

import heapq
from collections.abc import Sequence

import numpy as np

from biad_detector.report import DECIMALS, Suspect
from biad_detector.rounds import ItemCounts

MAX_SUSPECTS = 50


def suspects(counts: ItemCounts, names: Sequence[str]) -> list[Suspect]:
    ratings, likes, expected = counts.ratings.values, counts.likes.values, counts.expected.values
    shortfall = np.round(expected - likes, DECIMALS)
    codes = np.flatnonzero(shortfall > 0)
    if len(codes) > MAX_SUSPECTS:
        cut = np.partition(shortfall[codes], -MAX_SUSPECTS)[-MAX_SUSPECTS]
        codes = codes[shortfall[codes] >= cut]
    # Names break ties, since codes differ between a live audit and its export.
    keys = ((-shortfall[code], names[code], code) for code in codes.tolist())
    return [
        Suspect(
            item=name,
            label=None,
            ratings=int(ratings[code]),
            dislikes=int(ratings[code] - likes[code]),
            like_rate=round(float(likes[code] / ratings[code]), 4),
            expected_like_rate=round(float(expected[code] / ratings[code]), 4),
        )
        for _, name, code in heapq.nsmallest(MAX_SUSPECTS, keys)
    ]
