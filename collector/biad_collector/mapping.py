"""Finding ratings in whatever a survey tool posts."""

from typing import Annotated

from msgspec import Meta, Struct

MAX_FIELDS = 10_000
MAX_NAME = 300
MAX_ID = 2048

_Name = Annotated[str, Meta(max_length=MAX_NAME)]


class FieldMapping(Struct, kw_only=True, forbid_unknown_fields=True):
    """Which fields of a post hold what. Nested fields are written `answers.0.value`."""

    participant: Annotated[
        _Name,
        Meta(title="Participant field", description="The field that identifies the respondent."),
    ] = "participant"
    rating: Annotated[
        _Name,
        Meta(
            title="Rating field",
            description="The field with the answer. With one *, as in rate_*, it matches many, "
            "and a * in the other fields stands for the same text.",
        ),
    ] = "rating"
    item: Annotated[
        _Name | None,
        Meta(
            title="Item field",
            description="The field that identifies the item. Left empty, the item is what the * "
            "matched, or else the field called item.",
        ),
    ] = None
    label: Annotated[
        _Name | None,
        Meta(title="Label field", description="The field with the item's name, if there is one."),
    ] = None
    like: Annotated[
        list[_Name],
        Meta(
            title="Like values",
            description="Answers that mean like, if not yes, 1, true or the like.",
            max_length=100,
        ),
    ] = []
    dislike: Annotated[
        list[_Name],
        Meta(title="Dislike values", description="Answers that mean dislike.", max_length=100),
    ] = []

    def __post_init__(self) -> None:
        if not self.participant or not self.rating:
            raise ValueError("Name the participant field and the rating field")
        if self.rating.count("*") > 1:
            raise ValueError("The rating field may hold only one *")
        if "*" not in self.rating and "*" in f"{self.participant}{self.item}{self.label}":
            raise ValueError("A * in another field needs a * in the rating field")
