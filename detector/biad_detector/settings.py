"""What the tests can be told, declared once for the CLI, the API and the form."""

from typing import Annotated, Literal

import msgspec
from msgspec import Meta


class InputError(ValueError):
    """Ratings or settings that cannot be audited."""


CatalogSize = Annotated[int, Meta(ge=2, le=10**12)]
CATALOG_SIZE = Meta(
    title="Catalogue size",
    description="How many items the site could recommend. The order of magnitude is enough.",
)


class Settings(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    catalog_size: Annotated[CatalogSize | None, CATALOG_SIZE] = None
    effective_items: Annotated[
        Annotated[float, Meta(ge=1, le=10**12)] | None,
        Meta(
            title="Items a person would like",
            description="How many items in the catalogue a typical person would like (f). "
            "The default is the square root of the catalogue size.",
        ),
    ] = None
    max_rounds: Annotated[
        int,
        Meta(
            ge=1,
            le=10_000,
            title="Rounds of BiAD",
            description="The last round in which BiAD looks (Q). The persistence test goes on.",
        ),
    ] = 40
    threshold: Annotated[
        Literal["practical", "strict"],
        Meta(
            title="BiAD threshold",
            description="Which of BiAD's two thresholds counts for the verdict. Reports show both.",
        ),
    ] = "practical"
    rule: Annotated[
        Literal["persistence", "paper"],
        Meta(
            title="Verdict rule",
            description="'persistence' calls a site biased only if it keeps pushing disliked "
            "items. 'paper' does so as soon as BiAD fires, which honest sites often cause.",
        ),
    ] = "persistence"
    invited_only: Annotated[
        bool,
        Meta(
            title="Count only invited ratings",
            description="Test only the ratings of items that were picked at random for rating. "
            "Slower, but not skewed by people rating what annoys them.",
        ),
    ] = False
