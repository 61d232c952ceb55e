import json
from urllib.parse import urlencode

import pytest

from biad_collector import MAX_UPLOAD
from tests.collector.panel import Panel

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


def test_a_finished_audit_takes_no_file(panel):
    panel.admin("POST", "/finish").ok()
    assert upload(panel).status == 410
    assert panel.export() == []
