"""A collector that runs alone, as a real process, and what goes wrong around it."""

import itertools
import resource
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from http.client import HTTPException

import pytest
import redis

from tests.collector.panel import Panel, rating
from tests.processes import Server, wait_for


@pytest.fixture(scope="module")
def collector(server, tmp_path_factory):
    options = ("--only", "collector", "--aggregator-url", server.url)
    with Server(tmp_path_factory.mktemp("collector"), *options) as running:
        yield running


@pytest.fixture
def panel(server, collector):
    panel = Panel(server)
    panel.move_to(collector)
    return panel


def block_delivery(panel):
    """Give the collector a wrong token, and return the change that mends it."""
    panel.admin("PATCH", json={"token": "wrong"}).ok()
    path = f"/api/audits/{panel.audit}/tokens"
    return {"token": panel.aggregator.call("POST", path, json={"name": "new"}).ok()["token"]}


def test_sigkill_under_load_loses_nothing_acknowledged_and_delivery_resumes_unasked(panel):
    tokens = [panel.join() for _ in range(6)]
    acknowledged, unanswered = [], {}

    def rate_until_killed(token):
        with suppress(OSError, HTTPException):
            for batch in itertools.count():
                unanswered[token] = [rating(f"{batch}-{number}") for number in range(5)]
                if panel.send(token, *unanswered[token]).status == 200:
                    acknowledged.extend(unanswered[token])

    with ThreadPoolExecutor(len(tokens)) as pool:
        running = pool.map(rate_until_killed, tokens)
        wait_for(lambda: len(acknowledged) > 1000)
        panel.server.kill()
    list(running)
    panel.server.start()
    wait_for(lambda: panel.aggregator.report(panel.audit)["ratings"] >= len(acknowledged))

    for token, events in unanswered.items():
        panel.send(token, *events).ok()
    assert len(panel.export()) == len(acknowledged) + 5 * len(tokens)


def test_finishing_fails_aloud_while_ratings_cannot_be_delivered(panel):
    token, mend = panel.join(), block_delivery(panel)
    panel.send(token, rating("kettle")).ok()
    failed = panel.admin("POST", "/finish")
    assert (failed.status, failed.json()["error"]) == (503, "undelivered")
    collection = panel.collection()
    assert collection["pending"] == 1
    assert "token" in collection["error"]

    panel.admin("PATCH", json=mend).ok()
    assert panel.admin("POST", "/finish").ok()["pending"] == 0
    assert len(panel.export()) == 1


def test_leaving_erases_the_spool_and_is_pending_until_the_aggregator_has_it(panel):
    token, mend = panel.join(), block_delivery(panel)
    panel.send(token, rating("a-private-taste")).ok()
    assert b"a-private-taste" in panel.stored()
    assert token.encode() not in panel.stored()
    answer = panel.me(token, "DELETE", version=2)
    assert (answer.status, answer.json()) == (202, {"pending": True})
    assert b"a-private-taste" not in panel.stored()
    assert panel.collection()["withdrawals_pending"] == 1
    panel.admin("PATCH", json=mend).ok()
    wait_for(lambda: panel.me(token, "DELETE", version=2).status == 204)
    assert (panel.export(), panel.collection()["withdrawals_pending"]) == ([], 0)


def test_with_redis_full_leaving_passes_the_ratings_that_wait(start_server, redis_url):
    panel = Panel(start_server("--redis-url", redis_url))
    leaver, stayer = panel.join(), panel.join()
    panel.send(leaver, rating("kettle")).ok()
    assert len(panel.export()) == 1
    with redis.Redis.from_url(redis_url) as store:
        store.config_set("maxmemory", 1)
        panel.send(stayer, rating("teapot")).ok()
        wait_for(lambda: panel.collection()["error"])
        wait_for(lambda: panel.me(leaver, "DELETE", version=2).status == 204)
        assert panel.aggregator.report(panel.audit)["ratings"] == 0
        assert panel.collection()["pending"] == 1


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux can limit a running process")
def test_a_disk_that_takes_no_more_gives_503_and_costs_no_invite(panel):
    token, [code] = panel.join(), panel.codes()
    pid = panel.server.process.pid
    usual = resource.prlimit(pid, resource.RLIMIT_FSIZE)
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (0, usual[1]))
    try:
        answers = [panel.send(token, rating("a")), panel.redeem(code), panel.me(token, "DELETE")]
        error = panel.collection()["error"]
    finally:
        resource.prlimit(pid, resource.RLIMIT_FSIZE, usual)
    for answer in answers:
        assert answer.status == 503
        assert answer.headers["Retry-After"]
        assert str(panel.server.data_dir) not in answer.text
    assert "disk space" in error

    panel.redeem(code).ok()
    panel.send(token, rating("a")).ok()
    assert len(panel.export()) == 1
    assert panel.collection()["error"] is None
