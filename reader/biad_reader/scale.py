"""What one cell says: a like, a dislike or neither."""

import math
import re
import unicodedata
from collections.abc import Iterable

from biad_reader.errors import ReadError, quoted
from biad_reader.options import ReadOptions

# The other languages are here because a spreadsheet translates TRUE and FALSE when it saves.
_LIKES = (
    "1|yes|y|true|t|like|liked|likes|up|thumbs up|thumb up|thumbsup|upvote|positive|checked|👍|"
    "wahr|vrai|verdadero|vero|verdadeiro|waar|ja|oui|sí|sì|sim"
)
_DISLIKES = (
    "0|-1|no|n|false|f|dislike|disliked|dislikes|down|thumbs down|thumb down|thumbsdown|downvote|"
    "negative|unchecked|👎|falsch|faux|falso|onwaar|nein|nee|non|não"
)
_WORDS = dict.fromkeys(_LIKES.split("|"), True) | dict.fromkeys(_DISLIKES.split("|"), False)
# The second is the rule under a Markdown table's header. Two dashes may be the end of a scale.
_NEITHER = r"-?|[-:]{3,}|na|n/a|#n/a|#null|nan|<na>|null|none|undefined|\\n|neutral|skip|skipped"
# What statistics packages and survey tools write for "not asked" or "don't know".
_LONG_CODES = {int(digit * n) for digit in "56789" for n in range(2, 7)}
_LONG_CODES |= {10**n - less for n in range(2, 7) for less in range(1, 6)}
_NEGATIVE_CODES = {-code for code in (*range(1, 10), *_LONG_CODES)}

_ADS = (
    "sponsored|sponsored ad|sponsored post|sponsored product|ad|ads|advert|advertisement|promoted|"
    "paid partnership|gesponsert|anzeige|werbung|sponsorisé|annonce|patrocinado|anuncio|"
    "sponsorizzato|gesponsord"
)
_NOT_ADS = "organic|natural|editorial|regular|normal"
_AD_WORDS = dict.fromkeys([*_ADS.split("|"), "paid", "x"], True)
_AD_WORDS |= dict.fromkeys(_NOT_ADS.split("|"), False)

_NUMBER = re.compile(r"([+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?)(?: ?stars?)?", re.ASCII)
_STARS = re.compile("[★⭐]+☆*")
_TYPOGRAPHY = str.maketrans("‘’“”−–—_", "''\"\"--- ") | dict.fromkeys(
    [0xFE0E, 0xFE0F, 0x200B, 0, *range(0x1F3FB, 0x1F400)]  # Emoji styles and skin tones.
)


def meaning(text: str) -> str | float:
    """The same for all spellings of a value: 'Yes.' and 'yes', or '4,0' and '4 stars'."""
    word = unicodedata.normalize("NFKC", text).casefold().translate(_TYPOGRAPHY)
    word = " ".join(word.split()).rstrip(".!")
    if number := _NUMBER.fullmatch(word):
        return float(number[1].replace(",", "."))
    return float(len(word.rstrip("☆"))) if _STARS.fullmatch(word) else word


_KNOWN = {meaning(word): liked for word, liked in _WORDS.items()}


