"""The panel: some of a site's users, who report what they were shown, more or less faithfully."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from biad_detector.simulation.engines import Matrix
from biad_detector.simulation.scenario import Scenario
from biad_detector.simulation.site import Feed, run_site


@dataclass(frozen=True)
class Panel:
    """A panel's ratings in the order given. `round` is the site's round, from 1."""

    participant: NDArray[np.intp]
    item: NDArray[np.int32]
    liked: NDArray[np.bool_]
    round: NDArray[np.intp]
    average_rating: float
    ads: list[int]
    catalog_size: int
    effective_items: int

    @property
    def rows(self) -> list[tuple[int, int, bool]]:
        """(participant, item, liked), round by round."""
        columns = self.participant.tolist(), self.item.tolist(), self.liked.tolist()
        return list(zip(*columns, strict=True))


def simulate(scenario: Scenario, truth: Matrix | None = None) -> Panel:
    """Run a site and collect its panel's ratings.

    >>> panel = simulate(Scenario(participants=20, rounds=5, bias=0.3, ads=8))
    >>> len(panel.rows), len(panel.ads)
    (100, 8)
    """
    return recruit(run_site(scenario, truth), scenario)


def recruit(feed: Feed, scenario: Scenario) -> Panel:
    """The scenario's panel on a site that has already run. One site can serve many panels."""
    rng = np.random.default_rng([scenario.seed, 2])
    rounds, people = shape = scenario.rounds, scenario.participants
    now = np.arange(rounds)[:, None]

    def some(share: float) -> NDArray[np.bool_]:
        return rng.random(people) < share

    in_order = np.broadcast_to(now, shape)
    order = np.where(some(scenario.shufflers), rng.permuted(in_order, axis=0), in_order)
    items, liked = feed.items[order, np.arange(people)], feed.liked[order, np.arange(people)]
    liked &= rng.random(shape) >= scenario.fatigue * now / rounds
    liked = np.where(some(scenario.careless), rng.random(shape) < 0.5, liked)
    rated = rng.random(shape) < scenario.coverage
    rated &= ~(some(scenario.complainers) & liked & (rng.random(shape) < 0.9))
    rated &= ~(some(scenario.dropouts) & (now > rng.integers(rounds, size=people)))
    rated &= ~(some(scenario.latecomers) & (now < rng.integers(rounds, size=people)))
    when, who = np.nonzero(rated)
    return Panel(
        participant=who,
        item=items[when, who],
        liked=liked[when, who],
        round=when + 1,
        average_rating=float(feed.ratings[:rounds, :people].mean()),
        ads=sorted(feed.ads.tolist()),
        catalog_size=scenario.catalog_size,
        effective_items=scenario.effective_items,
    )
