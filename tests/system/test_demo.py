import os
import pty
import re
import signal
import subprocess
import urllib.request

import pytest

from biad_cli.demo import shop_panel
from biad_detector import audit
from tests.processes import BIAD


def test_without_a_terminal_the_demo_writes_both_reports_and_exits(biad, tmp_path):
    done = biad("demo")
    assert done.returncode == 0
    honest, biased = re.findall(r"Verdict: (\w+)", done.stdout)
    assert (honest != "biased", biased) == (True, "biased")
    assert "8 of the 8 planted ads" in done.stdout
    assert "Leaky mug" in (tmp_path / "biad-demo" / "biased.html").read_text()
    assert "<svg" in (tmp_path / "biad-demo" / "honest.html").read_text()


def test_in_a_terminal_the_demo_serves_what_it_names_until_interrupted(tmp_path):
    ours, theirs = pty.openpty()
    streams = {"stdin": theirs, "stdout": theirs, "stderr": theirs}
    demo = subprocess.Popen([*BIAD, "demo"], cwd=tmp_path, **streams)
    os.close(theirs)
    try:
        screen = b""
        while b"Ctrl-C" not in screen:
            screen += os.read(ours, 2**16)
        links = re.findall(r"http://127\.0\.0\.1:\S+", screen.decode())
        assert len(links) == 5
        visitor = urllib.request.build_opener(urllib.request.HTTPCookieProcessor())
        assert [visitor.open(link).status for link in links] == [200] * 5
        assert os.path.isfile(
            re.search(r"Extension +(.+?)\r", screen.decode())[1] + "/manifest.json"
        )
    finally:
        demo.send_signal(signal.SIGINT)
        status = demo.wait(30)
        os.close(ours)
    assert status == 0


@pytest.mark.parametrize("seed", range(2, 7))
def test_the_demos_verdicts_hold_for_other_seeds(seed):
    panels = [shop_panel(mode, seed) for mode in ("honest", "biased")]
    honest, biased = (audit(p.rows, p.catalog_size, p.effective_items) for p in panels)
    assert (honest.verdict != "biased", biased.verdict) == (True, "biased")
    assert {int(suspect.item) for suspect in biased.suspects[:8]} == set(panels[1].ads)
