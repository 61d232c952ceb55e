"""An imitation of Windows: the modules and functions that it lacks are hidden."""

import json
import os
import subprocess
import sys

from biad_cli.commands import COMMANDS

RUN_ALL = """
import json, os, signal, sys
from click.testing import CliRunner

sys.modules.update(dict.fromkeys("fcntl grp pty pwd resource termios tty valkeylite".split()))
del os.fork, os.killpg, os.register_at_fork, signal.SIGHUP, signal.SIGKILL
from biad_cli import main

for arguments in json.load(sys.stdin):
    done = CliRunner().invoke(main, arguments, catch_exceptions=False)
    print(json.dumps([done.exit_code, done.output]))
"""


def on_windows(commands, folder, env=()):
    done = subprocess.run(
        [sys.executable, "-c", RUN_ALL],
        input=json.dumps(commands),
        env={**os.environ, "BIAD_DATA_DIR": str(folder / "data"), **dict(env)},
        cwd=folder,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return list(zip(commands, map(json.loads, done.stdout.splitlines()), strict=True))


def test_every_command_gives_its_help_and_all_that_need_no_server_of_their_own_work(
    server, rate, tmp_path
):
    made = server.create(panel_size=6)
    audit = made["audit"]
    rate(made["dsn"])
    (tmp_path / "r.csv").write_text("participant,item,liked\nann,tea,1\nbo,tea,0\n")
    work = [
        "audit r.csv --catalog-size 2000",
        "create Remote --site youtube --catalog-size 2000 --panel-size 5",
        "list",
        f"edit {audit} --name Renamed",
        f"import {audit} r.csv",
        *(f"{name} {audit}" for name in ("invite", "participants", "token", "webhook")),
        *(f"{name} {audit}" for name in ("close-round", "finish", "report", "export", "share")),
        f"check-code {audit} 12345-ABCDE",
        f"evidence {audit} e.zip",
        "verify e.zip",
        f"delete {audit} --yes",
    ]
    commands = [*([name, "--help"] for name in COMMANDS), *map(str.split, work)]
    for command, (status, output) in on_windows(commands, tmp_path, server.env):
        assert status == 0, (command, output)


def test_a_command_that_runs_a_server_says_in_one_line_what_it_needs(tmp_path):
    (tmp_path / "b.zip").touch()
    commands = [["serve"], ["demo"], ["backup", "new.zip"], ["restore", "b.zip"]]
    for command, (status, output) in on_windows(commands, tmp_path):
        assert (status, len(output.splitlines())) == (2, 1), (command, output)
        assert "Linux or macOS" in output
    assert not (tmp_path / "data").exists()
