"""Puts ratings in time order, however their times are written."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime

import numpy as np
import polars as pl
from numpy.typing import NDArray

from biad_detector.names import key
from biad_detector.order import are_moments, are_turns, steps_back
from biad_reader.cells import Cells
from biad_reader.columns import Encoder, Flags
from biad_reader.errors import quoted
from biad_reader.ids import MISSING, ROUNDED, is_rounded
from biad_reader.options import ReadOptions
from biad_reader.scale import meaning

Moments = NDArray[np.int64] | NDArray[np.float64]

_INSTEAD = "Correct it, choose another column with --time, or give --time none for file order."
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:([ T])\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:?\d\d)?)?")
_PARTS = (
    r"(?i)^(?<day>.*?)[\sT,]*(?:at\s)?"
    r"(?:(?<clock>\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?(?:\s*[ap]\.?m\b\.?)?)\s*(?<zone>.*))?$"
)
# Unix time with thousands separators, compact ISO, the year after the clock, and PsychoPy's two.
_RESPELLINGS = {
    r"^(\d{1,3})" + r"[,.\s](\d{3})" * 2 + r"(?:[,.\s](\d{3}))?" * 2 + "$": "$1$2$3$4$5",
    r"^(\d{4})(\d\d)(\d\d)[T_ ](\d\d)(\d\d)(\d\d)": "$1-$2-$3 $4:$5:$6",
    r"^([A-Za-z ]+\d\d?) (\d\d:.*) (\d{4})$": "$1 $3 $2",
    r"^(\d{4}-\d\d-\d\d)[_ ](\d\d)[h.-](\d\d)[.-](\d\d)": "$1 $2:$3:$4",
    r"^(\d{4})_([A-Za-z]{3})_(\d\d)_(\d\d)(\d\d)$": "$3 $2 $1 $4:$5",
}
# Hours from UTC. Abbreviations that several countries use for different zones are left out.
_ZONES = {"": 0, "Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2}
_ZONES |= {"MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3, "JST": 9, "AEST": 10, "AEDT": 11}
_ZONES |= {"EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
_SECOND = 10**6


def time_order(
    cells: Cells, options: ReadOptions, rounds: NDArray[np.int32] | None
) -> Moments | None:
    """A number to sort each rating by, or None if times decide nothing."""
    moments = _moments(cells, options.dates, rounds)
    if moments is not None and not options.time and _may_be_durations(cells, moments):
        _check_durations(cells, moments)
    return moments


def _may_be_durations(cells: Cells, numbers: Moments) -> bool:
    header, column = cells.layout.header, cells.layout.roles["time"]
    names = [header.keys[column], *map(key, cells.layout.others["time"])]
    if "time" not in names[0] or re.search("stamp|date|unix|utc", " ".join(names)):
        return False
    texts = list(filter(None, header.values(column)))[:100]
    if any(isinstance(meaning(text), float) for text in texts):
        return not are_moments(numbers)
    return all(re.match(r"0?0:", text) for text in texts)


def _check_durations(cells: Cells, numbers: Moments) -> None:
    """It matters only if they would change the order of somebody's ratings."""
    header, who = cells.layout.header, cells.columns["participant"].codes
    if not len(back := steps_back(who, numbers)):
        return
    name = quoted(header.names[cells.layout.roles["time"]])
    # Beside a column that numbers the trials, small whole numbers are seconds.
    has_trials = any(re.fullmatch(r"trial(n|nr|no|num|number|index)?", k) for k in header.keys)
    if not has_trials and are_turns(numbers):
        cells.notes.append(f"If {name} is how long an answer took, give --time none.")
        return
    problem = "may say how long an answer took, and not when it was given."
    advice = f"Give --time none for file order, or --time {name} to order the ratings by it."
    cells.refuse("time", np.arange(len(who)) == back[0], f"{problem} {advice}")


