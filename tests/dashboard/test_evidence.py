import io
import json
import zipfile
from pathlib import Path

import pytest
from click.testing import CliRunner

from biad_cli.verify import verify
from biad_dashboard import read_evidence
from tests.dashboard.visitor import HOSTILE, Visitor, send

SAMPLE = Path(__file__).with_name("evidence-1.zip")


@pytest.fixture(scope="module")
def contents(server, biased_audit):
    bundle = Visitor(server).sign_in().call("GET", f"/audits/{biased_audit}/evidence.zip").body
    with zipfile.ZipFile(io.BytesIO(bundle)) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


@pytest.fixture
def check(tmp_path):
    def run(bundle, *options):
        path = tmp_path / "evidence.zip"
        if isinstance(bundle, bytes):
            path.write_bytes(bundle)
        else:
            with zipfile.ZipFile(path, "w") as archive:
                for name, text in bundle.items():
                    archive.writestr(name, text)
        return CliRunner().invoke(verify, [str(path), *options], catch_exceptions=False)

    return run


def test_the_command_recomputes_a_finished_audits_verdict(organiser, biased_audit, biad, tmp_path):
    download = organiser.call("GET", f"/audits/{biased_audit}/evidence.zip")
    (tmp_path / "evidence.zip").write_bytes(download.body)
    done = biad("verify", "evidence.zip")
    assert done.returncode == 0
    assert "Verdict: biased" in done.stdout
    assert "Matches" in done.stdout


def test_a_running_audit_with_every_kind_of_rating_verifies(server, organiser, check):
    made = server.create(panel_size=6, invited_only=True)
    rows = [
        (person, item, (person + item) % 4 < item % 3) for item in range(9) for person in range(6)
    ]
    send(made["dsn"], rows[:-2], label=lambda item: f"{HOSTILE} {item} ", invited=True)
    send(made["dsn"], [(1, "ad", False)], sponsored=True)
    send(made["dsn"], [(2, "uninvited", False)])
    place = f"/audits/{made['audit']}"
    who = organiser.get(f"{place}/panel").value(name="subject")
    organiser.post(f"{place}/panel", action="exclude", subject=who)
    outcome = json.loads(
        check(organiser.call("GET", f"{place}/evidence.zip").body, "--json").stdout
    )
    assert outcome["differences"] == []
    assert (outcome["report"]["rounds"], outcome["report"]["excluded"]["participants"]) == (8, 1)


@pytest.mark.parametrize("finished", [False, True])
def test_an_audit_with_no_ratings_verifies(server, organiser, check, finished):
    place = f"/audits/{server.create(invited_only=finished)['audit']}"
    if finished:
        organiser.post(f"{place}/publish", action="finish", sure="1")
    outcome = json.loads(
        check(organiser.call("GET", f"{place}/evidence.zip").body, "--json").stdout
    )
    assert outcome["differences"] == []
    assert outcome["report"]["ratings"] == 0
    assert outcome["report"]["verdict"] == ("no_evidence" if finished else "collecting")


def test_evidence_that_was_unpacked_and_zipped_again_verifies(contents, check):
    assert check({f"folder/{name}": text for name, text in contents.items()}).exit_code == 0


@pytest.mark.parametrize(
    ("name", "old", "new", "found"),
    [
        ("report.json", '"biased"', '"no_evidence"', "verdict: the report says 'no_evidence'"),
        ("report.json", '"label": "Product', '"label": "\\u001b[2JRival', "suspects[0].label"),
        ("report.json", '"history"', '"story"', "history: the report says nothing"),
        ("ratings.csv", ",0,1,1,", ",1,1,1,", "dislikes: the report says"),
        ("settings.json", '"catalog_size": 3000', '"catalog_size": 9000', "settings.catalog_size"),
    ],
)
def test_a_change_to_any_file_is_found(contents, check, name, old, new, found):
    done = check(contents | {name: contents[name].replace(old, new, 1)})
    assert done.exit_code == 1
    assert found in done.stdout
    assert "\x1b" not in done.stdout


def test_a_warning_that_was_taken_out_is_found(check):
    with zipfile.ZipFile(SAMPLE) as archive:
        contents = {name: archive.read(name) for name in archive.namelist()}
    report = json.loads(contents["report.json"]) | {"warnings": []}
    done = check(contents | {"report.json": json.dumps(report)}, "--json")
    assert (
        "warnings: the report leaves out 'few_participants'"
        in json.loads(done.stdout)["differences"]
    )


@pytest.mark.parametrize(
    ("change", "advice"),
    [
        ({"settings.json": '{"version": 2}'}, "evidence format 2"),
        ({"settings.json": " " * 100_000}, "over the limit"),
        ({"report.json": "[" * 100_000}, "report.json cannot be read"),
        ({"ratings.csv": "nothing,useful"}, "ratings.csv: "),
        ({"other/report.json": "{}"}, "holds one report.json, and this has 2"),
    ],
)
def test_evidence_that_cannot_be_read_is_explained(contents, check, change, advice):
    done = check(contents | change)
    assert done.exit_code == 2
    assert advice in done.stderr


def test_a_damaged_zip_is_refused_or_still_whole(check):
    whole = SAMPLE.read_bytes()
    assert "not a readable zip" in check(whole[:-30]).stderr
    expected = check(whole).stdout
    for place in range(0, len(whole), 41):
        done = check(whole[:place] + bytes([whole[place] ^ 0xFF]) + whole[place + 1 :])
        assert done.exit_code == 2 or done.stdout == expected


def test_a_stored_sample_of_format_1_still_verifies(check):
    outcome = json.loads(check(SAMPLE.read_bytes(), "--json").stdout)
    assert outcome["differences"] == []
    assert outcome["report"]["ratings"] == read_evidence(SAMPLE).report["ratings"] > 0
