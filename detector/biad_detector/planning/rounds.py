"""Plans for people who rate every recommendation, whom the persistence test judges."""

from itertools import product
from typing import Literal

import msgspec

from biad_detector.planning.estimate import (
    BETWEEN,
    Audit,
    Plan,
    either_side,
    percent,
    shipped,
    smallest,
)

FILE = "plan.json"


class Cell(msgspec.Struct, array_like=True, frozen=True):
    """`found` holds, for each of the table's `rounds`, the audits that had found the bias."""

    bias: float
    ads: int
    participants: int
    found: list[int]


class Table(msgspec.Struct, frozen=True, kw_only=True):
    version: Literal[1] = 1
    runs: int
    rounds: list[int]
    cells: list[Cell]


def table() -> Table:
    return msgspec.json.decode(shipped(FILE), type=Table)


def plan_rounds(bias: float, ads: int, power: float) -> Plan:
    simulated = table()
    biases, pools = (
        sorted({c.bias for c in simulated.cells}),
        sorted({c.ads for c in simulated.cells}),
    )
    assumptions = _assumptions(simulated)
    if not (biases[0] <= bias <= biases[-1] and pools[0] <= ads <= pools[-1]):
        summary = (
            f"There is no estimate: the simulations cover a bias of {percent(biases[0])} to "
            f"{percent(biases[-1])} and pools of {pools[0]} to {pools[-1]} ads. Rarer ads are "
            "easily missed, and so is a pool that everybody has seen within ten rounds."
        )
        return Plan(None, None, summary, assumptions)

    # More bias is not always easier to find, since it uses a small pool up sooner.
    nearest = set(product(either_side(bias, biases), either_side(ads, pools)))
    site = f"a site that makes {percent(bias)} of its recommendations from {ads} ads"
    if len(nearest) > 1:
        assumptions.insert(0, BETWEEN)
    found: dict[tuple[int, int], float] = {}
    for cell in simulated.cells:
        if (cell.bias, cell.ads) in nearest:
            for rounds, hits in zip(simulated.rounds, cell.found, strict=True):
                size = cell.participants, rounds
                found[size] = min(found.get(size, 1), hits / simulated.runs)
    audits = [Audit(*size, share) for size, share in found.items()]
    return smallest(audits, power, site, assumptions)


def _assumptions(simulated: Table) -> list[str]:
    return [
        f"The figures come from {simulated.runs} simulated sites for each case, not from real "
        "ones, and are good to about 10 percentage points.",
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
