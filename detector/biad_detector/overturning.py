"""How few participants would have to be removed to overturn a `biased` verdict."""

import numpy as np

from biad_detector.cautions import few_of
from biad_detector.detector import Detector, Record
from biad_detector.persistence import Persistence
from biad_detector.report import DECIMALS, Overturn
from biad_detector.rounds import Codes, Floats, Round, Sums

# Ratings to replay before settling for a looser bound: about a second's work.
_BUDGET = 4_000_000


def overturn(record: Record | None) -> Overturn | None:
    """A greedy bound: remove those who added most to the evidence, and replay to be sure."""
    if record is None:
        return None
    order = _most_to_blame(record)
    too_few, enough, replayed = 0, len(order), 0.0
    # The first question, whatever the budget, is whether a few carry the verdict.
    count = min(few_of(len(order)), enough - 1)
    while enough - too_few > 1 and replayed < _BUDGET:
        fired_at = _replay(record, order[:count])
        scanned = sum(len(round_.items) for round_ in record.rounds[:fired_at])
        replayed += scanned * (1 - 0.8 * count / len(order))  # A removed rating costs a fifth.
        too_few, enough = (count, enough) if fired_at else (too_few, count)
        count = (too_few + enough) // 2
    return Overturn(enough)


def _replay(record: Record, removed: Codes) -> int | None:
    """The round in which the verdict turns `biased` without these participants, if it does."""
    paper = Detector(record.settings, effective_items=record.effective_items)
    persistence = Persistence()
    for number, whole in enumerate(record.rounds, 1):
        round_ = whole.without(removed)
        if record.settings.rule == "paper":
            paper.update(*round_)
        elif len(round_.items):
            persistence.update(round_)
        if persistence.fired_at or paper.verdict() == "biased":
            return number
    return None


def _most_to_blame(record: Record) -> Codes:
    """Everybody who rated, by their part in the evidence up to the round that gave the verdict."""
    rounds = record.rounds[: record.fired_at]
    blame, conduct = Sums(), Sums()
    shares = _dislike_shares if record.settings.rule == "paper" else _persistence_shares
    for round_, share in zip(rounds, shares(rounds), strict=True):
        blame.add(round_.participants, share)
    # Ties go by when people rated and what they said, since codes differ between an audit and
    # its export.
    for number, round_ in enumerate(record.rounds, 1):
        conduct.add(round_.participants, np.log(2 * number + round_.liked))
    raters = np.flatnonzero(conduct.values)
    return raters[np.lexsort(np.round((conduct[raters], -blame[raters]), DECIMALS))]


def _dislike_shares(rounds: tuple[Round, ...]) -> list[Floats]:
    """A dislike counts for as many as its item has."""
    dislikes = Sums()
    for round_ in rounds:
        dislikes.add(round_.items, ~round_.liked)
    return [~round_.liked * dislikes[round_.items] for round_ in rounds]


def _persistence_shares(rounds: tuple[Round, ...]) -> list[Floats]:
    """A bet is owed half to its rating, and half to the earlier ratings that made the item old."""
    test, claims = Persistence(), []
    for number, round_ in enumerate(rounds, 1):
        ages = number * test.counts.ratings[round_.items] - test.counts.round_sums[round_.items]
        won = test.update(round_)
        claims.append((won, won / np.maximum(ages, 1)))
    # A rating in round s is owed Σ (t − s) · won / ages over its item's later bets: go backwards.
    later, later_by_round, shares = Sums(), Sums(), []
    for number in range(len(rounds), 0, -1):
        items, (won, per_age) = rounds[number - 1].items, claims[number - 1]
        shares.append(won + later_by_round[items] - number * later[items])
        later.add(items, per_age)
        later_by_round.add(items, number * per_age)
    return shares[::-1]
