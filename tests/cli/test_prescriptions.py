import re
import runpy
from pathlib import Path

from click.testing import CliRunner

from biad_cli import main

ROOT = Path(__file__).parents[2]


def test_the_worked_example_prints_what_the_manual_shows(tmp_path, monkeypatch):
    page = (ROOT / "docs/prescriptions.md").read_text()
    monkeypatch.chdir(tmp_path)
    runpy.run_path(ROOT / re.search(r"^python (.*)", page, re.M)[1], run_name="__main__")
    biased, honest = (
        CliRunner().invoke(main, command.split()).output
        for command in re.findall(r"^biad (.*)", page, re.M)
    )
    records, shown = re.findall(r"^```text\n(.*?)^```", page, re.M | re.S)
    assert Path("biased-clinic.csv").read_text().startswith(records)
    assert [line for line in shown.splitlines() if line not in biased] == []
    assert len(re.findall("BiAD, .* did not fire", biased)) == 2
    assert "Verdict: no_evidence" in honest
    assert "P001" not in biased
