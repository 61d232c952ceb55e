"""The comparison test on ratings that are all at hand: each row is an impression and its answer."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from biad_detector.comparison.result import ComparisonResult
from biad_detector.comparison.test import Comparison
from biad_detector.ratings import Ratings
from biad_detector.rounds import Flags
from biad_detector.settings import Settings

SEED = 0  # Fixed, so that nobody can deal again until they like the result.
DECKS = 2  # As in a live audit, for which the error rates were measured.
PEOPLE = 1000  # More would add time and hardly any power. Everybody's rows count as impressions.


def compare(ratings: Ratings, tested: Flags, settings: Settings) -> ComparisonResult:
    """`tested` are the rows that take part. A repeated row is a further impression."""
    # In the order of the rounds, so that a file that is sorted by participant has a course in time.
    numbered = replace(ratings, item=np.arange(len(tested)), closed=None)
    rows = np.concatenate([round_.items for round_ in numbered.rounds(tested)])
    who, items = ratings.participant[rows], np.array(ratings.items, object)[ratings.item[rows]]
    provider = np.full(len(rows), -1) if ratings.provider is None else ratings.provider[rows]
    providers = np.array([*ratings.providers, None], object)[provider]

    test = Comparison(SEED, watch=filter(settings.watches, ratings.providers))
    test.add(who.tolist(), items, providers, [None] * len(rows), np.ones(len(rows)))
    if ratings.excluded is not None:
        test.excluded = set(ratings.participant[ratings.excluded].tolist())

    panel = np.random.default_rng(SEED).permutation(np.unique(who))[:PEOPLE]
    answers: defaultdict[int, dict[str, bool]] = defaultdict(dict)
    for row in np.sort(rows[np.isin(who, panel)]).tolist():
        item = ratings.items[ratings.item[row]]
        answers[int(ratings.participant[row])].setdefault(item, bool(ratings.liked[row]))
    for participant in panel.tolist() * DECKS:
        for item in test.deal(participant):
            test.rate(participant, item, answers[participant][item])
    labels = {ratings.items[code]: (None, label) for code, label in ratings.labels.items()}
    return test.result().named(labels)
