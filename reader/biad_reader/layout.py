"""Decides which columns hold what: a row a rating, a grid, or pairs of columns."""

import re
from collections import Counter
from dataclasses import dataclass, field

from biad_reader import surveys
from biad_reader.advice import advise
from biad_reader.errors import ReadError, counted, listed, quoted
from biad_reader.header import Header, is_value
from biad_reader.names import DISLIKE_COLUMNS, ROLE_OF, USUAL, key
from biad_reader.options import NO_COLUMN, ReadOptions

EXPORT_COLUMNS = {"closed", "invited", "excluded", "formatversion"}
_ADDED_TO_EXPORTS = {"picked"}


@dataclass
class Layout:
    """Each of `ratings` is a column whose item is in `items`, or in a grid is the column itself."""

    header: Header
    ratings: list[int]
    items: list[int] = field(default_factory=list)
    # The columns that describe a whole row, by role.
    roles: dict[str, int] = field(default_factory=dict)

    @property
    def is_long(self) -> bool:
        return len(self.items) == 1

    def grid_ids(self) -> list[str]:
        """Columns of the same name are different questions."""
        seen = Counter[str]()
        ids = []
        for name in (self.header.names[column] for column in self.ratings):
            seen[name] += 1
            ids.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
        return ids

    def grid_labels(self) -> list[str]:
        titles = self.header.labels or self.header.names
        return surveys.row_labels([titles[column] for column in self.ratings])

    def describe(self) -> str:
        names = self.header.names
        items, ratings = (listed((names[n] for n in ns), 3) for ns in (self.items, self.ratings))
        if self.is_long:
            shape = f"A row a rating: item {items}, rating {ratings}"
        elif self.items:
            shape = f"{counted(len(self.items), 'pair')} of columns: items {items}; "
            shape += f"ratings {ratings}"
        else:
            shape = f"A grid of {counted(len(self.ratings), 'item')}: {ratings}"
        used = [role for role in (*USUAL, "clock") if role in self.roles]
        return "; ".join([shape, *(f"{r} {quoted(names[self.roles[r]])}" for r in used)]) + "."


def find_layout(header: Header, options: ReadOptions) -> Layout:
    layout = _rating_columns(header, options)
    roles = layout.roles
    taken = {*layout.items, *layout.ratings} if layout.items else set()
    for role in ("participant", "time", "round", "sponsored", "label", "provider"):
        if role in ("sponsored", "label", "provider") and not layout.is_long:
            if getattr(options, role) not in (None, NO_COLUMN):
                raise ReadError(f"--{role} works only in a file with a row a rating.")
            continue
        if (column := _column(header, options, role, taken)) is not None:
            roles[role] = column
            taken.add(column)
    is_date = "time" in roles and header.keys[roles["time"]] == "date"
    if is_date and options.time is None and "time" in header.keys:
        roles["clock"] = header.keys.index("time")
        taken.add(roles["clock"])
    if header.tool is surveys.BIAD:
        own = EXPORT_COLUMNS | _ADDED_TO_EXPORTS
        roles |= {name: n for n, name in enumerate(header.keys) if name in own}
    if not layout.items:
        layout.ratings = [column for column in layout.ratings if column not in taken]
        if not layout.ratings:
            raise ReadError(f"--grid matches no column of ratings. {header.describe()}")
    one_person = header.tool is surveys.JSPSYCH or options.participant == NO_COLUMN
    if layout.is_long and "participant" not in roles and not one_person:
        raise ReadError(
            "No column has a usual name for the participant. Name it with --participant, or give "
            f"--participant none if one person gave all the ratings. {header.describe()}"
        )
    return layout


def _column(header: Header, options: ReadOptions, role: str, taken: set[int]) -> int | None:
    flag, wanted = f"--{role}", getattr(options, role)
    if wanted == NO_COLUMN and NO_COLUMN not in header.names:
        return None
    if wanted:
        return header.column(wanted, flag)
    given = {key(getattr(options, other) or "") for other in USUAL} & ROLE_OF.keys()
    free = [(n, name) for n, name in enumerate(header.keys) if n not in taken and name not in given]
    for group in USUAL[role]:
        found = [n for n, name in free if name in group]
        if len(found) > 1 and role == "provider":
            return None
        if len(found) > 1 and role != "label":
            choices = " or ".join(f"{quoted(header.names[n])} (column {n + 1})" for n in found[:4])
            raise ReadError(f"The {role} could be {choices}. Choose with {flag}.")
        if found:
            return found[0]
    return None


