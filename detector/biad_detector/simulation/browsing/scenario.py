"""What a simulated browsing audit is made of: a site, what it pushes, and the panel."""

from typing import Annotated, Literal, get_args

import msgspec
from msgspec import Meta

Engine = Literal["personalised", "fame", "trending", "learning", "engagement", "weak"]
Push = Literal["8-ads", "8-targeted", "25-ads", "25-targeted", "brand"]
Raters = Literal["ordinary", "choosy", "unusual"]

ENGINES: tuple[Engine, ...] = get_args(Engine)
PUSHES: tuple[Push, ...] = get_args(Push)
# No constant of the comparison test may be chosen by looking at these sites.
HELD_OUT: tuple[Engine, ...] = ("engagement", "weak")


class Kind(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """The choices that a `Scenario` has nothing like."""

    site: Annotated[Engine, Meta(description="How the site chooses its honest picks.")] = (
        "personalised"
    )
    push: Annotated[
        Push,
        Meta(
            description="What the paid slots show: a pool of ads, the half of it that suits each "
            "person best, or a brand of 2,000 items."
        ),
    ] = "8-ads"
    raters: Annotated[
        Raters,
        Meta(description="Like the public, choosy about what they answer, or of one odd taste."),
    ] = "ordinary"
    liars: Annotated[
        int,
        Meta(ge=0, description="People who dislike all that is widely shown, and like the rest."),
    ] = 0
    together: Annotated[
        bool, Meta(description="All browse at once, as in a lab, and answer their decks at once.")
    ] = False


class Browsing(Kind, frozen=True, kw_only=True):
    """One simulated audit of people who browse. The same scenario always gives the same panel.

    `bias` is the share of slots that are paid for. Ads are drawn from the whole catalogue, or from
    its worse half if the `ad_pool` is poor.
    """

    participants: Annotated[int, Meta(ge=1, le=5000)] = 30
    bias: Annotated[float, Meta(ge=0, le=1)] = 0.0
    ad_pool: Literal["random", "poor"] = "random"
    seed: Annotated[int, Meta(ge=0)] = 0

    def __post_init__(self) -> None:
        if self.liars > self.participants:
            raise ValueError(f"A panel of {self.participants} cannot hold {self.liars} liars.")
