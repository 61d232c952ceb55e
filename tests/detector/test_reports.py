import random

import numpy as np
import pytest

from biad_detector import Detector, InputError, Ratings, Settings, audit


def panel(people=80, rounds=30, ads=0, flop_in_round=None):
    """People like 80 % of their own items, and none of the ads, which reach them at random."""
    rng, rows = random.Random(0), []
    for who in range(people):
        mine = [(f"{who}/{k}", rng.random() < 0.8) for k in range(rounds)]
        for ad, place in enumerate(rng.sample(range(rounds), ads)):
            mine[place] = f"ad {ad}", False
        if flop_in_round:
            mine[flop_in_round - 1] = "flop", False
        rows += [(who, *rating) for rating in mine]
    return rows


def with_columns(rows, **columns):
    flags = {name: np.array([rule(*row) for row in rows]) for name, rule in columns.items()}
    return Ratings(**{**vars(Ratings.from_rows(rows)), **flags})


def codes(report):
    return {warning.code for warning in report.warnings}


@pytest.mark.parametrize(
    ("rows", "settings", "verdict"),
    [
        (panel(ads=4), {}, "biased"),
        (panel(flop_in_round=1), {}, "concentrated"),
        (panel(flop_in_round=1), {"rule": "paper"}, "biased"),
        (panel(), {}, "no_evidence"),
        (panel(), {"finished": False}, "collecting"),
        (panel(), {"finished": False, "max_rounds": 30}, "no_evidence"),
    ],
)
def test_the_verdict_follows_from_the_two_tests(rows, settings, verdict):
    report = audit(rows, 10_000, **settings)
    assert report.verdict == verdict
    assert (report.overturn is not None) == (verdict == "biased")


def test_one_item_cannot_convict_a_site_and_two_can():
    assert audit(panel(ads=1), 10_000).persistence.fired_at is None
    assert audit(panel(ads=2), 10_000).persistence.fired_at


def test_ads_that_start_late_in_a_long_audit_are_found():
    later = [(who, f"later {item}", liked) for who, item, liked in panel(40, ads=6)]
    assert audit(panel(40, rounds=300) + later, 100_000).persistence.fired_at > 300


def test_a_biased_verdict_keeps_its_evidence_when_the_ads_are_used_up():
    later = [(who, f"later {item}", liked) for who, item, liked in panel(40, rounds=200)]
    result = audit(panel(40, ads=6) + later, 100_000).persistence
    assert result.fired_at < 40
    assert result.log_evidence >= result.log_threshold


def test_ads_lead_the_suspects_ahead_of_a_flop_that_everybody_got_at_once():
    suspects = audit(panel(ads=4, flop_in_round=20), 10_000).suspects
    assert [suspect.item[:2] for suspect in suspects[:5]] == ["ad"] * 4 + ["fl"]
    assert (suspects[4].ratings, suspects[4].dislikes, len(suspects)) == (80, 80, 50)


def test_a_fixed_list_in_random_order_convicts_nobody_and_says_why():
    rng = random.Random(0)
    rows = [(who, item, item > 8) for who in range(80) for item in rng.sample(range(40), 40)]
    report = audit(rows, 10_000)
    assert {result.log_evidence for result in report.history} == {0}
    assert "makes no bets" in next(w.message for w in report.warnings if w.code == "fixed_list")


def test_two_first_ratings_of_different_items_are_no_fixed_list():
    assert "fixed_list" not in codes(audit([("a", "x", True), ("b", "y", False)]))


def test_a_panel_so_large_that_every_item_has_several_raters_is_no_fixed_list():
    rng = random.Random(0)
    rows = [
        (who, item if "ad" in item else rng.randrange(500), liked)
        for who, item, liked in panel(people=600, ads=4)
    ]
    report = audit(rows, 10_000)
    assert report.verdict == "biased"
    assert "fixed_list" not in codes(report)


def test_rounds_are_the_same_for_participant_codes_past_16_bits():
    ratings = Ratings.from_rows(panel(ads=4))
    spread = Ratings(**{**vars(ratings), "participant": ratings.participant << 15})
    assert audit(spread, 10_000).history == audit(ratings, 10_000).history


