"""Finding ratings among the fields that a survey tool posts."""

from typing import Annotated

from msgspec import Meta, Struct

from biad_reader import MAX_ID, ReadError, Scale
from biad_sdk import Rating
from biad_web import Refusal

MAX_RATINGS = 1000

_Name = Annotated[str, Meta(max_length=300)]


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
            description="Answers that mean like. Words such as yes and true need no listing, "
            "but numbers do.",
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
        try:
            Scale(self.like, self.dislike)
        except ReadError:
            raise ValueError("A value cannot mean both like and dislike") from None


def find_ratings(fields: dict[str, str], mapping: FieldMapping) -> list[Rating]:
    """All of a post's ratings, or a refusal: one answer that is unclear puts all in doubt."""
    scale = Scale(mapping.like, mapping.dislike, alone=True)
    ratings = []
    for name, star in _answers(fields, mapping.rating).items():
        try:
            liked = scale.liked(fields[name])
        except ReadError as error:
            advice = "Make a webhook whose like and dislike values list it, as any number needs."
            raise _unreadable(f"Field {name!r}: {error} {advice}") from None
        if liked is None:
            continue
        participant = _id(fields, mapping.participant.replace("*", star))
        if mapping.item or not star:
            item = _id(fields, (mapping.item or "item").replace("*", star))
        else:
            item = star
        label = fields.get(mapping.label.replace("*", star)) if mapping.label else None
        ratings.append(Rating(participant, item, liked, label))
    return ratings


def _answers(fields: dict[str, str], pattern: str) -> dict[str, str]:
    """The rating fields, each with the text that the * matched."""
    before, star, after = pattern.partition("*")
    if star:
        answers = {
            name: middle
            for name in fields
            if (middle := name[len(before) : len(name) - len(after)])
            and name == before + middle + after
        }
    else:
        answers = {pattern: ""} if pattern in fields else {}
    if not answers:
        raise _missing(fields, pattern)
    if len(answers) > MAX_RATINGS:
        raise Refusal(413, "too_large", f"A post may hold {MAX_RATINGS:,} ratings.")
    return answers


def _id(fields: dict[str, str], name: str) -> str:
    if name not in fields:
        raise _missing(fields, name)
    if not 0 < len(fields[name]) <= MAX_ID:
        raise _unreadable(f"Field {name!r} must have 1 to {MAX_ID:,} characters.")
    return fields[name]


def _missing(fields: dict[str, str], name: str) -> Refusal:
    names = ", ".join(repr(field[:60]) for field in list(fields)[:20]) or "none"
    return _unreadable(f"The post has no field {name!r}. Its first fields are: {names}.")


def _unreadable(cause: str) -> Refusal:
    return Refusal(422, "unreadable", f"Nothing was stored. {cause}")
