"""What a benchmark reports."""

from typing import NamedTuple


class Row(NamedTuple):
    work: str
    ours: str
    baseline: str
    ratio: float
    target: str
    met: bool
