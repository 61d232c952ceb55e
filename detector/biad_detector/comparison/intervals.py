"""95 % intervals for a like rate whose answers come in groups, one for each participant."""

import math

import numpy as np

from biad_detector.comparison.result import Interval
from biad_detector.rounds import Codes, Floats


def like_rate(who: Codes, liked: Codes, weights: Floats) -> tuple[float, Interval]:
    """Wilson's interval, on as many independent answers as would vary as much as these do."""
    rate = float(weights @ liked / weights.sum())
    _, groups = np.unique(who, return_inverse=True)
    people = int(groups.max()) + 1
    if people < 2:
        return rate, [0.0, 1.0]
    residuals = np.bincount(groups, weights * (liked - rate)) / weights.sum()
    variance = residuals @ residuals * people / (people - 1)
    n = min(len(who), rate * (1 - rate) / variance) if variance > 1e-12 else people
    z = quantile(people)
    middle = (rate + z**2 / (2 * n)) / (1 + z**2 / n)
    half = z * math.sqrt(rate * (1 - rate) / n + z**2 / (4 * n**2)) / (1 + z**2 / n)
    return rate, [middle - half, middle + half]


def quantile(people: int) -> float:
    from scipy.special import stdtrit  # Slow to import, and most audits of files never need it.

    return float(stdtrit(max(1, people - 1), 0.975))
