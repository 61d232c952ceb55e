"""The ground truth of a simulation: every user's rating of every item, from 0 to 10."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from biad_detector.simulation.engines import Matrix, fit_factors
from biad_detector.simulation.scenario import MAX_CELLS, Scenario

_RANK = 6
_GENEROUS_SHARE = 1 / 3


def synthetic(users: int, items: int, rng: np.random.Generator) -> Matrix:
    """Item quality (36 % of the variance), six taste factors (55 %) and whim (9 %)."""
    weights = 1 / np.sqrt(np.arange(1, _RANK + 1, dtype=np.float32))
    weights *= np.sqrt(0.55 / (weights**2).sum())
    people = rng.standard_normal((users, _RANK), dtype=np.float32) * weights
    truth = people.astype(np.float32) @ rng.standard_normal((_RANK, items), dtype=np.float32)
    truth += 0.6 * rng.standard_normal(items, dtype=np.float32)
    truth += rng.random((users, items), dtype=np.float32) - 0.5
    return np.float32(5) + np.float32(1.2) * truth


def complete(
    user: NDArray[np.integer], item: NDArray[np.integer], stars: NDArray[np.floating]
) -> Matrix:
    """Rescale real ratings to 0..10 and fill in the missing ones from a low-rank fit."""
    if len(stars) == 0 or np.ptp(stars) == 0:
        raise ValueError("The ratings are all the same, so they say nothing about tastes.")
    shape = int(user.max()) + 1, int(item.max()) + 1
    if shape[0] * shape[1] > MAX_CELLS:
        raise ValueError(
            f"{shape[0]:,} users by {shape[1]:,} items is more than the simulator holds "
            f"({MAX_CELLS:,} pairs). Keep the most active users and the most rated items."
        )
    _, first = np.unique(user.astype(np.int64) * shape[1] + item, return_index=True)
    user, item = user[first], item[first]
    rescaled = (10 * (stars[first] - stars.min()) / np.ptp(stars)).astype(np.float32)
    rng = np.random.default_rng(0)
    known = sparse.csr_array((rescaled, (user, item)), shape=shape)
    truth = fit_factors(known, rng, sweeps=10)
    truth[user, item] = rescaled
    # Stars tie by the hundred, and a threshold has to fall between two of them.
    truth += 0.01 * rng.random(shape, dtype=np.float32)
    return truth


def sample(truth: Matrix, scenario: Scenario, rng: np.random.Generator) -> Matrix:
    """The scenario's number of users and items, drawn from a completed matrix."""
    users, items = truth.shape
    if scenario.users > users or scenario.catalog_size > items:
        raise ValueError(
            f"The ratings cover {users:,} users and {items:,} items, too few to simulate "
            f"{scenario.users:,} users and a catalogue of {scenario.catalog_size:,}."
        )
    rows = truth[rng.permutation(users)[: scenario.users]]
    return rows.take(np.sort(rng.permutation(items)[: scenario.catalog_size]), axis=1)


def thresholds(truth: Matrix, scenario: Scenario, rng: np.random.Generator) -> Matrix:
    """The lowest rating that each user still likes: the paper's η."""
    users, items = truth.shape
    if scenario.taste == "uneven":
        liked = users * scenario.effective_items
        return np.full(users, np.partition(truth, -liked, axis=None)[-liked])
    average = items * _GENEROUS_SHARE if scenario.taste == "generous" else scenario.effective_items
    spread = rng.lognormal(0, 0.4, (users,))
    counts = np.clip(np.rint(average * spread / np.mean(spread)), 1, items).astype(int)
    return np.array([np.partition(row, -k)[-k] for row, k in zip(truth, counts, strict=True)])
