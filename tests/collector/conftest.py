import pytest

from tests.collector.panel import Panel


@pytest.fixture
def panel(server):
    return Panel(server)
