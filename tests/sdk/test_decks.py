"""Asking for a deck."""

import asyncio
import uuid

import pytest

from biad_sdk import DealError, InvalidEvent, RecordingClient
from tests.processes import wait_for
from tests.sdk.aggregator import items, pseudonym


def test_a_deal_delivers_the_spool_sends_no_raw_id_and_returns_the_callers_own(aggregator, connect):
    shown = ["kettle", 7, uuid.UUID(int=1)]
    client = connect()
    for item in shown:
        client.shown("ann", item)
    assert client.deal("ann", iter([*shown, "7"]), count=2) == [shown[2], 7]
    events, deck = aggregator.requests
    assert len(events.events) == 3
    assert deck.fields == {
        "version": 2,
        "key_check": aggregator.key_check,
        "participant": pseudonym("participant", "ann"),
        "count": 2,
        "among": items(shown),
    }


def test_a_deal_outlasts_a_hiccup_and_leaves_a_refusal_for_flush_to_report(aggregator, connect):
    aggregator.trouble = lambda request: len(aggregator.requests) in (1, 3) and request.hang_up()
    aggregator.refuse = lambda event: "No."
    client = connect()
    client.shown("ann", 7)
    assert client.deal("ann", [7], timeout=60) == [7]
    assert not client.flush()


@pytest.mark.parametrize(
    ("status", "body", "code"),
    [
        (409, {"error": "finished", "message": "The audit is finished."}, "finished"),
        (401, {}, "refused"),
        (503, {}, "unavailable"),
        (200, b"<html>Sign in</html>", "unavailable"),
        (200, {"items": [[]]}, "unavailable"),
    ],
)
def test_an_error_says_whether_to_ask_again(aggregator, connect, status, body, code):
    aggregator.trouble = lambda request: request.answer(status, body)
    with pytest.raises(DealError) as caught:
        connect().deal("ann", [7], timeout=0.2 if code == "unavailable" else None)
    assert caught.value.code == code


def test_no_deck_is_asked_for_while_impressions_are_undelivered(aggregator, connect):
    aggregator.trouble = lambda request: request.events and request.answer(503)
    client = connect()
    client.shown("ann", 7)
    with pytest.raises(DealError):
        client.deal("ann", [7], timeout=0.2)
    assert not [request for request in aggregator.requests if request.path.endswith("decks")]
    assert client.status().pending == 1


async def test_adeal_leaves_the_loop_free_and_can_be_cancelled(aggregator, connect):
    aggregator.trouble = aggregator.hang
    client = connect()
    dealing = asyncio.create_task(client.adeal("ann", [7], timeout=None))
    await asyncio.to_thread(wait_for, lambda: aggregator.requests)
    aggregator.trouble = lambda request: False
    dealing.cancel()
    assert await client.adeal("ann", [7], timeout=60) == [7]


@pytest.mark.parametrize("real", [True, False], ids=["Client", "RecordingClient"])
@pytest.mark.parametrize(
    ("field", "value"),
    [("items", "kettle"), ("items", None), ("items", range(10**9)), ("count", 0), ("count", 101)],
)
def test_a_doubtful_argument_is_named(connect, real, field, value):
    client = connect() if real else RecordingClient()
    with pytest.raises(InvalidEvent, match=f"`{field}` must"):
        client.deal(**{"participant": "ann", "items": [7], field: value})


async def test_the_test_double_deals_what_was_shown_and_keeps_a_deck_open():
    client = RecordingClient()
    for item in range(6):
        client.shown("ann", item, sponsored=item == 0, provider="Acme", surface="home", times=2)
    client.shown("bo", 6)
    assert client.deal("ann", range(7), count=3) == [1, 2, 3]
    client.rate("ann", "1", True)
    client.skip("ann", 2)
    assert await client.adeal("ann", range(7), count=3) == [3]
    client.rate("ann", 3, False)
    assert client.deal("ann", range(7), count=3) == [4, 5]
    assert client.skips == [("ann", 2)]
    first = client.impressions[0]
    assert (first.provider, first.surface, first.times) == ("Acme", "home", 2)
