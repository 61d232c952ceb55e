"""The SDK against the real aggregator."""

import csv
import io

import pytest

from biad_sdk import Dsn, Rating
from tests.sdk.aggregator import pseudonym


@pytest.fixture
def dsn(server):
    return Dsn.parse(server.create(panel_size=2)["dsn"])


def export(server, dsn):
    answer = server.call("GET", f"/api/audits/{dsn.audit}/export")
    return list(csv.DictReader(io.StringIO(answer.text)))


def test_a_name_reaches_the_aggregator_with_its_fifth_participant(server, dsn, connect, on_disk):
    client = connect(dsn)
    for participant in range(5):
        assert {row["label"] for row in export(server, dsn)} <= {""}
        client.rate(participant, "https://example.org/" + "x" * 2000, False, label="Café \ud83d")
        assert client.flush()
    assert {row["label"] for row in export(server, dsn)} == {"Café \ufffd"}
    assert on_disk() == b""


def test_a_history_keeps_its_rounds_whatever_the_panel_size(server, dsn, connect):
    history = [Rating(who, item, True) for who in range(300) for item in range(4)]
    with connect(dsn) as client:
        client.rate_many(history)
        client.rate_many(history)
        assert client.flush(60)
    assert [round["ratings"] for round in server.report(dsn.audit)["history"]] == [300] * 4


def test_a_participant_who_withdrew_is_erased_and_stays_so(server, dsn, connect):
    client = connect(dsn)
    client.rate("ann", "film", True)
    client.rate("bob", "film", True)
    assert client.flush()
    client.withdraw("ann")
    client.rate("ann", "late", True)
    assert client.flush()
    remaining = [row["participant"] for row in export(server, dsn)]
    assert remaining == [pseudonym("participant", "bob", dsn.key)]


def test_a_rating_for_a_finished_audit_is_set_aside(server, dsn, connect, on_disk):
    server.call("POST", f"/api/audits/{dsn.audit}/finish").ok()
    client = connect(dsn)
    client.rate("ann", "film", True)
    assert not client.flush()
    assert client.status() == (0, 1, None)
    assert b"finished" in on_disk()


def test_another_audits_token_is_reported_and_its_events_wait(server, dsn, connect):
    stranger = Dsn.parse(server.create()["dsn"]).token
    client = connect(Dsn(dsn.url, dsn.audit, stranger, dsn.key))
    client.rate("ann", "film", True)
    assert not client.flush()
    assert "does not accept this token" in client.status().error
    assert connect(dsn).flush()
    assert server.report(dsn.audit)["ratings"] == 1
