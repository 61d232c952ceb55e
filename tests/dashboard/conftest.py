import pytest

from biad_detector.simulation import Scenario, simulate
from tests.dashboard.visitor import Visitor, send


@pytest.fixture
def visitor(server):
    return Visitor(server)


@pytest.fixture
def organiser(visitor):
    return visitor.sign_in()


@pytest.fixture(scope="session")
def biased_rows():
    panel = simulate(Scenario(participants=80, rounds=30, bias=0.4, engine="theorem", seed=1))
    return list(panel.rows)


@pytest.fixture(scope="session")
def biased_audit(server, biased_rows):
    """A finished audit that tests only read."""
    made = server.create("Simulated shop", panel_size=80, effective_items=150)
    send(made["dsn"], biased_rows)
    server.call("POST", f"/api/audits/{made['audit']}/finish").ok()
    assert server.report(made["audit"])["verdict"] == "biased"
    return made["audit"]
