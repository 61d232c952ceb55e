import sqlite3
from contextlib import closing

from biad_web import token_hash
from tests.collector.panel import Panel, rating


def test_leaving_erases_the_participant_and_nobody_else(panel):
    leaver, stayer = panel.join(), panel.join()
    panel.send(stayer, rating("kettle")).ok()
    kept = panel.export()
    panel.send(leaver, rating("kettle"), rating("teapot")).ok()
    [pseudonym] = {row["participant"] for row in panel.export()} - {kept[0]["participant"]}
    assert token_hash(leaver).encode() in panel.stored()

    assert panel.me(leaver, "DELETE").status == 204
    assert panel.export() == kept
    stored = panel.stored()
    assert not [text for text in (leaver, token_hash(leaver), pseudonym) if text.encode() in stored]
    assert token_hash(stayer).encode() in stored
    with closing(sqlite3.connect(panel.server.data_dir / "collector" / "state.sqlite3")) as db:
        query = "SELECT count(*) FROM marks WHERE participant NOT IN (SELECT id FROM participants)"
        assert db.execute(query).fetchall() == [(0,)]


def test_a_late_retry_does_not_bring_a_participant_back(panel):
    [code], token = panel.codes(cap=5), "t" * 32
    panel.redeem(code, token).ok()
    panel.me(token, "DELETE").ok()
    for late in (panel.send(token, rating("kettle")), panel.redeem(code, token), panel.me(token)):
        assert (late.status, late.json()["error"]) == (410, "left")
    assert panel.me(token, "DELETE").status == 204
    collection = panel.collection()
    assert (collection["joined"], collection["left"]) == (1, 1)
    assert panel.export() == []


def test_a_participant_can_leave_a_finished_audit(panel):
    token = panel.join()
    panel.send(token, rating("kettle")).ok()
    panel.admin("POST", "/finish").ok()
    panel.server.call("POST", f"/api/audits/{panel.audit}/finish").ok()
    assert panel.me(token).ok()["finished"]
    assert len(panel.export()) == 1
    panel.me(token, "DELETE").ok()
    assert panel.export() == []


def test_deleting_an_audit_leaves_nothing_of_it_with_the_collector(server):
    panel = Panel(server, "A name to be forgotten")
    token, [code] = panel.join(), panel.codes()
    panel.send(token, rating("kettle")).ok()
    assert panel.admin("DELETE").status == 204
    statuses = [
        answer.status for answer in (panel.admin("GET"), panel.me(token), panel.terms(code))
    ]
    assert statuses == [404, 401, 401]
    stored = panel.stored()
    traces = (panel.audit, "to be forgotten", token_hash(token), token_hash(code))
    assert not [text for text in traces if text.encode() in stored]
    assert not (server.data_dir / "collector" / "spool" / panel.audit).exists()
