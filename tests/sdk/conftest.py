import subprocess
import sys
import textwrap

import pytest

from biad_sdk import Client
from tests.sdk.aggregator import AUDIT, Aggregator


@pytest.fixture
def down():
    """An aggregator that refuses connections until it is started."""
    aggregator = Aggregator()
    yield aggregator
    aggregator.stop()


@pytest.fixture
def aggregator(down):
    return down.start()


@pytest.fixture
def folder(tmp_path):
    """Where the test's clients keep the stand-in audit's events."""
    return tmp_path / AUDIT


@pytest.fixture
def on_disk(tmp_path):
    return lambda: b"".join(path.read_bytes() for path in tmp_path.rglob("*") if path.is_file())


@pytest.fixture
def connect(down, tmp_path):
    """Makes clients on one spool. They have no thread unless asked, so a test sets the pace."""
    clients = []

    def make(dsn=down.dsn, **options):
        clients.append(Client(dsn, **{"spool_dir": tmp_path, "background": False, **options}))
        return clients[-1]

    yield make
    for client in clients:
        client.close(timeout=0)


@pytest.fixture
def program(down, tmp_path):
    """Starts code in a process of its own, where `client` is a client on the test's spool."""
    processes = []

    def start(code, *, first="", dsn=down.dsn):
        source = [
            "import os, signal, sys, threading, time",
            textwrap.dedent(first),
            "import biad_sdk",
            f"client = biad_sdk.Client({dsn!r}, spool_dir={str(tmp_path)!r})",
            textwrap.dedent(code),
        ]
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        processes.append(Program([sys.executable, "-c", "\n".join(source)], text=True, **pipes))
        return processes[-1]

    yield start
    for process in processes:
        with process:
            process.kill()


class Program(subprocess.Popen):
    def finish(self, code=0):
        output, self.log = self.communicate(timeout=60)
        assert self.returncode == code, self.log
        assert "Traceback" not in self.log, self.log
        return output.strip()
