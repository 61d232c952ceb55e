import pytest

from biad_sdk import Client


@pytest.fixture
def rate(tmp_path):
    """Sends rounds of ratings from a panel of six through the SDK. All of them dislike item 0."""

    def send(dsn, rounds=range(3)):
        with Client(dsn, spool_dir=tmp_path / "spool") as client:
            for item in rounds:
                for who in range(6):
                    client.rate(f"person-{who}", item, liked=item > 0, label=f"Item {item}")
            assert client.flush(timeout=60), client.status()

    return send
