"""Sorts ratings, and tells times that may order them from reaction times."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def stable_order(numbers: NDArray[Any]) -> NDArray[np.int64]:
    """A stable argsort. It is three times faster if each position fits under its number."""
    bits = len(numbers).bit_length()
    is_whole = numbers.dtype.kind != "f" and len(numbers)
    if not is_whole or (int(numbers.max()) - int(numbers.min())) >> (63 - bits):
        return np.argsort(numbers, kind="stable")
    packed = numbers.astype(np.int64)
    packed -= int(numbers.min())
    packed <<= bits
    packed |= np.arange(len(numbers))
    packed.sort()
    packed &= 2**bits - 1
    return packed


def steps_back(who: NDArray[Any], numbers: NDArray[Any]) -> NDArray[np.int64]:
    """The rows whose number is below that of their participant's row before."""
    order = stable_order(who)
    return order[1:].compress((np.diff(who[order]) == 0) & (np.diff(numbers[order]) < 0))


def are_moments(numbers: NDArray[Any]) -> bool:
    """Unix times, dates such as 20240131, or a spreadsheet's days from 1982 to 2064."""
    sizes = np.abs(numbers)
    return bool(np.median(sizes[:1000]) > 1e7 or 30_000 < sizes.min() <= sizes.max() < 60_000)


def are_turns(numbers: NDArray[Any]) -> bool:
    """Whole numbers that count 1, 2, 3 or 10, 20, 30, where reaction times would leave gaps."""
    distinct = np.unique(numbers)
    if (distinct % 1).any() or distinct[-1] > max(100, 1.1 * len(distinct)):
        return False
    step = np.gcd.reduce(distinct.astype(np.int64))
    return bool(distinct[-1] <= max(10, 2 * len(distinct)) * step)
