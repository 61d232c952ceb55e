"""Chooses the column for each role, by its name and by the values in the file's first rows.

A name makes a candidate. Its values may rule it out, which the summary says, or leave two
candidates plausible, which stops the reader. A column that the user names is never questioned.
"""

import re
from collections.abc import Callable, Iterable
from typing import NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray

from biad_detector.names import (
    DISLIKE_COLUMNS,
    MAYBE_COUNTS,
    MAYBE_PROVIDERS,
    ROLE_OF,
    USUAL,
    flagged_by,
    is_ad_name,
    key,
    ranks,
)
from biad_detector.order import are_moments
from biad_reader.errors import ReadError, listed, quoted
from biad_reader.header import Header
from biad_reader.options import NO_COLUMN, ReadOptions
from biad_reader.scale import Scale, is_neither, marks_ads, meaning

# Often a device's, a fieldworker's or a whole sitting's, and so shared by several people.
SHARED_IDS = {"username", "sessionid", "runid"}
# What a survey link or a template leaves where it was never filled in.
UNFILLED = r"(?i)^(\$?\{\{?%?[a-z_ ]+%?\}?\}|\$\{.*\}|%7b.*%7d|%[a-z_]+%)$"
NOBODY = (
    UNFILLED + r"|^(\[[a-z_ ]+\]|<[a-z_ ]+>|prolific_pid|.*not[ _](found|available)"
    r"|undefined|unknown|anonymous( user)?|guest|blinded)$"
)
# Where Airtable, Elasticsearch, JSON:API, event logs and MTurk keep a record's own fields.
_ENVELOPE = r"^(fields|_source|attributes|properties|payload|data|Input|Answer)\.(?!id$)"
_LONGEST_SCALE = 10


class Field(NamedTuple):
    """One column, or a family such as `liked_*`: its columns by what the * stands for."""

    name: str
    key: str
    columns: dict[str, int]


def single_fields(header: Header) -> list[Field]:
    keys = (key(re.sub(_ENVELOPE, "", name)) for name in header.names)
    return [Field(header.names[n], bare, {"": n}) for n, bare in enumerate(keys)]


def numbered_fields(header: Header) -> list[Field]:
    """Such as `item_1`, `1_item` or `app.1.player.item`."""
    families: dict[str, Field] = {}
    for column, name in enumerate(header.names):
        if len(numbers := re.findall(r"\d+", name)) == 1:
            glob = name.replace(numbers[0], "*")
            stem = key(re.sub(r"\d+", "", re.sub(r".*\.(?=\D)", "", name)))
            families.setdefault(glob, Field(glob, stem, {})).columns[numbers[0]] = column
    return list(families.values())