def _moments(cells: Cells, dates: str | None, rounds: NDArray[np.int32] | None) -> Moments | None:
    who = cells.columns["participant"].codes
    if cells.times is None or not (matters := _on_several_rows(who, cells.lines)).any():
        return None
    if rounds is not None:
        turns = np.sort(rounds.astype(np.int64) << 32 | who)
        if (turns[1:] != turns[:-1]).all():
            return None
    whole = cells.times.cast(pl.Int64, strict=False)
    if not whole.has_nulls():
        return _one_unit(cells, whole.to_numpy())
    texts = cells.times.str.strip_chars().fill_null("")
    missing = texts.is_in(MISSING).to_numpy()
    if missing.all():
        cells.notes.append("The time column is empty, so ratings count in file order.")
        return None
    if (missing & matters).any():
        cells.refuse("time", missing & matters, f"is empty, so its turn is unknown. {_INSTEAD}")
    if missing.any():
        texts = texts.scatter(np.flatnonzero(missing), texts[int(missing.argmin())])
    for rare, usual in _RESPELLINGS.items():
        if any(re.match(rare, texts[row]) for row in (0, -1)):
            texts = texts.str.replace(rare, usual)
    if re.fullmatch(r"[\d.,eE+-]+", texts[0]):
        numbers = texts.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
        if numbers.is_finite().all(ignore_nulls=False):
            if any(map(is_rounded, texts.head(100))) and "E" in texts[0]:
                cells.refuse("time", ~missing, ROUNDED)
            return _one_unit(cells, numbers.to_numpy())
    if (moments := _iso(texts)) is not None:
        return moments
    if not _on_several_rows(who, Encoder().add(texts).finish().codes).any():
        return None  # The date of a sitting, in whatever language.
    first, *others = _readings(cells, texts, dates)
    for other in others:
        keys = (who,) if rounds is None else (rounds, who)
        orders = [np.lexsort((moments, *keys)) for moments in (first, other)]
        if (differ := orders[0] != orders[1]).any():
            rows = np.arange(len(who)) == orders[0][differ.argmax()]
            problem = "could have the day or the month first, and the order depends on it."
            cells.refuse("time", rows, f"{problem} Give --dates day-first or --dates month-first.")
    return first


def _on_several_rows(who: NDArray[np.int32], values: NDArray[np.int32]) -> Flags:
    """The ratings whose participant has another value on some other rating."""
    kept = np.empty(who.max() + 1, dtype=values.dtype)
    kept[who] = values
    several = np.zeros(len(kept), dtype=bool)
    several[who[kept[who] != values]] = True
    return several[who]


def _one_unit(cells: Cells, numbers: Moments) -> Moments:
    low, high = numbers.min(), numbers.max()
    if 5e8 < low < 5e9 and high > 5e11:
        problem = "seems to be in milliseconds, and others in seconds."
        cells.refuse("time", numbers == high, f"{problem} {_INSTEAD}")
    return numbers


