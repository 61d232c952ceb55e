import json
from urllib.parse import urlencode

import pytest

from biad_collector import MAX_UPLOAD
from biad_sdk import Client, InvalidEvent
from tests.collector.panel import Panel
from tests.processes import wait_for

# One participant after another, so that a panel of two would close rounds too early.
FILE = "participant,item,liked\n" + "".join(
    f"person{person},item{item},{(person + item) % 2}\n" for person in range(6) for item in range(3)
)


def upload(panel, content=FILE, headers=None, **options):
    query = urlencode({"filename": "ratings.csv", "options": json.dumps(options)})
    return panel.admin("POST", f"/import?{query}", data=content.encode(), headers=headers)


def test_a_file_keeps_its_rounds_and_importing_it_twice_changes_nothing(server):
    panel = Panel(server, panel_size=2)
    answer = upload(panel).ok()
    assert (answer["ratings"], answer["delivered"]) == (18, True)
    assert answer["summary"]
    assert [entry["ratings"] for entry in panel.report()["history"]] == [6, 6, 6]
    before = panel.export(), panel.collection()
    assert before[1]["other_sources"] == ["import"]
    assert [(act["act"], act["count"]) for act in before[1]["acts"]] == [("imported", 18)]
    upload(panel).ok()
    assert (panel.export(), panel.collection()) == before
    assert b"person0" not in panel.stored()


def test_an_unreadable_file_gets_the_readers_advice_which_then_works(panel):
    stars = "participant,item,rating\na,x,1\na,y,5\nb,x,3\n"
    answer = upload(panel, stars)
    assert answer.status == 422
    assert "like" in answer.json()["message"]
    assert panel.collection()["other_sources"] == []
    assert upload(panel, stars, like=["5"], dislike=["1"]).ok()["ratings"] == 2


@pytest.mark.parametrize(
    ("options", "status"),
    [({"like": 5}, 400), ({"headers": {"Content-Length": str(MAX_UPLOAD + 1)}}, 413)],
)
def test_bad_options_and_an_oversized_file_are_refused_before_it_is_read(panel, options, status):
    assert upload(panel, **options).status == status


def test_the_readers_warnings_are_kept_for_the_report(panel):
    doubtful = "participant,item,liked,promoted\na,x,1,gold\nb,y,0,silver\n"
    [warning] = upload(panel, doubtful).ok()["warnings"]
    assert "promoted" in warning["message"]
    assert panel.collection()["import_warnings"] == [warning]


def test_a_file_past_one_participants_limit_is_refused_whole(panel):
    answer = upload(panel, FILE + "".join(f"ann,item{n},{n % 2}\n" for n in range(20_001)))
    assert answer.status == 413
    assert "'ann' rates 20,001 items" in answer.json()["message"]
    assert (panel.export(), panel.collection()["acts"]) == ([], [])


def test_a_finished_audit_takes_no_file(panel):
    panel.admin("POST", "/finish").ok()
    assert upload(panel).status == 410
    assert panel.export() == []


def test_ratings_that_the_aggregator_refuses_are_not_reported_as_imported(panel):
    panel.aggregator.call("POST", f"/api/audits/{panel.audit}/finish").ok()
    answer = upload(panel)
    assert answer.status == 409
    assert "refused 18 of the ratings" in answer.json()["message"]


def test_the_export_of_an_audit_with_no_ratings_imports_nothing(panel):
    export = panel.aggregator.call("GET", f"/api/audits/{panel.audit}/export").text
    assert upload(panel, export).ok()["ratings"] == 0
    assert panel.collection()["other_sources"] == []


@pytest.mark.parametrize("way_out", ["whole history", "next rating", "close-round", "timeout"])
def test_rounds_that_half_a_history_holds_are_never_stuck(server, tmp_path, way_out):
    made = server.create(panel_size=2, round_timeout=1 if way_out == "timeout" else 3600)
    history = [(person, item, True) for person in range(300) for item in range(2)]
    with Client(made["dsn"], spool_dir=tmp_path) as client:
        with pytest.raises(InvalidEvent):
            client.rate_many([*history, ("ann", "tea", "maybe")])
        assert client.flush(60)
        if way_out != "timeout":
            assert server.report(made["audit"])["rounds"] == 0
        if way_out == "whole history":
            client.rate_many(history)
        elif way_out == "next rating":
            client.rate(0, 0, True)
        elif way_out == "close-round":
            server.call("POST", f"/api/audits/{made['audit']}/close-round").ok()
        assert client.flush(60)
    wait_for(lambda: server.report(made["audit"])["rounds"] == 2)
    sizes = [entry["ratings"] for entry in server.report(made["audit"])["history"]]
    assert sizes == ([300, 300] if way_out == "whole history" else [250, 250])
