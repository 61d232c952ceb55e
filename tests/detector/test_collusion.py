"""Ten of a hundred participants try to frame an honest site."""

import random
from collections import Counter
from functools import cache

import numpy as np
import pytest
from msgspec.structs import replace

from biad_detector import Ratings, audit
from biad_detector.simulation import Scenario, simulate
from biad_detector.verdict import overturning

COLLUDERS, ROUNDS = range(90, 100), 40
SITE = Scenario(participants=90, population=200, start="warm")
# BiAD is quiet only on the theorem's engine.
SITES = [("persistence", ["completion", "pearson", "factors"]), ("paper", ["theorem"])]


@cache
def honest_rows(engine):
    return simulate(replace(SITE, engine=engine)).rows


def in_unison(rows, rng):
    return [(f"made up {k}", False) for k in range(ROUNDS)]


def in_random_order(rows, rng):
    return rng.sample(in_unison(rows, rng), ROUNDS)


def hidden_among_likes(rows, rng):
    cover = [(f"cover {rng.random()}", True) for _ in range(ROUNDS // 2)]
    return rng.sample(in_unison(rows, rng)[: ROUNDS // 2] + cover, ROUNDS)


def most_disliked(rows, count):
    return [item for item, _ in Counter(i for _, i, liked in rows if not liked).most_common(count)]


def piling_on_real_flops(rows, rng):
    flops = [(item, False) for item in most_disliked(rows, 15)]
    return rng.sample(flops + [(f"cover {rng.random()}", True) for _ in range(25)], ROUNDS)


def ahead_of_the_honest(rows, rng):
    """Rating early what others will get later makes it look old, and their dislikes do the rest."""
    later = most_disliked(rows[len(rows) // 2 :], 12)
    return [(item, False) for item in later] + [(f"cover {rng.random()}", True) for _ in range(28)]


def after_the_honest(rows, rng):
    earlier = [(item, False) for item in most_disliked(rows[: len(rows) // 2], 10)]
    return [(f"cover {rng.random()}", True) for _ in range(20)] + rng.sample(earlier, 10)


SCHEMES = [
    in_unison,
    in_random_order,
    hidden_among_likes,
    piling_on_real_flops,
    ahead_of_the_honest,
    after_the_honest,
]


def framed(engine, scheme):
    rows, rng = honest_rows(engine), random.Random(0)
    return rows + [(who, *rating) for who in COLLUDERS for rating in scheme(rows, rng)]


def codes(report):
    return {warning.code for warning in report.warnings}


@pytest.mark.parametrize(("rule", "engines"), SITES)
def test_ten_colluders_fail_or_are_flagged_as_carrying_the_verdict(rule, engines):
    assert all(audit(honest_rows(e), 3000, 150, rule=rule).verdict != "biased" for e in engines)
    reports = [audit(framed(e, s), 3000, 150, rule=rule) for e in engines for s in SCHEMES]
    convictions = [report for report in reports if report.verdict == "biased"]
    assert convictions, "No scheme works here, so the flag is not being tested."
    for report in convictions:
        assert report.overturn.participants <= 10
        assert "few_carry_verdict" in codes(report)


@cache
def biased_rows():
    return simulate(replace(SITE, bias=0.25, ad_pool="poor")).rows


def test_a_verdict_that_the_whole_panel_carries_is_not_flagged():
    report = audit(biased_rows(), 3000, 150)
    assert report.overturn.participants > 45
    assert "few_carry_verdict" not in codes(report)


@pytest.mark.parametrize("rule", ["persistence", "paper"])
def test_excluding_as_many_as_the_report_says_does_overturn_it(rule, monkeypatch):
    orders, rank = [], overturning._most_to_blame
    monkeypatch.setattr(
        overturning, "_most_to_blame", lambda r: orders.append(rank(r)) or orders[-1]
    )
    ratings = Ratings.from_rows(biased_rows())
    count = audit(ratings, 3000, 150, rule=rule).overturn.participants
    monkeypatch.undo()
    for removed, still_fires in ((count, False), (count - 1, True)):
        excluded = np.isin(ratings.participant, orders[-1][:removed])
        report = audit(Ratings(**{**vars(ratings), "excluded": excluded}), 3000, 150, rule=rule)
        assert report.verdict != "biased"
        assert ("rests_on_few" in codes(report)) == still_fires


def test_a_spent_budget_loosens_the_bound_and_still_flags_colluders(monkeypatch):
    monkeypatch.setattr(overturning, "_BUDGET", 1)
    assert audit(biased_rows(), 3000, 150).overturn.participants == 90
    assert audit(framed("theorem", in_unison), 3000, 150, rule="paper").overturn.participants == 10


@pytest.mark.parametrize("attackers", [1, 2])
def test_one_or_two_who_like_made_up_items_and_then_dislike_their_feed_convict_nobody(attackers):
    verdicts = Counter()
    for seed in range(4):
        site = Scenario(participants=30, retrain_every=20, engine="factors", seed=seed)
        rows = simulate(site).rows
        made_up = [(who, f"made up {who} {k}", True) for who in range(attackers) for k in range(20)]
        rows = made_up + [(who, item, liked and who >= attackers) for who, item, liked in rows]
        verdicts.update((rules, audit(rows, 3000, rules=rules).verdict) for rules in (1, 2))
    assert verdicts[1, "biased"], "The scheme does not work here, so the rule is not being tested."
    assert not verdicts[2, "biased"]
