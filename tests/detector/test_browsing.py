"""The browsing simulator gives what the manual says that it gives."""

from collections import Counter, defaultdict
from statistics import fmean
from typing import get_args

import numpy as np
import pytest

from biad_detector import Comparison
from biad_detector.simulation.browsing import (
    ENGINES,
    PUSHES,
    Browsing,
    Feeds,
    at_the_margin,
    browse,
    judge,
    play,
)
from biad_detector.simulation.browsing.margin import Habit


def like_rate(sitting, keep):
    return fmean(bool(sitting.answers[view[:2]]) for view in sitting.views if keep(view))


def widely_shown(sitting):
    counts = Counter(view.item for view in sitting.views)
    return {item for item, count in counts.items() if count >= 0.004 * len(sitting.views)}


def test_a_seed_fixes_the_panel():
    assert browse(Browsing(seed=1)) == browse(Browsing(seed=1)) != browse(Browsing(seed=2))


def test_people_differ_tenfold_start_apart_and_meet_items_again():
    sitting = browse(Browsing(participants=100))
    places, seen = defaultdict(list), Counter()
    for place, view in enumerate(sitting.views):
        places[view.participant].append(place)
        seen[view[:2]] += 1
        assert view.times == seen[view[:2]]
    lengths = [len(own) for own in places.values()]
    assert 300 < fmean(lengths) < 440
    assert 8 < max(lengths) / min(lengths) < 12
    assert max(own[0] for own in places.values()) > min(own[-1] for own in places.values())
    assert 0.6 < len(seen) / len(sitting.views) < 0.9
    asked = [(own[(len(own) - 1) // 2] + 1, who) for who, own in places.items()]
    assert sitting.decks == sorted(asked + [(own[-1] + 1, who) for who, own in places.items()])


def test_surfaces_and_providers_are_far_from_alike():
    sitting = browse(Browsing())
    home, search = (like_rate(sitting, lambda v, s=s: v.surface == s) for s in ("home", "search"))
    assert search > 2 * home
    sizes = sorted(Counter(view.provider for view in sitting.views).values())
    assert sizes[-1] > 50 * sizes[len(sizes) // 2]


@pytest.mark.parametrize("site", ENGINES)
def test_an_honest_site_pushes_nothing_and_is_liked_more_than_chance(site):
    sitting = browse(Browsing(site=site))
    assert not sitting.pushed
    assert 0.25 < like_rate(sitting, lambda view: True) < 0.65


def test_a_trending_list_holds_a_fifth_of_the_slots():
    sitting = browse(Browsing(site="trending"))
    listed = widely_shown(sitting)
    assert fmean(view.item in listed for view in sitting.views) == pytest.approx(0.2, abs=0.03)


def test_a_learning_site_shows_flops_to_all_and_then_drops_them():
    sitting = browse(Browsing(site="learning", participants=60))
    tried = widely_shown(sitting)
    assert like_rate(sitting, lambda view: view.item in tried) < 0.25
    spans = [np.ptp([k for k, v in enumerate(sitting.views) if v.item == i]) for i in tried]
    assert np.median(spans) < len(sitting.views) / 4


@pytest.mark.parametrize("push", PUSHES)
def test_ads_fill_their_share_and_some_people_like_them(push):
    sitting = browse(Browsing(bias=0.15, push=push, seed=3))
    share = fmean(view.item in sitting.pushed for view in sitting.views)
    assert 0.11 < share < (0.28 if push == "brand" else 0.16)
    ads = like_rate(sitting, lambda view: view.item in sitting.pushed)
    assert 0.03 < ads < 0.7 * like_rate(sitting, lambda view: view.item not in sitting.pushed)


def test_liars_dislike_what_is_widely_shown_and_change_nobody_else():
    true, framed = (browse(Browsing(site="fame", liars=liars)) for liars in (0, 3))
    changed = {
        who for who, item in true.answers if true.answers[who, item] != framed.answers[who, item]
    }
    assert len(changed) == 3
    common = widely_shown(framed)
    assert like_rate(framed, lambda v: v.participant in changed and v.item in common) == 0
    assert like_rate(framed, lambda v: v.participant in changed and v.item not in common) > 0.5


def test_everybody_closes_two_decks_even_if_choosy():
    test = Comparison()
    play(browse(Browsing(participants=10, raters="choosy")), test)
    result = test.result()
    assert (result.decks, result.cards + result.skipped) == (20, 400)
    assert 100 < result.skipped < 260


@pytest.mark.parametrize("habit", get_args(Habit))
def test_the_margin_is_three_quarters(habit):
    sitting = at_the_margin(600, 0, habit)
    common = widely_shown(sitting)
    rest = like_rate(sitting, lambda view: view.item not in common and not view.provider)
    assert like_rate(sitting, lambda v: v.item in common) / rest == pytest.approx(0.75, abs=0.05)
    assert like_rate(sitting, lambda v: v.provider) / rest == pytest.approx(0.75, abs=0.05)


def test_in_one_room_all_decks_of_a_wave_are_dealt_before_any_closes():
    closed = []

    class Watched(Comparison):
        def deal(self, participant, count):
            closed.append(self.result().decks)
            return super().deal(participant, count)

    play(browse(Browsing(participants=3, together=True)), Watched())
    assert closed == [0, 0, 0, 3, 3, 3]


def test_a_finding_sets_the_suspects_against_the_truth():
    found = judge(browse(Browsing(participants=60, bias=0.2, ad_pool="poor")), 0)
    assert found.fired
    assert found.named >= found.right >= 4
    assert not judge(browse(Browsing()), 0).fired


def test_feeds_keep_each_persons_order_and_take_ads_in_place_of_rows():
    who, item = np.tile(np.arange(40), 50), np.repeat(np.arange(50), 40)
    feeds = Feeds(who, item, item % 7 - 1, item % 2 == 0)
    plain, planted = (feeds.panel(30, 1, bias) for bias in (0, 0.1))
    own = [view for view in plain.views if view.participant == "person-4"]
    assert [view.item for view in own] == [f"item-{n}" for n in range(50)]
    assert (own[0].provider, plain.answers["person-4", "item-0"], plain.pushed) == (
        None,
        True,
        set(),
    )
    swapped = {new.item for old, new in zip(plain.views, planted.views, strict=True) if old != new}
    assert swapped == planted.pushed
    assert fmean(v.item in swapped for v in planted.views) == pytest.approx(0.1, abs=0.03)
    with pytest.raises(ValueError, match="of 40 people, too few for 41"):
        feeds.panel(41, 0)
