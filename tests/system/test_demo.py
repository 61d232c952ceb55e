import os
import pty
import re
import signal
import subprocess
import urllib.request

import pytest

from biad_detector import Comparison
from biad_detector.simulation.browsing import play
from biad_host.demo import MODES, shop_panel
from biad_shop import BRAND
from tests.processes import BIAD


def test_without_a_terminal_the_demo_writes_both_reports_and_exits(biad, tmp_path):
    done = biad("demo")
    assert done.returncode == 0
    assert re.findall(r"Verdict: (\w+)", done.stdout) == ["no_evidence", "biased"]
    assert re.search(r"[4-8] of the 8 planted ads and the planted brand", done.stdout)
    assert BRAND in (tmp_path / "biad-demo" / "biased.html").read_text()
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


@pytest.mark.parametrize("seed", range(2, 5))
def test_the_demos_verdicts_hold_for_other_seeds(seed):
    panels, tests = [shop_panel(mode, seed) for mode in MODES], [Comparison(seed) for _ in MODES]
    for panel, test in zip(panels, tests, strict=True):
        play(panel, test)
    honest, biased = (test.result() for test in tests)
    assert (honest.fired, biased.fired) == (False, True)
    right = {suspect.id for suspect in biased.suspects} & panels[1].pushed
    assert BRAND in right
    assert len(right) >= 5
