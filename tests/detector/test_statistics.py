import math
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import lambertw

from biad_detector import audit
from biad_detector.biad import threshold
from tests.detector import naive


@pytest.mark.parametrize(
    ("t", "expected", "practical", "strict"),
    [
        (1, 0.6667, 8.4244, 27.6293),
        (2, 2.6756, 19.8902, 56.7952),
        (8, 43.6967, 148.7237, 324.1606),
        (15, 157.4865, 410.9100, 795.1042),
        (40, 1235.7840, 2304.7591, 3723.7842),
    ],
)
def test_a_full_panel_has_the_published_thresholds(t, expected, practical, strict):
    rows = [(who, who * 40 + k, True) for k in range(40) for who in range(100)]
    result = audit(rows, catalog_size=8729, effective_items=150).history[t - 1]
    assert (result.expected, result.practical, result.strict) == pytest.approx(
        (expected, practical, strict), abs=1e-4
    )


@st.composite
def panels(draw):
    rng = random.Random(draw(st.integers(0, 10**6)))
    people, items = draw(st.integers(1, 25)), draw(st.integers(2, 40))
    appeal = [rng.choice([0.05, 0.5, 0.9]) for _ in range(items)]
    shown = [rng.randrange(items) for _ in range(people * draw(st.integers(1, 30)))]
    return [(rng.randrange(people), item, rng.random() < appeal[item]) for item in shown]


@given(panels(), st.integers(2, 10**9), st.floats(1, 200), st.booleans())
def test_biad_equals_a_naive_recomputation(rows, m, base, per_participant):
    f = {who: base + who * per_participant for who, _, _ in rows}
    report = audit(rows, m, f if per_participant else base, max_rounds=12)
    rounds = naive.into_rounds(rows)
    assert report.rounds == len(rounds)
    fired = []
    for r in report.history:
        if r.round > min(12, *f.values()):
            assert (r.statistic, r.expected, r.practical, r.strict) == (None,) * 4
            continue
        expected = naive.biad(rounds, r.round, m, f)
        assert (r.statistic, r.expected, r.practical, r.strict) == pytest.approx(expected, abs=1e-5)
        fired += [r.round] * (expected[0] >= expected[2])
    assert report.biad.practical.fired_at == min(fired, default=None)


@st.composite
def lingering_panels(draw):
    """Some items are shared and some are personal, on panels either side of 36 people."""
    rng = random.Random(draw(st.integers(0, 10**6)))
    people, shared = draw(st.sampled_from([3, 20, 33, 50])), draw(st.integers(2, 25))
    appeal = [rng.choice([0, 0.1, 0.5, 0.9]) for _ in range(shared)]
    personal, rows = draw(st.sampled_from([0, 0.5, 0.8])), []
    for number in range(people * draw(st.sampled_from([5, 15, 25]))):
        item = shared + number if rng.random() < personal else rng.randrange(shared)
        liked = rng.random() < (appeal[item] if item < shared else 0.9)
        rows.append((rng.randrange(people), item, liked))
    return rows


@settings(max_examples=40)
@given(lingering_panels())
def test_the_persistence_test_equals_a_naive_recomputation(rows):
    report = audit(rows, 5000)
    path = naive.log_evidence(naive.into_rounds(rows))
    assert [r.log_evidence for r in report.history] == pytest.approx(path, abs=1e-5)
    fired = [t for t, e in enumerate(path, 1) if e >= report.persistence.log_threshold]
    assert report.persistence.fired_at == min(fired, default=None)


@settings(max_examples=20)
@given(
    lingering_panels(), st.randoms(use_true_random=True), st.sampled_from(["persistence", "paper"])
)
def test_neither_names_nor_the_order_within_a_round_matter(rows, rng, rule):
    rounds = [rng.sample(current, len(current)) for current in naive.into_rounds(rows)]
    renamed = [(f"p{-who}", f"i{-item}", liked) for r in rounds for who, item, liked in r]
    one, other = (audit(some, 5000, rule=rule).to_dict() for some in (rows, renamed))
    # Names only break ties between suspects.
    assert len(one.pop("suspects")) == len(other.pop("suspects"))
    assert one == other


@pytest.mark.parametrize("expected", [1e-9, 0.01, 1, 13.6, 500, 1e5, 1e8])
def test_the_threshold_is_that_of_scipys_lambert_w(expected):
    beta = 1.5 * math.log(8729) / expected - 1
    theirs = expected * math.exp(1 + lambertw(beta / math.e).real)
    assert threshold(expected, 1, 8729) == pytest.approx(theirs, rel=1e-11)
