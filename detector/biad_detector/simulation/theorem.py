"""The exact p(t) of the paper's theorem, which an audit can only approximate.

    p(t) = max over sets A of t items of  Σ_u Σ_{l ≤ t} Σ_{i ∈ A} E[ 1{u dislikes i} / (F − l + 1) ]

F is the rank of i in the engine's noisy estimate for u. The fraction bounds a probability, so it
is taken as 1 where F ≤ l.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from biad_detector.simulation.engines import Matrix
from biad_detector.simulation.scenario import Scenario
from biad_detector.simulation.site import draw_world, noisy_estimate


def exact_expected(
    scenario: Scenario, truth: Matrix | None = None, *, draws: int = 30
) -> NDArray[np.float64]:
    """p(1), ..., p(rounds) for the theorem's engine, by Monte Carlo over its noise."""
    truth, threshold = (part[: scenario.participants] for part in draw_world(scenario, truth))
    rng = np.random.default_rng([scenario.seed, 3])
    people, items = truth.shape
    ranks, rounds = np.arange(1, items + 1), np.arange(1, scenario.rounds + 1)
    weight_by_round = np.cumsum(1 / np.maximum(ranks[:, None] - rounds + 1, 1), axis=1)
    disliked = truth < threshold[:, None]

    by_item = np.zeros((items, scenario.rounds))
    for _ in range(draws):
        ranked = np.argsort(-noisy_estimate(truth, scenario.noise, rng), axis=1)
        counted = np.take_along_axis(disliked, ranked, axis=1).T.ravel().astype(float)
        at_rank = sparse.csc_array(
            (counted, ranked.T.ravel(), people * np.arange(items + 1)), shape=(items, items)
        )
        by_item += at_rank @ weight_by_round / draws
    largest_first = -np.sort(-by_item, axis=0)
    return np.cumsum(largest_first, axis=0).diagonal().copy()
