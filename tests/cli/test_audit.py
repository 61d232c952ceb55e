import csv
import gzip
import json
import random

import pytest
from click.testing import CliRunner

import biad_detector
from biad_cli import main
from biad_sdk import Client

NUMBERS = ("verdict", "participants", "ratings", "dislikes", "rounds", "biad", "persistence")
SMALL = "user,item,liked,time\nann,tea,1,2\nann,\x1b[31mrug,0,1\nbo,tea,0,3\nbo,tea,1,4\n"


def test_json_goes_to_standard_output_and_what_was_understood_to_standard_error(biad):
    done = biad("audit", "-", "--json", "--catalog-size", 2000, input=gzip.compress(SMALL.encode()))
    rows = [("ann", "\x1b[31mrug", False), ("ann", "tea", True), ("bo", "tea", False)]
    assert json.loads(done.stdout) == biad_detector.audit(rows, catalog_size=2000).to_dict()
    assert "Used 4 of 4 rows: 4 ratings of 2 items by 2 participants." in done.stderr
    assert "a first rating stands: 1." in done.stderr


def test_bad_input_exits_2_with_the_file_line_value_and_flag(biad, tmp_path):
    (tmp_path / "stars.csv").write_text("user,item,rating\nann,tea,1\nann,rug,5\n")
    done = biad("audit", "stars.csv")
    assert (done.returncode, done.stdout) == (2, "")
    assert "stars.csv: On line 3, the rating '5'" in done.stderr
    assert "--like-from" in done.stderr


def test_a_long_file_shows_progress_and_item_names_stay_text(biad, tmp_path):
    (tmp_path / "long.csv").write_text(SMALL + "\n" * 500_000)
    done = biad("audit", "long.csv")
    assert "100%" in done.stderr
    assert "Verdict: no_evidence" in done.stdout
    assert "\x1b" not in done.stdout


def test_real_ratings_give_the_same_numbers_from_a_file_live_and_from_the_export(
    biad, samples, server, tmp_path
):
    file = samples / "data" / "kuairand" / "like-hate.tsv"
    report = json.loads(biad("audit", file, "--json").stdout)
    flagged = biad("audit", file, "--json", "--time", "time_ms", "--catalog-size", 9359)
    assert json.loads(flagged.stdout)["history"] == report["history"]
    assert (report["participants"], report["ratings"], report["rounds"]) == (664, 41395, 608)
    for t, statistic, threshold in ((8, 14, 747.10), (40, 89, 14636.82)):
        assert report["history"][t - 1]["statistic"] == statistic
        assert report["history"][t - 1]["practical"] == pytest.approx(threshold, abs=0.005)
    assert any("could not fire" in warning["message"] for warning in report["warnings"])

    made = server.create(catalog_size=9359, panel_size=664)
    with file.open() as lines, Client(made["dsn"], spool_dir=tmp_path / "spool") as client:
        for row in sorted(csv.DictReader(lines, delimiter="\t"), key=lambda r: int(r["time_ms"])):
            client.rate(row["user_id"], row["video_id"], row["label"] == "1")
        assert client.flush(timeout=120)
    server.call("POST", f"/api/audits/{made['audit']}/finish").ok()
    export = server.call("GET", f"/api/audits/{made['audit']}/export").body
    again = json.loads(biad("audit", "-", "--json", "--catalog-size", 9359, input=export).stdout)
    for other in (server.report(made["audit"]), again):
        for name in (*NUMBERS, "history"):
            assert other[name] == report[name]


def test_a_pushed_provider_is_found_from_a_file_and_repeats_count_as_views():
    pick = random.Random(1)
    rows = ["user,item,liked,made_by"]
    for person in range(100):
        rows += [
            f"{person},{n},{int(pick.random() < 0.7)},m{n % 200}"
            for n in pick.sample(range(5000), 60)
        ]
        rows += [f"{person},ad{n},0,Acme" for n in pick.sample(range(2000), 6)] * 2
    rows[1:] = pick.sample(rows[1:], len(rows) - 1)
    arguments = ["audit", "-", "--json", "--rule", "comparison", "--provider", "made_by"]
    report = json.loads(CliRunner().invoke(main, arguments, input="\n".join(rows)).stdout)
    assert (report["verdict"], report["decided_by"]) == ("biased", "comparison")
    suspect = report["comparison"]["suspects"][0]
    assert (suspect["id"], suspect["share"]) == ("Acme", pytest.approx(12 / 72, abs=0.001))


def test_a_flag_for_ads_that_is_not_used_is_a_warning_in_the_report():
    def codes(*flags):
        content = "user,item,liked,is_ad\nann,tea,0,1\nann,rug,1,0\n"
        done = CliRunner().invoke(main, ["audit", "-", "--json", *flags], input=content)
        return [warning["code"] for warning in json.loads(done.stdout)["warnings"]]

    assert "ad_column" in codes()
    assert "ad_column" not in codes("--sponsored", "is_ad")