def _iso(texts: pl.Series) -> Moments | None:
    """The fast way, for ISO times that are all written like the first."""
    shape = _ISO.fullmatch(texts[0])
    if not shape:
        return None
    spelling = "%Y-%m-%d"
    if shape[1]:
        zone = {None: "", "Z": "Z"}.get(shape[3], "%z")
        # A fixed number of decimals is parsed three times faster.
        fraction = {0: "", 4: "%.3f", 7: "%.6f"}.get(len(shape[2] or ""), "%.f")
        spelling += f"{shape[1]}%H:%M:%S{fraction}{zone}"
    times = pl.first().str.to_datetime(spelling, time_unit="us", strict=False, cache=False)
    # Unlike a Series, a streaming query uses all cores.
    moments = pl.LazyFrame(texts).select(times).collect(engine="streaming")[:, 0].to_physical()
    # A year before 1000 is a two-digit day or year, misread.
    if moments.has_nulls() or (moments < -3e16).any():
        return None
    return (moments // (1 if shape[2] else _SECOND)).to_numpy()


def _readings(cells: Cells, texts: pl.Series, dates: str | None) -> Iterator[Moments]:
    """The times under each order of day and month that fits them all."""
    encoders = {part: Encoder() for part in ("day", "clock", "zone")}
    for start in range(0, len(texts), 500_000):
        parts = texts.slice(start, 500_000).str.extract_groups(_PARTS).struct.unnest()
        for part, encoder in encoders.items():
            encoder.add(parts[part])
    day, clock, zone = (encoder.finish() for encoder in encoders.values())
    unreadable = f"is not a date or time that BiAD can read. {_INSTEAD}"
    within_day = _clock(clock.texts)
    zones = [_zone(text) for text in zone.texts]
    bad = clock.where(within_day.is_null()) | zone.where(pl.Series([z is None for z in zones]))
    if (bad := bad | day.where(day.texts == "") & clock.where(clock.texts == "")).any():
        cells.refuse("time", bad, unreadable)
    kinds, offsets = zip(*filter(None, zones), strict=True)
    kind = np.unique(kinds, return_inverse=True)[1].astype(np.int32)[zone.codes]
    if (mixed := _on_several_rows(cells.columns["participant"].codes, kind)).any():
        problem = "and another of that participant's are not both in a known time zone."
        cells.refuse("time", mixed, f"{problem} {_INSTEAD}")
    within = within_day.to_numpy()[clock.codes] - np.array(offsets)[zone.codes] * _SECOND
    failures, previous = [], None
    for order in [dates] if dates else ["day-first", "month-first"]:
        days = [_day(text, order == "day-first") for text in day.texts] if any(day.texts) else [0]
        if None in days:
            failures.append(day.where(pl.Series([number is None for number in days])))
        elif days != previous:
            previous = days
            yield np.array(days)[day.codes] * 86_400 * _SECOND + within
    if previous is None:
        if (never := np.logical_and.reduce(failures)).any():
            cells.refuse("time", never, unreadable)
        problem = f"has the month first, but the one on {cells.place(failures[1])} has the day."
        cells.refuse("time", failures[0], f"{problem} {_INSTEAD}")


def _clock(texts: pl.Series) -> pl.Series:
    """Microseconds since midnight."""
    pattern = r"^(?:(?<h>\d+):(?<m>\d+)(?::(?<s>[\d.]+))?\s*(?<half>[ap])?)?"
    parts = texts.str.to_lowercase().str.replace(",", ".").str.extract_groups(pattern)
    h, m, s = (pl.col(part).fill_null("0").cast(pl.Float64, strict=False) for part in "hms")
    half = pl.col("half")
    hour = pl.when(half.is_null()).then(h).otherwise(h % 12 + 12 * (half == "p"))
    moment = pl.when(h <= 24, m < 60, s < 61).then((hour * 3600 + m * 60 + s) * _SECOND)
    return parts.struct.unnest().select(moment.round().cast(pl.Int64)).to_series()


def _zone(text: str) -> tuple[str, int] | None:
    """Times compare if they are of one kind: no zone, any known zone, or one unknown zone."""
    pattern = r"([A-Z]{0,5}) ?(?:([+-])(\d\d?):?(\d\d)?)?(?: ?[(\[].*[)\]]| [A-Z]{3,5})?"
    if not (parts := re.fullmatch(pattern, text.upper())):
        return None
    name, sign, hours, minutes = parts.groups()
    if sign:
        return "known", int(sign + "1") * (int(hours) * 3600 + int(minutes or 0) * 60)
    return ("known" if name in _ZONES and name else name), _ZONES.get(name, 0) * 3600


def _day(text: str, day_first: bool) -> int | None:
    with suppress(ValueError, ArithmeticError):
        if numeric := re.fullmatch(r"(\d{1,4})[-/.年] ?(\d\d?)[-/.月] ?(\d{1,4})[.日]?", text):
            a, b, c = map(int, numeric.groups())
            if len(numeric[1]) == 4:
                return date(a, b, c).toordinal()
            year = c if c > 99 else c + (1900 if c > 68 else 2000)
            return (date(year, b, a) if day_first else date(year, a, b)).toordinal()
        if len(text) < 50 and re.search(r"(?i)[a-z]{3}", text):
            from dateutil.parser import parse

            # What is left out is filled in from the default, so two defaults show it.
            defaults = (datetime(2000, 1, 1), datetime(2004, 3, 3))
            one, other = (parse(text, default=d, ignoretz=True).toordinal() for d in defaults)
            return one if one == other else None
    return None