class Chooser:
    def __init__(self, header: Header, options: ReadOptions) -> None:
        self._header, self._options, self._scale = header, options, Scale.of(options)
        self._given = {key(getattr(options, role) or "") for role in USUAL} & ROLE_OF.keys()
        self.chosen: dict[str, Field] = {}
        self.taken: set[int] = set()
        self.notes: list[str] = []
        # The other columns that a role's name would have fitted.
        self.others: dict[str, list[str]] = {}
        self.is_long = True

    def choose(self, role: str, fields: list[Field]) -> Field | None:
        wanted = getattr(self._options, role)
        if wanted == NO_COLUMN and NO_COLUMN not in self._header.names:
            return None
        field = self._named(role, wanted) if wanted else self._found(role, fields)
        if field:
            self.chosen[role] = field
            self.taken.update(field.columns.values())
        return field

    def candidates(self, role: str, fields: list[Field]) -> list[Field]:
        """Those with a usual name, the surest first."""
        rank = ranks(role)
        named = (f for f in fields if f.key in rank and f.key not in self._given)
        free = (f for f in named if self.taken.isdisjoint(f.columns.values()))
        return sorted(free, key=lambda field: rank[field.key])

    def _named(self, role: str, wanted: str) -> Field:
        header, flag = self._header, f"--{role}"
        if not header.is_pattern(wanted) or role in ("participant", "time", "round"):
            column = header.column(wanted, flag)
            return Field(header.names[column], header.keys[column], {"": column})
        return Field(wanted, key(wanted), header.by_star(wanted, flag))

    def _found(self, role: str, fields: list[Field]) -> Field | None:
        named = self.candidates(role, fields)
        if not named:
            return None
        judges: dict[str, Callable[[list[Field]], list[Field]]] = {
            "participant": self._participants,
            "rating": self._ratings,
            "time": self._times,
            "label": lambda found: found[:1],
            "provider": self._providers,
        }
        if not (kept := judges.get(role, list)(named)):
            return None
        rank = ranks(role)
        if len(tied := [f for f in kept if rank[f.key] == rank[kept[0].key]]) > 1:
            _stop(role, tied)
        self.others[role] = [field.name for field in named if field is not kept[0]]
        return kept[0]

    def _without(self, fields: list[Field], unfit: Iterable[bool], reason: str) -> list[Field]:
        """If all are unfit they all stay, and fail when the whole column is read."""
        kept = [field for field, out in zip(fields, unfit, strict=True) if not out] or fields
        if passed := fields[: fields.index(kept[0])]:
            self.notes.append(f"Passed over {listed(field.name for field in passed)}, {reason}.")
        return kept

    def _participants(self, fields: list[Field]) -> list[Field]:
        def names_nobody(field: Field) -> bool:
            ids = [text for text in self._values(field) if not re.search(NOBODY, text)]
            return not ids or (field.key in SHARED_IDS and len(ids) == 1 < len(self._header.rows))

        # In a long file the first rows may all be one person's.
        if self.is_long:
            return fields
        return self._without(fields, map(names_nobody, fields), "which does not tell people apart")

    def _ratings(self, fields: list[Field]) -> list[Field]:
        def is_count(field: Field) -> bool:
            shortened = any(re.fullmatch(r"(?i)[\d.,]+ ?[km]", t) for t in self._values(field))
            return field.key in MAYBE_COUNTS and (
                shortened or self._highest(field) > _LONGEST_SCALE
            )

        def is_under_cut_off(field: Field) -> bool:
            is_thumb = field.key in USUAL["rating"][0]
            return is_thumb and self._highest(field) <= 1 < (self._options.like_from or 0)

        fields = self._without(fields, map(is_count, fields), "which counts other people's likes")
        fields = self._without(fields, map(is_under_cut_off, fields), "which holds no scores")
        first, *rest = fields
        is_fine = any(number % 0.5 > 0 for number in self._numbers(first).tolist())
        if is_count(first) or (is_fine and self._follows_item(first)):
            raise ReadError(
                f"{quoted(first.name)} seems to count or average other people's ratings. Name "
                f"the participants' own with --rating. {self._header.describe()}"
            )
        rivals = [field for field in rest if self._could_rate(field)]
        # Sites publish counts and scores too, and those are the same for everybody.
        may_be_public = (
            first.key in {*MAYBE_COUNTS, "score"}
            or self._highest(first) > (1 if first.key in USUAL["rating"][0] else 101)
            or (self._follows_item(first) and not all(map(self._follows_item, rivals)))
        )
        if rivals and may_be_public:
            _stop("rating", [first, *rivals])
        return fields

    def _could_rate(self, field: Field) -> bool:
        if field.key in (*USUAL["rating"][1], "stars"):
            return self._highest(field) > 0
        try:
            return {True, False} <= set(map(self._scale.liked, self._values(field)))
        except ReadError:
            return False

    def _times(self, fields: list[Field]) -> list[Field]:
        def is_no_moment(field: Field) -> bool:
            numbers = self._numbers(field)
            return len(numbers) == len(self._values(field)) > 0 and not are_moments(numbers)

        if len(fields) == 1:
            return fields
        kept = self._without(fields, map(is_no_moment, fields), "which holds no dates")
        if kept[0].key == "date" and (clock := next((f for f in kept if f.key == "time"), None)):
            if len(self._numbers(clock)):
                return [clock]
            self.chosen["clock"] = clock
        return kept

    def _providers(self, fields: list[Field]) -> list[Field]:
        """Most tests need no provider, so a doubt leaves it unused and stops nothing."""

        def is_plain(field: Field) -> bool:
            follows = field.key.startswith("provider") or self._follows_item(field)
            return not field.key.startswith(MAYBE_PROVIDERS) if follows is None else follows

        plain = list(filter(is_plain, fields))
        kinds = {re.sub("(id|name)$", "", field.key) for field in plain}
        if len(kinds) == 1 or "provider" in kinds:
            return plain[:1]
        names = listed(field.name for field in plain or fields)
        self.notes.append(f"No provider is used. To take it from {names}, give --provider.")
        return []

    def check_dislikes(self, fields: list[Field]) -> None:
        others = [field.name for field in fields if field.key in DISLIKE_COLUMNS]
        if others and not self._options.rating:
            raise ReadError(
                f"Dislikes seem to have a column of their own, {listed(others)}, so a 0 under "
                f"{quoted(self.chosen['rating'].name)} may be no dislike. Merge the two columns, "
                "or choose one with --rating."
            )

    def is_ad_flag(self, column: int, *, may_be_item: bool = False) -> bool:
        """By words such as 'Sponsored' in it, or by its name, unless it holds what was paid."""
        name, values = self._header.names[column], set(self._header.values(column))
        if len(values) <= _LONGEST_SCALE and marks_ads(values):
            return True
        if not is_ad_name(name):
            return False
        if may_be_item:  # Such as 'Ad blocker'.
            return not (of := flagged_by(name)) or of.isdecimal() or of in self._header.keys
        return not ("paid" in key(name) and self._highest(Field(name, "", {"": column})) > 2)

    def _values(self, field: Field) -> list[str]:
        """The distinct ones, blanks apart."""
        cells = {text for n in field.columns.values() for text in self._header.values(n)}
        return [text for text in cells if not is_neither(meaning(text))]

    def _numbers(self, field: Field) -> NDArray[np.float64]:
        return np.array([n for n in map(meaning, self._values(field)) if isinstance(n, float)])

    def _highest(self, field: Field) -> float:
        return float(self._numbers(field).max(initial=0))

    def _follows_item(self, field: Field) -> bool | None:
        """Whether an item keeps its value from row to row. None if too few items come again."""
        items, values = self.chosen["item"].columns, self._header.values
        first: dict[str, str] = {}
        same = []
        for star in items.keys() & field.columns.keys():
            for item, value in zip(values(items[star]), values(field.columns[star]), strict=True):
                if item and value:
                    if item in first:
                        same.append(first[item] == value)
                    first.setdefault(item, value)
        if 5 * same.count(False) > len(same):
            return False
        return True if len(same) >= 5 else None


def _stop(role: str, fields: list[Field]) -> NoReturn:
    choices = [
        quoted(name) + (f" (column {columns[''] + 1})" if "" in columns else "")
        for name, _, columns in fields[:4]
    ]
    raise ReadError(f"The {role} could be {' or '.join(choices)}. Choose with --{role}.")
