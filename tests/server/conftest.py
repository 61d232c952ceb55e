from contextlib import ExitStack

import pytest

from tests.processes import Server
from tests.server.live import BINARIES, Audit, Storage, biased_panel


def binary(name):
    if name != "valkey" and not BINARIES[name]:
        pytest.skip(f"{name} is not on PATH")
    return BINARIES[name]


def aggregator_on(storage, folder):
    aggregator = Server(folder, "--only", "aggregator", "--redis-url", storage.url)
    aggregator.storage = storage
    return aggregator


@pytest.fixture(scope="session", params=BINARIES)
def aggregator(request, tmp_path_factory):
    """One aggregator on each kind of Redis, which is its `storage`."""
    with (
        Storage(tmp_path_factory.mktemp("redis"), binary=binary(request.param)) as storage,
        aggregator_on(storage, tmp_path_factory.mktemp("aggregator")) as running,
    ):
        yield running


@pytest.fixture
def audit(aggregator):
    """An audit with a panel of three."""
    return Audit(aggregator)


@pytest.fixture
def start_redis(tmp_path_factory):
    with ExitStack() as running:
        yield lambda *args, kind="valkey": running.enter_context(
            Storage(tmp_path_factory.mktemp("redis"), *args, binary=binary(kind))
        )


@pytest.fixture
def start_aggregator(tmp_path_factory):
    with ExitStack() as running:
        yield lambda storage: running.enter_context(
            aggregator_on(storage, tmp_path_factory.mktemp("aggregator"))
        )


@pytest.fixture(scope="session")
def biased():
    return biased_panel()
