"""How large an audit must be, read from a table that `biad reproduce plan` simulates."""

from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from itertools import product
from typing import Literal, NamedTuple

import msgspec

from biad_detector.settings import InputError


class PlanCell(msgspec.Struct, array_like=True, frozen=True):
    """`found` holds, for each of the table's `rounds`, the audits that had found the bias."""

    bias: float
    ads: int
    participants: int
    found: list[int]


class PlanTable(msgspec.Struct, frozen=True, kw_only=True):
    version: Literal[1] = 1
    runs: int
    rounds: list[int]
    cells: list[PlanCell]


class Plan(NamedTuple):
    """`participants` and `rounds` are None when no simulated audit was large enough."""

    participants: int | None
    rounds: int | None
    summary: str
    assumptions: list[str]


class _Audit(NamedTuple):
    participants: int
    rounds: int
    found: float


@cache
def _table() -> PlanTable:
    return msgspec.json.decode(
        files(__package__).joinpath("plan.json").read_bytes(), type=PlanTable
    )


def plan(bias: float, *, ads: int = 8, power: float = 0.9) -> Plan:
    """The audit with the fewest ratings that found this bias in `power` of the simulations.

    `bias` is the share of recommendations that are ads, and `ads` the size of their pool.

    >>> plan(0.3).rounds < plan(0.3, ads=25).rounds
    True
    """
    if not 0 < bias <= 1:
        raise InputError("The bias is a share above 0 and at most 1, such as 0.2 for 20 %.")
    if not 0 < power < 1:
        raise InputError("The power is a share between 0 and 1, such as 0.9 for 90 %.")
    if ads < 1:
        raise InputError("The pool must hold at least one ad.")
    table = _table()
    biases, pools = sorted({c.bias for c in table.cells}), sorted({c.ads for c in table.cells})
    assumptions = _assumptions(table)
    if not (biases[0] <= bias <= biases[-1] and pools[0] <= ads <= pools[-1]):
        summary = (
            f"There is no estimate: the simulations cover a bias of {_percent(biases[0])} to "
            f"{_percent(biases[-1])} and pools of {pools[0]} to {pools[-1]} ads. Rarer ads are "
            "easily missed, and so is a pool that everybody has seen within ten rounds."
        )
        return Plan(None, None, summary, assumptions)

    # More bias is not always easier to find, since it uses a small pool up sooner.
    nearest = set(product(_either_side(bias, biases), _either_side(ads, pools)))
    site = f"a site that makes {_percent(bias)} of its recommendations from {ads} ads"
    if len(nearest) > 1:
        assumptions.insert(0, "This case lies between simulated ones, and gets the worst of them.")
    found: dict[tuple[int, int], float] = {}
    for cell in table.cells:
        if (cell.bias, cell.ads) in nearest:
            for rounds, hits in zip(table.rounds, cell.found, strict=True):
                size = cell.participants, rounds
                found[size] = min(found.get(size, 1), hits / table.runs)
    audits = [_Audit(*size, share) for size, share in found.items()]
    if enough := [audit for audit in audits if audit.found >= power]:
        least = min(enough, key=lambda audit: audit.participants * audit.rounds)
        share = _percent(round(least.found, 2))
        summary = f"{_describe(least)} would catch {site} in about {share} of audits."
        return Plan(least.participants, least.rounds, summary, assumptions)
    best = max(audits, key=lambda audit: (audit.found, -audit.participants * audit.rounds))
    summary = (
        f"No simulated panel caught {site} in {_percent(power)} of audits. "
        f"{_describe(best)} did best, with {_percent(round(best.found, 2))}."
    )
    return Plan(None, None, summary, assumptions)


def _either_side(value: float, grid: Sequence[float]) -> tuple[float, float]:
    return max(x for x in grid if x <= value), min(x for x in grid if x >= value)


def _describe(audit: _Audit) -> str:
    return f"{audit.participants} participants who rate {audit.rounds} items each"


def _percent(share: float) -> str:
    return f"{100 * share:g} %"


def _assumptions(table: PlanTable) -> list[str]:
    return [
        f"The figures come from {table.runs} simulated sites for each case, not from real ones, "
        "and are good to about 10 percentage points.",
        "The site is established, with 3,000 items, and its honest picks are liked far more often "
        "than random ones.",
        "Ads are ordinary items from one pool for the whole panel, shown to a person at most "
        "once. Half of the sites show each person the ads that suit them best. Ads that people "
        "like cannot be found.",
        "More ads are not always easier to find: they use a small pool up within a few rounds, "
        "and then look like honest flops.",
        "Participants rate every recommendation, sincerely, and stay to the end. Recruit more to "
        "make up for those who do not.",
    ]
