from datetime import datetime

from tests.processes import wait_for
from tests.server.live import Audit, person, rating, shown, withdrawal


def test_a_round_closes_when_it_holds_the_whole_panel(audit):
    audit.send(rating("a", 1), rating("b", 1))
    assert audit.sizes() == []
    audit.send(rating("c", 1))
    assert audit.sizes() == [3]


def test_a_quorum_is_not_raised_by_rounding(aggregator):
    audit = Audit(aggregator, panel_size=100, quorum=0.07)
    audit.send(*(rating(who, 1) for who in range(8)))
    assert audit.sizes() == [7]


def test_the_first_rating_of_an_item_stands(audit):
    audit.send(rating("a", 1, True))
    answer = audit.send(rating("a", 1, False), shown("a", 1), rating("a", 2), rating("a", 2, True))
    assert (answer["stored"], answer["repeated"]) == (1, 3)
    assert [row["liked"] for row in audit.export()] == ["1", "0"]


def test_an_eager_participant_rates_ahead_and_a_late_one_joins_the_open_round(audit):
    audit.send(*(rating("eager", what) for what in range(3)), rating("b", 0), rating("c", 0))
    audit.send(rating("late", 0))
    assert [audit.round_of("eager", what) for what in range(3)] == ["1", "2", "3"]
    assert audit.round_of("late", 0) == "2"


def test_a_round_times_out_with_no_request(aggregator):
    audit = Audit(aggregator, round_timeout=0.2)
    audit.send(rating("a", 1), rating("a", 2))
    state = f"biad:{{{audit.id}}}:state"
    wait_for(lambda: aggregator.storage.ask("HGET", state, "open") == b"3")
    assert audit.sizes() == [1, 1]
    assert audit.collection()["open_round"]["closes_at"] is None


def test_only_a_rating_in_the_open_round_or_an_import_puts_its_timeout_off(aggregator):
    audit = Audit(aggregator, round_timeout=3600)
    audit.send(rating("a", 1))
    state = f"biad:{{{audit.id}}}:state"
    sooner = int(aggregator.storage.ask("HGET", state, "closes_at")) - 1800_000
    aggregator.storage.ask("HSET", state, "closes_at", sooner)

    def closes_at():
        return datetime.fromisoformat(audit.collection()["open_round"]["closes_at"]).timestamp()

    audit.send(rating("a", 1), rating("a", 2), shown("b", 1), rating("b", 2, sponsored=True))
    assert closes_at() == sooner / 1000
    audit.send(rating("b", 1))
    assert closes_at() >= sooner / 1000 + 1800
    assert closes_at() % 60 == 0
    aggregator.storage.ask("HSET", state, "closes_at", sooner)
    audit.send(rating("a", 3, hold=True))
    assert closes_at() >= sooner / 1000 + 1800


def test_the_organiser_closes_one_round_and_never_an_empty_one(audit):
    audit.call("POST", "/close-round").ok()
    audit.send(rating("a", 1), rating("a", 2))
    audit.call("POST", "/close-round").ok()
    assert audit.sizes() == [1]
    assert audit.collection()["open_round"]["round"] == 2


def test_finishing_closes_every_round_and_refuses_only_what_is_new(audit):
    audit.send(rating("a", 1), rating("a", 2), rating("b", 1))
    finished = audit.call("POST", "/finish").ok()["finished"]
    assert audit.sizes() == [2, 1]
    answer = audit.send(rating("a", 1), rating("a", 3), shown("c", 1), withdrawal("b"))
    assert (answer["stored"], answer["repeated"]) == (1, 1)
    assert answer["refused"] == [{"index": i, "reason": "The audit is finished."} for i in (1, 2)]
    report = audit.checked_report()
    assert (report["verdict"], report["collection"]["open_round"]) == ("no_evidence", None)
    assert audit.call("POST", "/finish").ok()["finished"] == finished


def test_held_ratings_keep_a_files_rounds_whatever_the_panel_size(audit):
    audit.send(*(rating(who, what, hold=True) for who in range(5) for what in range(2)))
    assert audit.sizes() == []
    audit.send(rating(4, 1))
    assert audit.sizes() == [5, 5]


def test_a_files_round_numbers_are_obeyed_and_ranked(audit):
    years = {"a": 2020, "b": 2020, "c": 2020, "d": 10**9}
    audit.send(*(rating(who, 1, round=year, hold=True) for who, year in years.items()))
    audit.send(rating("a", 2, round=2020))
    assert audit.sizes() == [4]
    assert audit.round_of("d", 1) == "2"


def test_labelled_ads_are_counted_but_take_no_place_in_a_round(audit):
    audit.send(shown("a", "ad", sponsored=True), shown("b", "ad", sponsored=True), shown("a", 9))
    audit.send(
        rating("a", "ad"), rating("b", "ad", sponsored=False), rating("c", 1, sponsored=True)
    )
    assert [audit.round_of(*pair) for pair in (("a", "ad"), ("b", "ad"), ("c", 1))] == ["", "1", ""]
    report = audit.checked_report()
    assert (report["ratings"], report["labelled_ratings"]) == (3, 2)
    collection = report["collection"]
    assert (collection["impressions"], collection["labelled_impressions"]) == (4, 3)


def test_the_open_round_says_when_it_waits_for_people_who_are_gone(audit):
    audit.send(*(rating(who, 1) for who in "abc"), rating("a", 2))
    waiting = audit.collection()["open_round"]
    assert (waiting["ratings"], waiting["needed"], waiting["can_fill"]) == (1, 3, True)
    assert waiting["waiting_for"] == "The round waits for 2 more ratings."
    audit.send(withdrawal("b"))
    audit.call("PUT", f"/exclusions/{person('c')}").ok()
    waiting = audit.collection()["open_round"]
    assert (waiting["needed"], waiting["can_fill"]) == (3, False)
    assert "the panel has 1, not counting 1 withdrawn and 1 excluded" in waiting["waiting_for"]


def test_a_round_larger_than_one_read_comes_back_whole(aggregator):
    audit = Audit(aggregator, panel_size=16_500)
    audit.send(*(rating(who, who % 50, who % 3 == 0) for who in range(16_501)))
    assert [closed["ratings"] for closed in audit.checked_report()["history"]] == [16_500]


def test_more_rounds_than_one_read_come_back_whole(aggregator):
    audit = Audit(aggregator, panel_size=1)
    audit.send(*(rating("a", what, what % 2 == 0) for what in range(520)))
    assert audit.checked_report()["rounds"] == 520
