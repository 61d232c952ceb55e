import gzip
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.server.live import Audit, name, person, rating, shown, thing, withdrawal


def post(audit, body, **headers):
    return audit.call("POST", "/events", data=body, token=audit.token, headers=headers)


@pytest.mark.parametrize(
    ("event", "reason"),
    [
        (rating("a", 1, "yes"), "$.liked"),
        (rating("a", 1, participant="ann@example.org"), "$.participant"),
        (rating("a", 1, participant=person("a") + "\n"), "$.participant"),
        (rating("a", 1, item=person("a")), "$.item"),
        (rating("a", 1, round=0), "$.round"),
        (rating("a", 1, round=10**30), "$.round"),
        (rating("a", 1, url="https://example.org"), "unknown field `url`"),
        ({"type": "rating", "participant": person("a"), "item": thing(1)}, "`liked`"),
        ({"type": "click"}, "$.type"),
        (name(1, "x" * 301), "$.label"),
        (name(1, None, id="x" * 2049), "$.id"),
        (None, "Expected `object`"),
    ],
)
def test_a_malformed_event_is_refused_by_itself_with_its_reason(audit, event, reason):
    answer = audit.send(rating("b", 1), event, rating("c", 1))
    [refused] = answer["refused"]
    assert (answer["stored"], refused["index"]) == (2, 1)
    assert reason in refused["reason"]
    assert "ann@" not in refused["reason"]


@pytest.mark.parametrize(
    ("body", "status", "error"),
    [
        (b"", 400, "malformed"),
        (b'{"version":1}', 400, "malformed"),
        (b'{"version":3,"batches":{}}', 400, "unknown_version"),
        (b'{"version":1,"events":[' + b"[" * 100_000, 400, "malformed"),
        (b'{"version":1,"events":[' + b"0," * 1000 + b"0]}", 413, "too_large"),
    ],
    ids=["empty", "no events", "newer", "deep", "long"],
)
def test_a_bad_envelope_is_refused_whole(audit, body, status, error):
    answer = post(audit, body)
    assert (answer.status, answer.json()["error"]) == (status, error)


def test_the_size_limit_counts_a_body_after_decompression(audit):
    batch = json.dumps({"version": 1, "events": [rating("a", 1)]}).encode()
    zipped = {"Content-Encoding": "gzip"}
    assert post(audit, gzip.compress(batch + b" " * 2**22), **zipped).status == 413
    assert post(audit, gzip.compress(batch), **zipped).ok()["stored"] == 1


def test_nesting_of_any_depth_gets_an_answer(audit):
    # Somewhere in this range the envelope is just read, and then one event alone may not be.
    for depth in (*range(900, 1000, 3), 1500, 9000):
        event = b'{"x":' + b"[" * depth + b"]" * depth + b"}"
        assert post(audit, b'{"version":1,"events":[%b]}' % event).status in (200, 400)


def test_a_full_batch_of_new_people_and_items_is_stored(audit):
    assert audit.send(*(rating(n, n) for n in range(1000)))["stored"] == 1000


def test_a_label_cut_in_the_middle_of_an_emoji_does_not_cost_its_batch(audit):
    audit.send(*(rating(who, 1) for who in range(5)), name(1, "\ude00 \\ud83d 😀 \ud83d"))
    assert audit.export()[0]["label"] == "\ufffd \\ud83d 😀 \ufffd"


values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(st.characters(), max_size=9),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner),
    max_leaves=4,
)
VALID = [rating("a", 1, round=2, hold=True), shown("b", 1), name(1, "x"), withdrawal("c")]
damaged = st.sampled_from(VALID).flatmap(
    lambda event: st.dictionaries(st.sampled_from(sorted(event)), values, max_size=2).map(
        lambda changes: event | changes
    )
)


@pytest.fixture(scope="module")
def target(aggregator):
    return Audit(aggregator)


@given(st.lists(damaged | values, max_size=6))
def test_every_event_of_any_batch_is_accounted_for(target, events):
    answer = target.post(*events)
    if answer.status == 400:
        with pytest.raises(ValueError, match="not JSON compliant"):
            json.dumps(events, allow_nan=False)
    else:
        counts = answer.ok()
        assert counts["stored"] + counts["repeated"] + len(counts["refused"]) == len(events)


@given(st.data(), st.binary(max_size=4))
def test_damaged_bytes_never_cause_a_server_error(target, data, noise):
    body = json.dumps({"version": 1, "events": VALID}).encode()
    at = data.draw(st.integers(0, len(body)))
    assert post(target, body[:at] + noise + body[at + len(noise) :]).status in (200, 400)


@given(
    st.dictionaries(
        st.sampled_from(
            ["catalog_size", "effective_items", "panel_size", "quorum", "round_timeout"]
        ),
        values | st.floats(0, 2) | st.integers(0, 10**13),
        max_size=2,
    )
)
def test_any_settings_are_refused_or_give_a_report(aggregator, settings):
    audit = Audit(aggregator, panel_size=1)
    status = audit.call("PATCH", json={"settings": settings}).status
    assert status in (200, 400)
    if status == 200:
        audit.send(rating("a", 1), rating("a", 2))
        audit.call("POST", "/finish").ok()
        assert audit.report()["rounds"] == 2
