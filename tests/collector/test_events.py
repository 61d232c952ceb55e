import gzip
from concurrent.futures import ThreadPoolExecutor

import pytest

from biad_sdk import Client
from tests.collector.panel import Panel, names, rating, shown


def test_events_reach_the_aggregator_under_pseudonyms_and_a_repeat_counts_once(panel):
    token = panel.join()
    events = [
        {"type": "impression", "item": "seen", "label": None, "sponsored": None},
        rating("kettle", False, label="Kettle", invited=True),
        rating("advert", sponsored=True),
    ]
    for _ in range(2):
        assert panel.send(token, *events).ok() == {"refused": []}
    rows = panel.export()
    flags = {(row["liked"], row["invited"], row["sponsored"]) for row in rows}
    assert (len(rows), flags) == (2, {("0", "1", "0"), ("1", "0", "1")})
    assert panel.report()["collection"]["impressions"] == 3
    assert not [text for text in (token, "kettle", "Kettle") if text in str(rows)]


def test_the_collector_and_an_sdk_give_an_item_the_same_pseudonym(panel, tmp_path):
    panel.send(panel.join(), rating("kettle")).ok()
    with Client(panel.dsn, spool_dir=tmp_path) as client:
        client.rate("respondent", "kettle", True)
        assert client.flush(60)
    first, second = panel.export()
    assert first["item"] == second["item"]
    assert first["participant"] != second["participant"]


def test_each_audit_has_its_own_key(panel):
    assert panel.admin("GET", "/key").ok() != Panel(panel.server).admin("GET", "/key").ok()


def test_a_bad_event_is_refused_by_itself(panel):
    bad = [rating(""), rating("x" * 2049), rating("a", "yes"), {"type": "?"}, 7]
    refused = panel.send(panel.join(), *bad, rating("good", label="x" * 5000)).ok()["refused"]
    assert [refusal["index"] for refusal in refused] == list(range(len(bad)))
    assert "liked" in refused[2]["reason"]
    assert len(panel.export()) == 1


def test_half_an_emoji_in_a_label_costs_no_rating(panel):
    label = "\ude00 \\ud83d 😀 \ud83d"
    for _ in range(5):
        assert panel.send(panel.join(), rating("kettle", label=label)).ok() == {"refused": []}
    assert {row["label"] for row in panel.export()} == {"\ufffd \\ud83d 😀 \ufffd"}


def test_a_participant_cannot_speak_for_another(panel):
    victim, other = panel.join(), panel.join()
    panel.send(victim, rating("kettle")).ok()
    [row] = panel.export()
    forged = {"type": "withdrawal", "participant": row["participant"]}
    assert panel.send(other, forged).ok()["refused"]
    assert panel.export() == [row]


@pytest.mark.parametrize(
    ("options", "status"),
    [
        ({"json": {"version": 2, "events": "of a new shape"}}, 400),
        ({"json": {"version": 1, "events": [rating("a")] * 201}}, 400),
        ({"data": b'{"version":1,"events":' + b"[" * 100_000}, 400),
        ({"data": gzip.compress(b" " * 2**24), "headers": {"Content-Encoding": "gzip"}}, 413),
    ],
    ids=["newer", "long", "deep", "bomb"],
)
def test_a_batch_past_a_limit_is_refused_whole(panel, options, status):
    answer = panel.server.call("POST", "/collector/events", token=panel.join(), **options)
    assert answer.status == status
    assert panel.export() == []


def test_a_flood_slows_that_participant_alone_and_they_can_still_leave(panel):
    flooder, other = panel.join(), panel.join()
    answers = (panel.send(flooder) for _ in range(2000))
    limited = next(answer for answer in answers if answer.status != 200)
    assert (limited.status, limited.headers["Retry-After"]) == (429, "1")
    assert panel.send(other).status == 200
    assert panel.me(flooder, "DELETE").status == 204


def test_finishing_under_load_delivers_every_acknowledged_rating(panel):
    [code], tokens = panel.codes(), [panel.join() for _ in range(4)]

    def rate_until_finished(token):
        taken = 0
        while (answer := panel.send(token, rating(f"item{taken}"))).status != 410:
            taken += answer.status == 200
        return taken

    with ThreadPoolExecutor(len(tokens)) as pool:
        counts = pool.map(rate_until_finished, tokens)
        panel.send(panel.join(), rating("last")).ok()
        finished = panel.admin("POST", "/finish")
        panel.server.call("POST", f"/api/audits/{panel.audit}/finish").ok()
    assert finished.ok()["pending"] == 0
    assert panel.report()["ratings"] == sum(counts) + 1
    assert panel.collection()["refused"] == 0
    assert panel.terms(code).json()["error"] == "finished"


def test_the_organiser_is_told_of_ratings_that_the_aggregator_refused(panel):
    panel.server.call("POST", f"/api/audits/{panel.audit}/finish").ok()
    panel.send(panel.join(), rating("late")).ok()
    assert panel.admin("POST", "/finish").ok()["refused"] == 1


def test_any_page_may_call_the_participants_routes_but_not_the_organisers(panel):
    for route in ("invite", "join", "me", "events"):
        answer = panel.server.call("OPTIONS", f"/collector/{route}", token=None)
        assert answer.headers["Access-Control-Allow-Origin"] == "*"
    assert "Access-Control-Allow-Origin" not in panel.admin("GET").headers


def test_an_item_past_a_participants_limit_is_refused_and_stored_ones_can_still_be_rated(panel):
    token = panel.join()
    for start in range(0, 19_800, 200):
        panel.tell(token, shown(*names(200, start)))
    panel.tell(token, shown(*names(199, 19_800), "item0"))
    events = [*shown("last", "too many", "last"), rating("another"), rating("item7")]
    refused = panel.post(token, "events", events=events).ok()["refused"]
    assert [entry["index"] for entry in refused] == [1, 3]
    assert "20,000 items" in refused[0]["reason"]
    assert panel.report()["collection"]["impressions"] == 20_000
    assert (len(panel.export()), panel.collection()["refused"]) == (1, 0)