@pytest.mark.parametrize(
    ("rows", "settings", "expected"),
    [
        (panel(), {}, set()),
        (panel(people=29), {}, {"few_participants"}),
        (panel(people=69), {"rule": "paper"}, {"few_participants"}),
        (panel(rounds=19), {}, {"few_rounds"}),
        (panel(), {"catalog_size": None}, {"catalog_guessed"}),
        (
            panel(),
            {"catalog_size": 1499, "effective_items": 1400},
            {"small_catalog", "catalog_exceeded"},
        ),
        (panel(), {"effective_items": 10_001}, {"effective_items_exceed_catalog"}),
        (panel(), {"effective_items": 40}, {"threshold_unreachable"}),
        ([(who, item, not liked) for who, item, liked in panel()], {}, {"few_likes"}),
    ],
)
def test_a_report_warns_of_exactly_what_is_wrong(rows, settings, expected):
    report = audit(
        rows, **{"catalog_size": 10_000, "effective_items": 2000, "max_rounds": 10, **settings}
    )
    assert codes(report) == expected


def test_labelled_ads_are_counted_and_not_tested():
    ratings = with_columns(panel(ads=4), sponsored=lambda who, item, liked: item.startswith("ad"))
    report = audit(ratings, 10_000)
    assert (report.verdict, report.ratings, report.labelled_ratings) == ("no_evidence", 2400, 320)


def test_an_audit_of_invited_ratings_tests_no_others():
    ratings = with_columns(panel(ads=4), invited=lambda who, item, liked: "/" in item)
    assert audit(ratings, 10_000).verdict == "biased"
    assert audit(ratings, 10_000, invited_only=True).verdict == "no_evidence"


def test_excluding_people_equals_dropping_their_ratings_and_is_reported():
    rows = panel(ads=4)
    report = audit(with_columns(rows, excluded=lambda who, item, liked: who >= 2), 10_000)
    assert report.history == audit([row for row in rows if row[0] < 2], 10_000).history
    assert (report.verdict, report.excluded.verdict_with_them) == ("no_evidence", "biased")
    assert "participants_excluded" in codes(report)


def test_a_first_rating_stands():
    rows = panel(ads=4)
    repeats = [(who, item, not liked) for who, item, liked in rows[::7]]
    assert audit(rows + repeats, 10_000) == audit(rows, 10_000)


def test_the_sensitivity_is_biad_with_f_halved_and_doubled():
    rows = panel(ads=2)
    sensitivity = audit(rows, 10_000, 100).sensitivity
    assert sensitivity.halved == audit(rows, 10_000, 50).biad
    assert sensitivity.doubled == audit(rows, 10_000, 200).biad
    assert sensitivity.halved != sensitivity.doubled


def test_no_ratings_make_an_empty_report():
    assert (audit([]).rounds, audit([]).verdict) == (0, "no_evidence")
    assert Detector(Settings(catalog_size=100)).update([], [], []) is None


@pytest.mark.parametrize(
    ("rows", "settings", "message"),
    [
        ([("a", "x")], {}, "Row 1 is not"),
        ([("a", "x", True), ("a", "y", "no")], {}, "Row 2: liked must be"),
        ([(None, "x", True)], {}, "Row 1 has None"),
        ([], {"catalog_size": 1}, "catalog_size"),
        ([], {"effective_items": float("nan")}, "effective_items"),
        ([], {"colour": "red"}, "colour"),
        ([("a", "x", True)], {"effective_items": {"b": 5}}, "for 'a'"),
        ([("a", "x", True)], {"invited_only": True}, "none says whether"),
    ],
)
def test_bad_input_is_refused_with_its_place(rows, settings, message):
    with pytest.raises(InputError, match=message):
        audit(rows, **settings)


def test_rounds_that_one_keen_person_makes_are_not_full_ones():
    rows = panel(people=30, rounds=8) + [(0, f"more {k}", True) for k in range(52)]
    report = audit(rows, 10_000, finished=False)
    assert (report.rounds, report.full_rounds, report.verdict) == (60, 8, "collecting")
    assert "few_rounds" in codes(report)
    assert "few_rounds" not in codes(audit(rows, 10_000, rules=1))


def test_open_rounds_give_a_provisional_verdict_and_are_not_said_to_show_no_sign():
    ratings = with_columns(panel(ads=4), closed=lambda *_: False)
    report = audit(ratings, 10_000, finished=False)
    assert (report.verdict, report.rounds) == ("collecting", 0)
    assert report.to_dict()["provisional"] == {"verdict": "biased", "rounds": 30}
    assert report.meaning.startswith("Nothing has been tested")
    assert "no sign" not in audit(panel(), 10_000, finished=False).meaning
    assert audit(panel(), 10_000).provisional is None
