"""The browsing panels over which the comparison test is measured."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeVar

from biad_detector.simulation.browsing import (
    ENGINES,
    PUSHES,
    Browsing,
    Finding,
    Sitting,
    at_the_margin,
    browse,
    judge,
)
from biad_detector.simulation.browsing.margin import Habit
from biad_detector.simulation.browsing.scenario import Push
from biad_detector.simulation.studies.lab import Lab

FIRST_SEED = 4_000_000  # The test's constants are tuned on seeds under 100,000.

Key = TypeVar("Key")


class FromFeeds(NamedTuple):
    participants: int
    seed: int
    bias: float = 0.0


class AtMargin(NamedTuple):
    participants: int
    seed: int
    habit: Habit


Recipe = Browsing | FromFeeds | AtMargin


def sitting(recipe: Recipe, lab: Lab) -> Sitting:
    if isinstance(recipe, Browsing):
        return browse(recipe)
    if isinstance(recipe, AtMargin):
        return at_the_margin(*recipe)
    assert lab.feeds
    return lab.feeds.panel(*recipe)


def find(lab: Lab, groups: Mapping[Key, Sequence[Recipe]]) -> dict[Key, list[Finding]]:
    """A panel that is in several groups is run once."""
    recipes = list(dict.fromkeys(recipe for group in groups.values() for recipe in group))
    found = dict(zip(recipes, lab.map(_judge, recipes), strict=True))
    return {key: [found[recipe] for recipe in group] for key, group in groups.items()}


def biased_sites(bias: float, push: Push, participants: int, runs: int) -> list[Browsing]:
    """They take turns over the engines. Each case has seeds of its own."""
    first = FIRST_SEED + 10_000 * round(100 * bias) + 1000 * PUSHES.index(push)
    return [
        Browsing(
            site=ENGINES[seed % len(ENGINES)],
            bias=bias,
            push=push,
            participants=participants,
            seed=seed,
        )
        for seed in range(first, first + runs)
    ]


def _judge(recipe: Recipe, lab: Lab) -> Finding:
    return judge(sitting(recipe, lab), recipe.seed)
