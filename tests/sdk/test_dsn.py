from functools import partial

import pytest

from biad_sdk import Client, Dsn, InvalidDsn
from tests.processes import wait_for
from tests.sdk.aggregator import KEY, items


@pytest.mark.parametrize(
    "url", ["http://127.0.0.1:8765", "https://audit.example.org/behind/a-proxy", "http://[::1]:80"]
)
def test_a_dsn_survives_being_written_and_pasted(url):
    dsn = Dsn(url=url + "/", audit="abc123abc123", token="T-ok_en", key="K-e_y")
    assert dsn.url == url
    assert Dsn.parse(f" {dsn}/\n") == dsn
    assert "T-ok_en" not in repr(dsn)
    assert "K-e_y" not in repr(dsn)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (None, "empty"),
        ("", "empty"),
        ("hush:hush@host/abc123abc123", "address"),
        ("ftp://hush:hush@host/abc123abc123", "address"),
        ("http://hush:hush@/abc123abc123", "address"),
        ("http://hush:hush@host:port/abc123abc123", "address"),
        ("http://hush:hush@host:99999/abc123abc123", "address"),
        ("http://hush:hush@[::1/abc123abc123", "address"),
        ("http://hush:hush@a..b/abc123abc123", "address"),
        ("http://hush:hush@host/a b/abc123abc123", "address"),
        ("http://hush:hush@host", "audit's id"),
        ("http://hush:hush@host/abc123", "audit's id"),
        ("http://hush@host/abc123abc123", "token or key"),
        ("http://hush\r\nX:hush@host/abc123abc123", "token or key"),
    ],
)
def test_a_bad_dsn_is_explained_without_being_quoted(tmp_path, text, cause):
    with pytest.raises(InvalidDsn, match=cause) as caught:
        Client(text, spool_dir=tmp_path)
    assert "hush" not in str(caught.value)


@pytest.mark.parametrize("length", [33, 50, 63, 65])
def test_a_key_that_is_visibly_cut_short_or_added_to_is_refused_at_once(length):
    with pytest.raises(InvalidDsn, match=f"key of {length} characters"):
        Dsn.parse(f"https://token:{'a' * length}@host/abc123abc123")


@pytest.mark.parametrize("key", ["a" * 20, "a" * 32, "a" * 40, "a" * 64, "my-own-key" * 5])
def test_a_key_of_ones_own_making_is_taken(key):
    assert Dsn.parse(f"https://token:{key}@host/abc123abc123").key == key


def test_a_wrong_key_shows_before_any_event_is_taken(aggregator, connect, caplog, on_disk):
    client = connect(aggregator.dsn.replace(KEY, KEY[:-1]), background=True)
    assert "cut short or mistyped" in wait_for(lambda: caplog.text and client.status().error)
    for call in (partial(client.shown, "ann", 7), partial(client.deal, "ann", [7])):
        with pytest.raises(InvalidDsn, match="cut short or mistyped"):
            call()
    assert on_disk() == b""
    assert KEY[:-1] not in caplog.text


def test_events_taken_under_a_wrong_key_reach_no_audit_and_hold_up_nobody(
    aggregator, connect, caplog
):
    wrong = connect(aggregator.dsn.replace(KEY, "mistyped"))
    wrong.rate("ann", "split", True)
    right = connect()
    assert "under another key" in caplog.text
    right.rate("ann", "whole", True)
    assert not wrong.flush(None)
    assert right.flush()
    assert aggregator.rated() == items(["whole"])
    assert (wrong.status().pending, right.status().pending) == (1, 0)


def test_a_client_goes_on_with_nothing_lost_once_the_audit_takes_its_key(aggregator, connect):
    own, aggregator.key_check = aggregator.key_check, "set by a client with a wrong key"
    client = connect()
    client.rate("ann", 1, True)
    assert not client.flush()
    aggregator.key_check = own
    assert client.flush()
    client.rate("ann", 2, True)
    assert client.flush()
    assert aggregator.rated() == items([1, 2])
