"""`stored-1.zip` is what a real run left in format 1, with made-up ratings. Never write it again.

It holds a data folder (Redis's files, the collector's state with a site rule), a backup of that
folder, an SDK's spool with two ratings waiting, and the audit's export. The samples of the
extension's queue and the evidence zip are beside those parts' tests.
"""

import csv
import io
import json
import shutil
from pathlib import Path

import pytest

from biad_sdk import Client, Dsn
from tests.processes import Server


@pytest.fixture
def known(tmp_path):
    shutil.unpack_archive(Path(__file__).with_name("stored-1.zip"), tmp_path)
    return json.loads((tmp_path / "known.json").read_text())


def ratings(export):
    columns = ("participant", "item", "liked", "round", "closed", "sponsored", "invited", "label")
    return sorted([row[name] for name in columns] for row in csv.DictReader(io.StringIO(export)))


@pytest.mark.parametrize("source", ["data folder", "backup"])
def test_what_format_1_stored_opens_whole(known, tmp_path, biad, source):
    server, audit = Server(tmp_path), known["audit"]
    if source == "backup":
        shutil.rmtree(server.data_dir)
        assert biad("restore", "backup.zip", "--data-dir", server.data_dir).returncode == 0
    with server:
        export = server.call("GET", f"/api/audits/{audit}/export").text
        assert ratings(export) == ratings((tmp_path / "export.csv").read_text(encoding="utf-8"))
        report = server.report(audit)
        assert (report["collection"]["impressions"], report["collection"]["withdrawn"]) == (13, 1)
        assert report["suspects"][0]["id"] == "kettle"

        assert server.call("GET", f"/collector/audits/{audit}/key").ok()["key"] == known["key"]
        collection = server.call("GET", f"/collector/audits/{audit}").ok()
        assert [hook["id"] for hook in collection["webhooks"]] == [known["webhook"]]
        for path, token in (("invite", known["invite"]), ("me", known["participant"])):
            terms = server.call("GET", f"/collector/{path}", token=token).ok()
            assert (terms["consent"], terms["rule"]["name"]) == (known["consent"], "YouTube")

        dsn = Dsn(server.url, audit, known["token"], known["key"])
        with Client(dsn, spool_dir=tmp_path / "spool") as client:
            assert client.flush(timeout=60)
        # Of the two that waited, one is from the participant who left.
        assert server.report(audit)["ratings"] == report["ratings"] + 1


def test_an_export_of_format_1_is_read_whole(known, biad):
    report = json.loads(biad("audit", "export.csv", "--catalog-size", 3000, "--json").stdout)
    counts = ("participants", "ratings", "dislikes", "labelled_ratings", "tested_ratings", "rounds")
    assert [report[name] for name in counts] == [6, 12, 7, 1, 11, 2]
    assert report["suspects"][0]["label"] == "=Kettle ☕"
