import json
import random
from urllib.parse import urlencode

import pytest

import biad_detector
from biad_cli.audit import as_ratings
from biad_reader import read


def upload(server, audit, content, **options):
    query = urlencode({"options": json.dumps(options)})
    server.call("POST", f"/collector/audits/{audit}/import?{query}", data=content.encode()).ok()
    return server.report(audit)


def uneven_panel(column):
    """With repeats, late starters, and several ratings to a participant's round or time."""
    pick = random.Random(1).randrange
    rows = (f"u{pick(1 + pick(12))},i{pick(30)},{pick(2)},{2 * pick(20)}\n" for _ in range(300))
    return f"user,item,liked,{column}\n" + "".join(rows)


@pytest.mark.parametrize("column", ["time", "round", "note"])
def test_a_file_in_an_empty_audit_gives_the_rounds_of_biad_audit_even_if_imported_twice(
    server, column
):
    content, audit = uneven_panel(column), server.create(panel_size=3)["audit"]
    upload(server, audit, content)
    export = server.call("GET", f"/api/audits/{audit}/export").text
    upload(server, audit, content)
    assert server.call("GET", f"/api/audits/{audit}/export").text == export
    server.call("POST", f"/api/audits/{audit}/finish").ok()
    offline = biad_detector.audit(as_ratings(read(content.encode())), catalog_size=3000)
    assert server.report(audit)["history"] == offline.to_dict()["history"]


def test_respondents_with_no_id_are_imported_once_and_never_merged_with_another_files(server):
    audit, form = server.create()["audit"], "Like it? [Tea],Like it? [Rug]\nyes,no\nyes,no\n"
    assert upload(server, audit, form, grid=["*"])["participants"] == 2
    assert upload(server, audit, form.replace(",", ";"), grid=["*"])["participants"] == 2
    assert upload(server, audit, form[:-3] + "yes\n", grid=["*"])["participants"] == 4


def test_the_command_sends_the_file_with_its_options(biad, server, tmp_path):
    audit = server.create()["audit"]
    (tmp_path / "stars.csv").write_text("user,item,stars,ip\nann,tea,5,192.0.2.77\nbo,tea,2,\n")
    refused = biad("import", audit, "stars.csv", env=server.env)
    assert refused.returncode == 2
    assert "stars.csv: On line 2, the rating '5'" in refused.stderr
    assert server.report(audit)["ratings"] == 0

    done = biad("import", audit, "stars.csv", "--like-from", 4, "--json", env=server.env)
    assert json.loads(done.stdout)["delivered"]
    assert "Used 2 of 2 rows" in done.stderr
    report = server.report(audit)
    assert (report["ratings"], report["dislikes"]) == (2, 1)
    stored = [path.read_bytes() for path in server.data_dir.rglob("*") if path.is_file()]
    assert stored
    assert not any(b"192.0.2.77" in data for data in stored)


def test_an_exports_picked_cards_are_not_imported_into_rounds(server):
    header = "participant,item,liked,round,closed,sponsored,invited,excluded,label,format_version"
    export = f"{header},picked\np,a,1,1,1,0,1,0,,2,0\np,b,0,,0,0,1,0,,2,1\n"
    report = upload(server, server.create()["audit"], export)
    assert (report["ratings"], report["dislikes"]) == (1, 0)
