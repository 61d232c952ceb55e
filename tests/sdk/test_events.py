"""What a call accepts, and what it puts on the wire."""

import inspect
import uuid

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from biad_sdk import BiadError, Client, InvalidEvent, Rating, RecordingClient
from tests.sdk.aggregator import KEY, digest, items, pseudonym, title

ANN, FILM = pseudonym("participant", "ann"), pseudonym("item", "film")


def test_events_hold_pseudonyms_and_flags_and_nothing_else(aggregator, connect):
    client = connect()
    client.shown("ann", "film", label="A film")
    client.shown("ann", "film", sponsored=True)
    client.rate("ann", "film", liked=False, label="A film", sponsored=False)
    client.rate("ann", "film", True, sponsored=True, invited=True)
    assert client.flush()
    pair, named = {"participant": ANN, "item": FILM}, title("film", "A film")
    assert aggregator.events == [
        {"type": "impression", **pair, "title": named},
        {"type": "impression", **pair, "sponsored": True},
        {"type": "rating", **pair, "title": named, "liked": False, "sponsored": False},
        {"type": "rating", **pair, "liked": True, "sponsored": True, "invited": True},
    ]
    (request,) = aggregator.requests
    assert KEY not in f"{request.requestline}{request.headers}{request.body}"


@pytest.mark.parametrize("length", [1, 63, 64, 65, 200])
def test_pseudonyms_are_standard_hmacs_for_a_key_of_any_length(aggregator, connect, length):
    aggregator.key_check = digest("key check", "k" * length)
    client = connect(aggregator.dsn.replace(KEY, "k" * length))
    client.rate("ann", "café", True)
    assert client.flush()
    assert aggregator.rated() == [pseudonym("item", "café", "k" * length)]


def test_integers_are_the_same_ids_as_their_digits(aggregator, connect):
    client = connect()
    for item in (7, "7", np.int64(7), np.str_("7")):
        client.rate("ann", item, True)
    assert client.flush()
    assert aggregator.rated() == items([7] * 4)


def test_a_uuid_is_the_same_id_as_its_text(aggregator, connect):
    identity = uuid.UUID(int=2**127 + 7)
    with connect() as client:
        client.rate(identity, identity, True)
        client.rate_many([(str(identity), str(identity), True)])
        client.rate_many([(identity, identity, True)])
    assert aggregator.events == [aggregator.events[0]] * 3


def test_providers_and_surfaces_travel_as_pseudonyms_and_a_blank_one_is_none(aggregator, connect):
    with connect() as client:
        client.shown("ann", "film", provider=" Acme\n", surface="home", times=np.int8(3))
        client.shown("ann", "film", provider=" ", surface="")
    plain = {"type": "impression", "participant": ANN, "item": FILM}
    groups = {"provider": pseudonym("provider", "Acme"), "surface": pseudonym("surface", "home")}
    assert aggregator.events == [{**plain, **groups, "times": 3}, plain]


@pytest.mark.parametrize(
    ("field", "values"),
    [
        ("provider", [float("nan"), b"Acme", ["Acme"], True]),
        ("surface", [float("nan"), {}]),
        ("times", [0, 10_001, 1.5, "2", True]),
    ],
)
def test_a_doubtful_detail_of_an_impression_is_an_error_that_names_it(connect, field, values):
    for value in values:
        for client in (connect(), RecordingClient()):
            with pytest.raises(InvalidEvent, match=f"`{field}` must"):
                client.shown("ann", "film", **{field: value})


def test_booleans_and_ones_and_zeros_of_python_and_numpy_are_ratings(aggregator, connect):
    client = connect()
    for liked in (True, 1, np.True_, np.int8(1), False, 0, np.False_, np.uint64(0)):
        client.rate("ann", "film", liked)
    assert client.flush()
    assert [event["liked"] for event in aggregator.events] == [True] * 4 + [False] * 4


