"""What a simulated audit is made of: a site, its users, and the panel that watches it."""

from typing import Annotated, Literal

import msgspec
from msgspec import Meta
from msgspec.structs import replace

EngineName = Literal[
    "completion",
    "pearson",
    "theorem",
    "popularity",
    "bestseller",
    "factors",
    "similar-items",
    "bandit",
    "exposure",
]
Share = Annotated[float, Meta(ge=0, le=1)]

# The simulator holds a few float32 matrices of users by items.
MAX_CELLS = 100_000_000
_HABITS = ("careless", "dropouts", "latecomers", "shufflers", "complainers", "fatigue")


class Scenario(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """One simulated audit. The same scenario always gives the same panel."""

    participants: Annotated[
        int, Meta(ge=1, le=5000, title="Participants", description="People on the panel.")
    ] = 100
    rounds: Annotated[
        int, Meta(ge=1, le=2000, title="Rounds", description="Items shown to each user.")
    ] = 40
    catalog_size: Annotated[
        int, Meta(ge=50, title="Catalogue size", description="Items the site can recommend.")
    ] = 3000
    population: Annotated[
        int,
        Meta(
            ge=20,
            le=5000,
            title="Population",
            description="Users the site learns from, raised to the size of the panel if needed.",
        ),
    ] = 600
    bias: Annotated[
        Share, Meta(title="Bias", description="Chance that a recommendation is an ad; 0 is honest.")
    ] = 0.0
    ads: Annotated[int, Meta(ge=1, title="Ads", description="Items in the ad pool.")] = 8
    ad_pool: Annotated[
        Literal["random", "poor"],
        Meta(title="Ad pool", description="Drawn from the whole catalogue, or its worse half."),
    ] = "random"
    ad_strategy: Annotated[
        Literal["uniform", "best"],
        Meta(
            title="Ad strategy", description="Any unseen ad, or the one ranked best for the user."
        ),
    ] = "uniform"
    engine: Annotated[EngineName, Meta(title="Engine", description="How the site ranks items.")] = (
        "completion"
    )
    noise: Annotated[
        float,
        Meta(
            gt=0,
            le=10,
            title="Noise",
            description="The theorem engine's error, in standard deviations of a user's ratings.",
        ),
    ] = 0.4
    exploration: Annotated[
        Share, Meta(title="Exploration", description="Share of honest picks made at random.")
    ] = 0.1
    retrain_every: Annotated[
        int, Meta(ge=0, title="Retraining", description="Rounds between trainings; 0 is never.")
    ] = 5
    start: Annotated[
        Literal["cold", "warm"],
        Meta(title="Start", description="The site knows about 4 ratings a user, or about 60."),
    ] = "cold"
    taste: Annotated[
        Literal["picky", "generous", "uneven"],
        Meta(
            title="Taste",
            description="People like about as many items as the effective items say, a third of "
            "the catalogue, or all that passes one rating threshold shared by everybody.",
        ),
    ] = "picky"
    effective_items: Annotated[
        int,
        Meta(ge=1, title="Effective items", description="Items a picky person likes, on average."),
    ] = 150
    careless: Annotated[
        Share, Meta(title="Careless", description="Share of participants who rate by coin toss.")
    ] = 0.0
    dropouts: Annotated[
        Share, Meta(title="Drop-outs", description="Share who leave at a random round.")
    ] = 0.0
    latecomers: Annotated[
        Share, Meta(title="Latecomers", description="Share who start rating at a random round.")
    ] = 0.0
    shufflers: Annotated[
        Share, Meta(title="Shufflers", description="Share who rate their items in random order.")
    ] = 0.0
    coverage: Annotated[
        float, Meta(gt=0, le=1, title="Coverage", description="Share of items that get rated.")
    ] = 1.0
    complainers: Annotated[
        Share,
        Meta(title="Complainers", description="Share who skip nine in ten of the items they like."),
    ] = 0.0
    fatigue: Annotated[
        Share,
        Meta(title="Fatigue", description="Share of likes that become dislikes by the last round."),
    ] = 0.0
    seed: Annotated[int, Meta(ge=0, title="Seed", description="Fixes every random choice.")] = 0

    def __post_init__(self) -> None:
        if self.users * self.catalog_size > MAX_CELLS:
            raise ValueError(
                f"{self.users:,} users by {self.catalog_size:,} items is more than the simulator "
                f"holds ({MAX_CELLS:,} pairs). Lower the catalogue size or the population."
            )
        for name in ("rounds", "ads", "effective_items"):
            if 2 * getattr(self, name) > self.catalog_size:
                raise ValueError(
                    f"{name.replace('_', ' ').capitalize()} ({getattr(self, name):,}) must be at "
                    f"most half of the catalogue size ({self.catalog_size:,})."
                )

    @property
    def users(self) -> int:
        return max(self.population, self.participants)

    def site(self) -> "Scenario":
        """This scenario without its panel. Scenarios that agree on it can share one run."""
        habits = dict.fromkeys(_HABITS, 0)
        return replace(self, participants=1, population=self.users, coverage=1, **habits)