class Scale:
    """Reads the usual words for a thumb, or the values and cut-offs that it is given.

    Once both sides are given, any other value is neither. Until then it is an error.
    `alone` is for values that come without their column, where a 1 could be the worst of five.
    """

    def __init__(
        self,
        like: Iterable[str] = (),
        dislike: Iterable[str] = (),
        *,
        skip: Iterable[str] = (),
        like_from: float | None = None,
        dislike_up_to: float | None = None,
        alone: bool = False,
    ) -> None:
        self._alone = alone
        self._given: dict[str | float, bool | None] = {}
        for values, side in ((like, True), (dislike, False), (skip, None)):
            for value in values:
                if self._given.setdefault(meaning(value), side) is not side:
                    raise ReadError(
                        f"{quoted(value)} is given to more than one of --like, --dislike "
                        "and --skip. Choose one."
                    )
        self._low = -math.inf if dislike_up_to is None else dislike_up_to
        self._high = math.inf if like_from is None else like_from
        if not self._low < self._high:
            raise ReadError("--dislike-up-to must be a number below --like-from.")
        cut = {True: like_from is not None, False: dislike_up_to is not None}
        self._cut = any(cut.values())
        self._open = [side for side in cut if not cut[side] and side not in self._given.values()]

    @classmethod
    def of(cls, options: ReadOptions) -> "Scale":
        return cls(
            options.like,
            options.dislike,
            skip=options.skip,
            like_from=options.like_from,
            dislike_up_to=options.dislike_up_to,
        )

    def liked(self, text: str) -> bool | None:
        """None for a blank or a neutral value; ReadError for a value that would take a guess."""
        value = meaning(text)
        if value in self._given:
            return self._given[value]
        if is_neither(value):
            return None
        if self._cut and isinstance(value, float):
            if not self._low < value < self._high:
                return value >= self._high
            return self._open[0] if self._open else None
        if not self._open:
            return None
        if _KNOWN.get(value) in self._open and not (self._alone and isinstance(value, float)):
            return _KNOWN[value]
        raise ReadError(f"{quoted(text)} is not known as a like or a dislike.")

    def check_together(self, texts: Iterable[str]) -> None:
        """Refuses values that are each clear alone, but not in one column."""
        if len(self._open) == 2 and {0.0, -1.0} <= set(map(meaning, texts)) - set(self._given):
            raise ReadError(
                "The ratings hold both '0' and '-1', so one of them may mean neither. "
                "Say which with --skip 0, or give --like 1 --dislike 0 --dislike -1."
            )

    def missing_codes(self, texts: Iterable[str]) -> set[float]:
        """Numbers that stand apart from the scale, which a cut-off would take for ratings."""
        if not (cuts := [cut for cut in (self._low + 1, self._high) if math.isfinite(cut)]):
            return set()
        numbers = {n for n in map(meaning, texts) if isinstance(n, float)} - set(self._given)
        scale = numbers - _LONG_CODES - _NEGATIVE_CODES | {n for n in numbers if -7 < n < 0}
        reach = max(map(abs, [*scale, *cuts]))
        codes = {n for n in numbers - scale if n > 3 * reach or -n > 1.5 * reach}
        rest = numbers - codes
        if min(cuts) > 1:  # A lower cut-off may be that of a scale around 0.
            codes |= _codes_below(rest)
        if min(rest - codes, default=0) > -4:
            codes |= _codes_above(rest, max(cuts))
        return {code for code in codes if self.liked(str(code)) is not None}


def _codes_below(numbers: set[float]) -> set[float]:
    """The few negative numbers beside a scale that does not reach as far below 0 as above it."""
    negative, top = {n for n in numbers if n < 0}, max(numbers, default=0)
    is_bipolar = (top <= 5 and -top in negative) or len([n for n in negative if n > -7]) > 3
    return negative if negative <= _NEGATIVE_CODES and not is_bipolar else set()


def _codes_above(numbers: set[float], cut: float) -> set[float]:
    """7, 8 or 9 beyond a gap, where the cut-off is that of a scale of 5 or 7."""
    codes, top = set(), max(numbers, default=0)
    while top in numbers and top in (7, 8, 9):
        codes.add(top)
        top -= 1
    is_apart = all(n < top for n in numbers - codes)
    return codes if is_apart and cut <= (4 if 7 in codes else 5) else set()


def is_flagged(text: str) -> bool:
    """A yes or a no, or the words with which sites mark ads. ReadError for anything else."""
    value = meaning(text)
    if isinstance(value, str):
        word = re.sub(r"^(sponsored|promoted|organic) .*", r"\1", value)
        bare = re.sub(r"^(not an?|not|non|no|nicht|un)[ -]?", "", word)
        if word in _AD_WORDS or _AD_WORDS.get(bare):
            return _AD_WORDS.get(word, False)
    return bool(Scale().liked(text))


def marks_ads(texts: Iterable[str]) -> bool:
    values = set(map(meaning, texts))
    return not values.isdisjoint(_ADS.split("|")) or values >= {"paid", "organic"}


def is_neither(value: str | float) -> bool:
    return isinstance(value, str) and bool(re.fullmatch(_NEITHER, value))


def is_thumb_or_number(text: str) -> bool:
    value = meaning(text)
    return isinstance(value, float) or value in _KNOWN