@pytest.mark.parametrize("real", [True, False], ids=["Client", "RecordingClient"])
@pytest.mark.parametrize(
    ("field", "values"),
    [
        ("liked", ["no", "", "1", 0.5, 1.0, None, -1, 5, np.float64(1), np.array([1]), [True]]),
        ("participant", [None, "", "x" * 2049, 7.0, True, np.True_, b"ann", ("a",), 10**5000]),
        ("item", [None, "", "x" * 2049, float("nan")]),
        ("label", [7, b"A film", float("nan")]),
        ("sponsored", ["no", 2]),
        ("invited", ["no"]),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_doubtful_argument_is_an_error_that_names_it(connect, on_disk, real, field, values):
    client = connect() if real else RecordingClient()
    for value in values:
        with pytest.raises(InvalidEvent, match=f"`{field}` must"):
            client.rate(**{"participant": "ann", "item": "film", "liked": True, field: value})
    assert on_disk() == b""


text = st.text(st.characters() | st.sampled_from('\ud83d\ude00\x1e\n\t\0"}\\ '), min_size=1)


@given(item=text, label=text)
def test_any_text_travels_as_valid_unicode(aggregator, connect, item, label):
    aggregator.events.clear()
    aggregator.wanted = set(items([item]))
    with connect() as client:
        client.rate(item, item, True, label=label)
    _, name = aggregator.events
    for given_text, sent in ((item, name["id"]), (label, name["label"])):
        sent.encode()  # raises on a lone surrogate
        if not any("\ud800" <= letter <= "\udfff" for letter in given_text):
            assert sent == given_text


def test_a_long_label_is_cut_and_half_an_emoji_is_replaced(aggregator, connect):
    aggregator.wanted = {FILM}
    with connect() as client:
        client.shown("ann", "film", label="\ud83d" + "é" * 1000)
    assert aggregator.events[-1]["label"] == "\ufffd" + "é" * 299


def test_a_history_holds_every_rating_but_its_last(aggregator, connect):
    with connect() as client:
        client.rate_many([])
        client.rate_many(
            Rating("ann", n, True, "a } b", round=np.int32(n + 1)) for n in range(1500)
        )
    assert aggregator.rated() == items(range(1500))
    assert [event.get("hold") for event in aggregator.events] == [True] * 1499 + [None]
    assert [event["round"] for event in aggregator.events] == [*range(1, 1501)]
    assert max(len(request.events) for request in aggregator.requests) == 500


@pytest.mark.parametrize(
    "bad",
    [("ann", 1, "no"), ("ann", True, True), ("ann", [], True), ("ann",), Rating(1, 1, 1, round=0)],
)
def test_a_bad_row_is_named_and_half_a_history_closes_no_round(aggregator, connect, bad):
    with connect() as client, pytest.raises(InvalidEvent, match="Rating 701"):
        client.rate_many([*(("ann", n, True) for n in range(700)), bad])
    assert {event.get("hold") for event in aggregator.events} == {True}


def test_a_closed_client_takes_nothing(connect):
    for client in (connect(), RecordingClient()):
        client.close()
        client.close()
        with pytest.raises(BiadError, match="closed"):
            client.rate("ann", "film", True)
        with pytest.raises(BiadError, match="closed"):
            client.withdraw("ann")


async def test_the_test_double_lists_its_calls():
    with RecordingClient("any DSN", spool_dir="unused") as client:
        client.shown("ann", "film", label="A film")
        client.rate("ann", "film", liked=False)
        client.rate_many(iter([("bob", 7, True)]))
        client.withdraw("ann")
        client.sync()
        assert client.flush()
        assert await client.aflush()
        assert client.status() == (0, 0, None)
    assert client.impressions == [("ann", "film", "A film", None)]
    assert client.ratings == [Rating("ann", "film", False), Rating("bob", 7, True)]
    assert client.withdrawals == ["ann"]


def test_the_test_double_replaces_every_method_with_the_same_signature():
    for name in {name for name in vars(Client) if not name.startswith("_")} - {"deal", "adeal"}:
        real, double = vars(Client)[name], vars(RecordingClient)[name]
        assert inspect.signature(real) == inspect.signature(double)
