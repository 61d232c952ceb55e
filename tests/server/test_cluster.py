import asyncio

from biad_server import dump, load
from tests.processes import free_port, wait_for
from tests.server.live import Audit, person, rating, stored, withdrawal
from tests.server.traffic import Load

SLOTS = 16384


def start_cluster(start_redis):
    buses = [free_port() for _ in range(3)]
    nodes = [start_redis("--cluster-enabled", "yes", "--cluster-port", bus) for bus in buses]
    for n, node in enumerate(nodes):
        node.ask("CLUSTER", "SET-CONFIG-EPOCH", n + 1)
        node.ask("CLUSTER", "ADDSLOTSRANGE", n * SLOTS // 3, (n + 1) * SLOTS // 3 - 1)
    for n, node in enumerate(nodes):
        node.ask("CLUSTER", "MEET", "127.0.0.1", nodes[n - 1].port, buses[n - 1])
    wait_for(lambda: all(node.ask("CLUSTER INFO")["cluster_state"] == "ok" for node in nodes))
    return nodes


def test_two_aggregators_on_a_cluster_close_each_round_once_though_one_is_killed(
    start_redis, start_aggregator, subtests
):
    nodes = start_cluster(start_redis)
    doomed, survivor = start_aggregator(nodes[0]), start_aggregator(nodes[1])
    audit, timed = Audit(doomed, panel_size=Load.PANEL), Audit(doomed, round_timeout=0.5)
    with Load(audit, [doomed, survivor]) as traffic:
        timed.send(rating("a", 1))
        doomed.kill()
        traffic.goes_on()
    audit.server = timed.server = survivor
    assert traffic.failures
    traffic.check()
    assert wait_for(timed.sizes) == [1]

    with subtests.test("a withdrawal rewrites the files of the audit's node"):
        [home] = [node for node in nodes if node.files_hold(stored(person(0)))]
        audit.send(withdrawal(0))
        wait_for(lambda: not audit.collection()["erasure_pending"])
        assert not home.files_hold(stored(person(0)))

    with subtests.test("a node that is killed comes back with everything"):
        report = audit.checked_report()
        home.kill()
        assert audit.post(rating(1, 0)).status == 503
        assert survivor.call("GET", "/health").status == 503
        home.start()
        wait_for(survivor.ready)
        wait_for(lambda: audit.call("GET").status == 200)
        assert audit.report() == report

    with subtests.test("the cluster's audits move to a single Redis"):
        single = start_redis()

        async def move():
            await load(single.url, [record async for record in dump(nodes[2].url)])

        asyncio.run(move())
        assert single.ask("SCARD", "biad:audits") == 2
        assert single.ask("HLEN", f"biad:{{{audit.id}}}:pairs") == report["ratings"]
