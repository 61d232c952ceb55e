from collections import Counter
from typing import get_args

import numpy as np
import pytest
from msgspec.structs import replace
from scipy import sparse

from biad_detector import audit
from biad_detector.simulation import (
    EngineName,
    Scenario,
    Trial,
    complete,
    exact_expected,
    run_trials,
    simulate,
)
from biad_detector.simulation.engines import completion, pearson
from biad_detector.simulation.site import draw_world, noisy_estimate

SMALL = Scenario(participants=100, population=150, catalog_size=600, effective_items=30, rounds=20)


def panel(**changes):
    return simulate(replace(SMALL, **changes))


def test_a_seed_fixes_the_panel():
    assert panel(seed=1).rows == panel(seed=1).rows != panel(seed=2).rows


@pytest.mark.parametrize("engine", get_args(EngineName))
def test_an_engine_beats_random_picks_and_shows_nobody_an_item_twice(engine):
    made = panel(engine=engine, start="warm", bias=0.2)
    assert len({(who, item) for who, item, _ in made.rows}) == 100 * 20
    assert made.liked.mean() > 3 * 30 / 600


@pytest.mark.parametrize(
    ("taste", "share"), [("picky", 0.05), ("uneven", 0.05), ("generous", 1 / 3)]
)
def test_random_picks_are_liked_as_often_as_the_taste_says(taste, share):
    assert panel(taste=taste, exploration=1).liked.mean() == pytest.approx(share, abs=0.03)


def test_the_bias_is_the_share_of_ads_until_they_run_out():
    plenty, few = panel(bias=0.3, ads=25, ad_pool="poor"), panel(bias=0.9, ads=3)
    assert np.isin(plenty.item, plenty.ads).mean() == pytest.approx(0.3, abs=0.04)
    assert 290 <= np.isin(few.item, few.ads).sum() <= 300
    assert panel().ads == []


def test_best_ranked_ads_are_liked_more_than_uniform_ones():
    sites = [
        replace(SMALL, bias=0.2, ads=25, engine="theorem", taste="generous", ad_strategy=strategy)
        for strategy in ("uniform", "best")
    ]
    uniform, best = (run_trials([Trial(site)])[0].ad_like_rate for site in sites)
    assert best > uniform + 0.3


def test_an_editorial_list_is_the_same_for_everybody():
    made = panel(engine="popularity", retrain_every=0, exploration=0)
    assert len(set(made.item)) < 30


def test_habits_change_what_is_reported_and_not_what_the_site_shows():
    full = panel(start="warm")
    for habit in ({"dropouts": 1}, {"latecomers": 1}, {"coverage": 0.5}):
        partial = panel(start="warm", **habit)
        assert set(partial.rows) < set(full.rows)
        assert len(partial.rows) == pytest.approx(1000, abs=200)
    assert panel(dropouts=1).round.mean() < 9 < 12 < panel(latecomers=1).round.mean()
    complaints = panel(start="warm", complainers=1)
    assert (~complaints.liked).sum() == (~full.liked).sum()
    assert complaints.liked.sum() < 0.15 * full.liked.sum()
    assert panel(start="warm", fatigue=1).liked[-100:].mean() < 0.1
    assert panel(careless=1).liked.mean() == pytest.approx(0.5, abs=0.04)
    shuffled = panel(start="warm", shufflers=1).rows
    assert Counter(shuffled) == Counter(full.rows)
    assert shuffled != full.rows


def test_trials_that_share_a_site_get_what_each_would_get_alone():
    site = replace(SMALL, bias=0.3, start="warm")
    trials = [Trial(site), Trial(replace(site, participants=30, dropouts=0.5))]
    assert trials[0].scenario.site() == trials[1].scenario.site()
    for trial, outcome in zip(trials, run_trials(trials), strict=True):
        report = audit(simulate(trial.scenario).rows, 600, 30)
        assert outcome.persistence == report.persistence.fired_at
        assert outcome.practical == report.biad.practical.fired_at


def low_rank_sample(rng, share):
    truth = (5 + rng.normal(size=(80, 2)) @ rng.normal(size=(2, 120))).astype(np.float32)
    return truth, rng.random(truth.shape) < share


@pytest.mark.parametrize(("learner", "accuracy"), [(completion, 0.95), (pearson, 0.7)])
def test_the_papers_learners_recover_hidden_ratings(learner, accuracy):
    rng = np.random.default_rng(0)
    truth, known = low_rank_sample(rng, 0.4)
    scores = learner(sparse.csr_array(truth * known), rng)
    assert np.corrcoef(scores[~known], truth[~known])[0, 1] > accuracy


def test_a_files_ratings_are_rescaled_kept_and_completed():
    truth, known = low_rank_sample(np.random.default_rng(0), 0.5)
    full = complete(*np.nonzero(known), truth[known])
    assert (full[known].min(), full[known].max()) == pytest.approx((0, 10), abs=0.02)
    assert np.corrcoef(full[~known], truth[~known])[0, 1] > 0.9


def test_one_gumbel_draw_orders_items_as_a_fresh_draw_each_round_would():
    rng = np.random.default_rng(0)
    truth = np.tile(np.arange(5, dtype=np.float32), (20_000, 1))
    first, fresh = noisy_estimate(truth, 1, rng), noisy_estimate(truth, 1, rng)
    taken = np.arange(len(truth)), first.argmax(axis=1)
    first[taken] = fresh[taken] = -np.inf
    second_picks = [np.bincount(draw.argmax(axis=1)) / len(truth) for draw in (first, fresh)]
    assert second_picks[0] == pytest.approx(second_picks[1], abs=0.015)


def test_without_noise_the_exact_expectation_is_the_theorems_sum():
    scenario = replace(SMALL, participants=10, rounds=6, noise=1e-9)
    truth, threshold = draw_world(scenario)
    rank = (-truth[:10]).argsort(axis=1).argsort(axis=1) + 1
    disliked = truth[:10] < threshold[:10, None]
    expected = []
    for t in range(1, 7):
        by_item = sum(disliked / np.maximum(rank - done, 1) for done in range(t)).sum(axis=0)
        expected.append(np.sort(by_item)[-t:].sum())
    assert exact_expected(scenario, draws=2) == pytest.approx(expected, rel=1e-3)


def test_a_scenario_too_large_for_memory_is_refused():
    with pytest.raises(ValueError, match="Lower the catalogue size"):
        Scenario(catalog_size=10**9)
