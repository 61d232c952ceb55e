"""A plan, and what both planners need to read one from a table."""

from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from typing import NamedTuple

BETWEEN = "This case lies between simulated ones, and gets the worst of them."


class Plan(NamedTuple):
    """`rounds` is how many items each rates. It and `participants` are None when no simulated
    audit was large enough."""

    participants: int | None
    rounds: int | None
    summary: str
    assumptions: list[str]


class Audit(NamedTuple):
    participants: int
    rounds: int
    found: float

    def __str__(self) -> str:
        return f"{self.participants} participants who rate {self.rounds} items each"


def smallest(audits: Sequence[Audit], power: float, site: str, assumptions: list[str]) -> Plan:
    if enough := [audit for audit in audits if audit.found >= power]:
        least = min(enough, key=lambda audit: audit.participants * audit.rounds)
        summary = f"{least} would catch {site} in about {percent(round(least.found, 2))} of audits."
        return Plan(least.participants, least.rounds, summary, assumptions)
    best = max(audits, key=lambda audit: (audit.found, -audit.participants * audit.rounds))
    summary = (
        f"No simulated panel caught {site} in {percent(power)} of audits. "
        f"{best} did best, with {percent(round(best.found, 2))}."
    )
    return Plan(None, None, summary, assumptions)


@cache
def shipped(name: str) -> bytes:
    return files(__package__).joinpath(name).read_bytes()


def either_side(value: float, grid: Sequence[float]) -> tuple[float, float]:
    return max(x for x in grid if x <= value), min(x for x in grid if x >= value)


def percent(share: float) -> str:
    return f"{100 * share:g} %"