def _rating_columns(header: Header, options: ReadOptions) -> Layout:
    if options.grid and options.rating:
        raise ReadError("Give either --grid or --rating, not both.")
    is_pattern = [
        bool(wanted and "*" in wanted and wanted not in header.names)
        for wanted in (options.item, options.rating)
    ]
    patterns = options.grid or ((options.rating,) if options.rating and is_pattern[1] else ())
    if options.item and (patterns or is_pattern[0]):
        if len(patterns) != 1 or not is_pattern[0]:
            raise ReadError(
                "To pair columns, give one pattern each, as in --item '*_Q1' --rating '*_Q2'."
            )
        return _paired(header, options.item, patterns[0])
    if patterns:
        found = sorted({n for pattern in patterns for n in header.matching(pattern, "--grid")})
        return Layout(header, [n for n in found if header.is_question(n)] or found)
    rating = _column(header, options, "rating", set())
    item = _column(header, options, "item", set() if rating is None else {rating})
    if rating is None or item is None:
        if layout := _usual_pairs(header):
            return layout
        missing = [role for role, found in (("item", item), ("rating", rating)) if found is None]
        raise ReadError(advise(header, missing))
    by_number = (options.rating or "").isdecimal()
    if by_number and options.header_line is None and is_value(header.names[rating]):
        raise ReadError(
            f"The rating column is headed {quoted(header.names[rating])}, which looks like a "
            f"rating. Give --header-line 0 if there is no header, or else its line."
        )
    if not options.rating and (others := DISLIKE_COLUMNS.intersection(header.keys)):
        raise ReadError(
            f"Dislikes seem to have a column of their own, {listed(others)}, so a 0 under "
            f"{quoted(header.names[rating])} may be no dislike. Merge the two columns, or "
            "choose one with --rating."
        )
    return Layout(header, [rating], [item])


def _paired(header: Header, item: str, rating: str) -> Layout:
    """Columns pair up when the * of their patterns stands for the same text."""
    sides = []
    for pattern, flag in ((item, "--item"), (rating, "--rating")):
        if pattern.count("*") != 1:
            raise ReadError(f"{flag} {quoted(pattern)} needs exactly one * to pair columns by.")
        before, after = map(len, pattern.split("*"))
        names = {n: header.names[n] for n in header.matching(pattern, flag)}
        stars = {name[before : len(name) - after].casefold(): n for n, name in names.items()}
        if len(stars) < len(names):
            raise ReadError(f"{flag} {quoted(pattern)} matches a name twice. Rename one column.")
        sides.append(stars)
    return _pairs(header, *sides)


def _usual_pairs(header: Header) -> Layout | None:
    """Numbered columns with usual names: `item_1` and `liked_1`, or `app.1.player.item`."""
    sides: dict[str, dict[str, dict[str, int]]] = {"item": {}, "rating": {}}
    for column, name in enumerate(header.names):
        if len(numbers := re.findall(r"\d+", name)) == 1:
            stem = key(re.sub(r"\d+", "", re.sub(r".*\.(?=\D)", "", name)))
            if (role := ROLE_OF.get(stem)) in sides:
                family = sides[role].setdefault(name.replace(numbers[0], "*"), {})
                family[numbers[0]] = column
    if any(len(families) != 1 for families in sides.values()):
        return None
    return _pairs(header, *(next(iter(families.values())) for families in sides.values()))


def _pairs(header: Header, items: dict[str, int], ratings: dict[str, int]) -> Layout:
    if lonely := [header.names[n] for star, n in ratings.items() if star not in items]:
        raise ReadError(
            f"No item column pairs with {listed(lonely, 3)}. Give --item and --rating patterns "
            "whose * stands for the same text."
        )
    # Loops are numbered in the order in which they were shown; columns may be sorted as text.
    stars = list(ratings)
    if all(star.isdecimal() for star in stars):
        stars.sort(key=lambda star: (len(star), star))
    return Layout(header, [ratings[star] for star in stars], [items[star] for star in stars])
