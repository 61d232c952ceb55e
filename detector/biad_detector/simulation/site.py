"""A site that recommends one item a round to each of its users, and learns from their ratings."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from biad_detector.simulation import tastes
from biad_detector.simulation.engines import LEARNERS, Matrix
from biad_detector.simulation.scenario import Scenario

# The scale of the Pareto law, of shape 3, that gives the length of a user's starting history.
_HISTORY = {"cold": 3, "warm": 40}


@dataclass(frozen=True)
class Feed:
    """What a site showed. Arrays are rounds by users; panels are drawn from the first users."""

    items: NDArray[np.int32]
    ratings: Matrix
    liked: NDArray[np.bool_]
    ads: NDArray[np.int64]
    random_like_rate: float


def draw_world(scenario: Scenario, truth: Matrix | None = None) -> tuple[Matrix, Matrix]:
    """The users' true ratings, and the lowest rating that each of them likes."""
    rng = np.random.default_rng([scenario.seed, 0])
    if truth is None:
        truth = tastes.synthetic(scenario.users, scenario.catalog_size, rng)
    else:
        truth = tastes.sample(truth, scenario, rng)
    return truth, tastes.thresholds(truth, scenario, rng)


def noisy_estimate(truth: Matrix, noise: float, rng: np.random.Generator) -> Matrix:
    """The theorem's estimate: the truth plus independent Gumbel noise.

    Taking items in the order of one such estimate is distributed exactly as taking the best of
    a fresh estimate every round, so the theorem's engine needs only one draw.
    """
    scale = noise * truth.std(axis=1, keepdims=True) * np.float32(np.sqrt(6) / np.pi)
    uniform = np.maximum(rng.random(truth.shape, dtype=np.float32), np.float32(1e-12))
    estimate: Matrix = truth - scale * np.log(-np.log(uniform))
    return estimate


def run_site(scenario: Scenario, truth: Matrix | None = None) -> Feed:
    """Play the site's rounds. `truth` is a completed ratings matrix; the default is synthetic."""
    truth, threshold = draw_world(scenario, truth)
    rng = np.random.default_rng([scenario.seed, 1])
    everybody = np.arange(len(truth))
    pool = np.arange(scenario.catalog_size)
    if scenario.ad_pool == "poor":
        pool = truth.mean(axis=0).argsort()[: len(pool) // 2]
    ads = rng.choice(pool, scenario.ads, replace=False)
    users, items = _starting_history(truth, scenario, rng)
    seen = np.zeros(truth.shape, bool)
    seen[users, items] = True

    shown = np.empty((scenario.rounds, len(truth)), np.int32)
    period = 0 if scenario.engine == "theorem" else scenario.retrain_every
    for now in range(scenario.rounds):
        if now == 0 or (period and now % period == 0):
            pairs = np.r_[users, np.tile(everybody, now)], np.r_[items, shown[:now].ravel()]
            if scenario.engine == "theorem":
                scores = noisy_estimate(truth, scenario.noise, rng)
            else:
                known = sparse.csr_array((truth[pairs], pairs), shape=truth.shape)
                scores = LEARNERS[scenario.engine](known, rng)
            scores[pairs] = -np.inf
        picks = scores.argmax(axis=1)
        _explore(picks, seen, scenario.exploration, rng)
        _advertise(picks, scores, ads, scenario, rng)
        shown[now] = picks
        seen[everybody, picks] = True
        scores[everybody, picks] = -np.inf

    ratings = truth[everybody, shown]
    return Feed(
        items=shown,
        ratings=ratings,
        liked=ratings >= threshold,
        ads=ads if scenario.bias else ads[:0],
        random_like_rate=int(np.count_nonzero(truth >= threshold[:, None])) / truth.size,
    )


def _starting_history(
    truth: Matrix, scenario: Scenario, rng: np.random.Generator
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    users, items = truth.shape
    lengths = np.minimum(_HISTORY[scenario.start] * (1 + rng.pareto(3, users)), items // 4)
    chances = None
    if scenario.start == "warm":
        # On an established site, good items have been seen more often.
        quality = truth.mean(axis=0, dtype=np.float64)
        chances = np.exp(np.clip((quality - quality.mean()) / quality.std(), -3, 3))
        chances /= chances.sum()
    user = np.repeat(np.arange(users), lengths.astype(int))
    pairs = np.unique(user * items + rng.choice(items, len(user), p=chances))
    return pairs // items, pairs % items


def _explore(
    picks: NDArray[np.intp], seen: NDArray[np.bool_], share: float, rng: np.random.Generator
) -> None:
    waiting = np.flatnonzero(rng.random(len(picks)) < share)
    while len(waiting):
        picks[waiting] = rng.integers(seen.shape[1], size=len(waiting))
        waiting = waiting[seen[waiting, picks[waiting]]]


def _advertise(
    picks: NDArray[np.intp],
    scores: Matrix,
    ads: NDArray[np.int64],
    scenario: Scenario,
    rng: np.random.Generator,
) -> None:
    """Swap some picks for ads. A user who has seen every ad gets honest picks."""
    users = np.flatnonzero(rng.random(len(picks)) < scenario.bias)
    rank = scores[np.ix_(users, ads)]
    unseen = np.isfinite(rank)
    if scenario.ad_strategy == "uniform":
        rank = np.where(unseen, rng.random(rank.shape, dtype=np.float32), -1)
    reached = unseen.any(axis=1)
    picks[users[reached]] = ads[rank[reached].argmax(axis=1)]
