"""An imitation of macOS."""

import errno
import fcntl
import os
import sys
import urllib.request

import pytest

from biad_sdk import SpoolError
from tests.processes import wait_for


@pytest.fixture
def synced(monkeypatch):
    calls = []
    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", lambda fd, command: calls.append(command))
    monkeypatch.setattr(os, "fsync", lambda fd: calls.append("fsync"))
    return calls


def test_sync_empties_the_drives_own_cache_where_it_can(connect, synced, monkeypatch):
    def fail(fd, command):
        raise OSError(number, os.strerror(number))

    client = connect()
    client.rate("ann", 1, True)
    client.sync()
    assert synced == [51, 51]  # the file and its folder

    monkeypatch.setattr(fcntl, "fcntl", fail)
    client.rate("ann", 2, True)
    number = errno.EIO
    with pytest.raises(SpoolError, match="Input/output"):
        client.sync()
    number = errno.ENOTSUP
    client.sync()
    assert synced[2:] == ["fsync"]


def test_the_system_is_not_asked_for_proxies_and_the_environment_is(
    down, connect, synced, monkeypatch
):
    for unsafe in ("getproxies", "proxy_bypass"):
        monkeypatch.delattr(urllib.request, unsafe)
    monkeypatch.setenv("https_proxy", down.start().url)
    monkeypatch.setenv("no_proxy", "unrelated.invalid")
    client = connect(down.dsn.replace("http:", "https:"), background=True)
    client.rate("ann", 1, True)
    assert "Tunnel connection failed" in wait_for(lambda: client.status().error)
    client.close(timeout=0)
