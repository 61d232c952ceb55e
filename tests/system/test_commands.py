import csv
import io
import json
import re
import subprocess
import sys

import pytest
from click.testing import CliRunner

import biad_shop
from biad_cli import main, terminal
from biad_sdk import Client
from tests.processes import free_port

SIZES = ["--catalog-size", 2000, "--panel-size", 6]


@pytest.fixture
def invoke(server, tmp_path, monkeypatch):
    """Runs a command in this process, as a new one takes a second to import it."""
    monkeypatch.chdir(tmp_path)
    own = {**server.env, "BIAD_DATA_DIR": str(tmp_path / "biad-data")}
    monkeypatch.setattr(terminal.console, "width", 200)
    return lambda *args, **env: CliRunner().invoke(
        main, [*map(str, args)], env=own | env, catch_exceptions=False
    )


@pytest.fixture
def run(invoke):
    def succeed(*args):
        done = invoke(*args)
        assert done.exit_code == 0, done.stderr
        return done.stdout

    return succeed


def test_an_audit_goes_from_creation_to_checked_evidence_and_deletion(run, rate, server, tmp_path):
    made = json.loads(run("create", "Kettles", *SIZES, "--effective-items", 50, "--json"))
    audit = made["audit"]
    assert set(made) == {"audit", "dsn"}
    run("edit", audit, "--name", "Teapots", "--site", "eBay", "--threshold", "strict")
    rate(made["dsn"])
    assert re.search(r"Teapots .*if it finished now: no_evidence", run("list"))

    excluded = next(csv.DictReader(io.StringIO(run("participants", audit))))["participant"]
    run("exclude", audit, excluded)
    assert "no_evidence" in run("finish", audit)
    report = json.loads(run("report", audit, "--json", "--html", "report.html"))
    assert (report["ratings"], report["tested_ratings"], report["rounds"]) == (18, 15, 3)
    assert (report["settings"]["threshold"], report["settings"]["effective_items"]) == (
        "strict",
        50,
    )
    assert {"participants_excluded", "ads_unmarked"} <= {w["code"] for w in report["warnings"]}
    assert "Item 0" in (tmp_path / "report.html").read_text()

    (tmp_path / "export.csv").write_text(run("export", audit))
    flags = ["--catalog-size", 2000, "--effective-items", 50, "--threshold", "strict", "--json"]
    again = json.loads(run("audit", "export.csv", *flags))
    for part in ("verdict", "ratings", "history", "biad", "persistence", "excluded"):
        assert again[part] == report[part]
    run("evidence", audit, "evidence.zip")
    run("verify", "evidence.zip")

    link = run("share", audit).strip().removeprefix(server.url)
    assert "Teapots" in server.call("GET", link, token=None).text
    run("share", audit, "--revoke")
    assert server.call("GET", link, token=None).status == 404
    run("delete", audit, "--yes")
    assert audit not in run("list")
    assert server.call("GET", f"/collector/audits/{audit}").status == 404


def test_a_site_brings_its_rule_and_catalogue_and_lists_are_given_one_value_at_a_time(run, server):
    asks = ["--question", "Any good?", "--start-url", "https://shop.example.org/"]
    lists = ["--watch", "Acme", "--watch", "Bolt & Co", "--task", "Find a kettle", "--task", "Go"]
    made = run("create", "Shop", "--site", "shop", "--panel-size", 30, *asks, *lists, "--json")
    audit = json.loads(made)["audit"]

    def current():
        settings = server.report(audit)["settings"]
        collection = server.call("GET", f"/collector/audits/{audit}").ok()
        return settings["rule"], settings["watch"], collection["tasks"], collection["question"]

    assert server.report(audit)["settings"]["catalog_size"] == biad_shop.CATALOG_SIZE
    assert current() == ("comparison", ["Acme", "Bolt & Co"], ["Find a kettle", "Go"], "Any good?")
    run("edit", audit, "--task", "", "--rule", "persistence")
    assert current() == ("persistence", ["Acme", "Bolt & Co"], [], "Any good?")


def test_a_code_is_valid_once_however_it_is_typed(run, server):
    audit, token = server.create(collection={"site": "youtube"})["audit"], "a-participant-" * 3
    (link,) = server.call("POST", f"/collector/audits/{audit}/invites", json={"count": 1}).ok()[
        "invites"
    ]
    invite = link.rpartition("/")[2]
    consent = server.call("GET", "/collector/invite", token=invite).ok()["consent"]
    joining = {"version": 1, "token": token, "consent": consent}
    server.call("POST", "/collector/join", token=invite, json=joining).ok()
    rating = {"type": "rating", "liked": True, "invited": False, "sponsored": False}
    batch = {"version": 1, "events": [{**rating, "item": f"film {n}"} for n in range(40)]}
    server.call("POST", "/collector/events", token=token, json=batch).ok()
    code = server.call("POST", "/collector/done", token=token).ok()["code"]

    typed = [f" {code}\r", code.lower().replace("-", "").replace("0", "o"), "=1/2", ".."]
    rows = list(csv.DictReader(io.StringIO(run("check-code", audit, *typed))))
    assert [row["result"] for row in rows] == ["valid", "repeated", "invalid", "invalid"]
    assert (rows[0]["code"], rows[2]["code"]) == (code, "'=1/2")


def test_tokens_invites_and_webhooks_are_made_and_revoked(run, server, tmp_path):
    audit = server.create()["audit"]
    dsn = run("token", audit, "--new", "oTree").strip()
    (token,) = (t for t in json.loads(run("token", audit)) if t["name"] == "oTree")
    with Client(dsn, spool_dir=tmp_path) as client:
        client.rate("ann", "tea", True)
        assert client.flush()
        run("close-round", audit)
        run("token", audit, "--revoke", token["id"])
        client.rate("ann", "jam", True)
        assert not client.flush(timeout=1)
        client.close(timeout=0)
    assert server.report(audit)["rounds"] == 1

    header, *invites = run("invite", audit, "--count", 3).splitlines()
    assert (header, len(set(invites))) == ("invite", 3)
    run("invite", audit, "--revoke")
    assert server.call("GET", "/collector/invite", token=invites[0].split("/")[-1]).status >= 400

    hook = json.loads(run("webhook", audit, "--new", "Survey", "--rating", "Q1", "--like", "5"))
    assert (hook["mapping"]["rating"], hook["mapping"]["like"]) == ("Q1", ["5"])
    run("webhook", audit, "--revoke", hook["id"])
    assert json.loads(run("webhook", audit)) == []


def test_item_names_stay_text_in_the_terminal(run, server, tmp_path):
    made = server.create("[bold]\N{RIGHT-TO-LEFT OVERRIDE}Name")
    with Client(made["dsn"], spool_dir=tmp_path) as client:
        for who in range(5):
            client.rate(who, "\x1b]0;title\x07[red]:smile:", liked=False)
    shown = run("report", made["audit"]) + run("list")
    assert r"\x1b]0;title\x07[red]:smile:" in shown
    assert r"[bold]\u202eName" in shown


@pytest.mark.parametrize(
    ("args", "env", "cause"),
    [
        (["report", "nosuchaudit1"], {}, "audit"),
        (["report", ".."], {}, "dots"),
        (["list"], {"BIAD_ADMIN_TOKEN": "wrong\né"}, "admin token"),
        (["list"], {"BIAD_ADMIN_TOKEN": ""}, "BIAD_ADMIN_TOKEN"),
        (["list"], {"BIAD_URL": "localhost"}, "BIAD_URL"),
        (["list"], {"BIAD_URL": "http://127.0.0.1:{port}"}, "Is biad serve running?"),
        (["list"], {"BIAD_URL": "https://127.0.0.1:{own}"}, "HTTPS"),
        (["create", "A", "--catalog-size", 1, "--panel-size", 5], {}, "--catalog-size"),
        (["create", "A", "--panel-size", 5], {}, "catalogue size"),
        (["create", "A", *SIZES, "--quorum", "nan"], {}, "--quorum"),
        (["create", "A", *SIZES, "--site", "nowhere"], {}, "youtube"),
    ],
)
def test_bad_input_exits_2_and_names_its_cause(invoke, server, args, env, cause):
    env = {name: value.format(port=free_port(), own=server.port) for name, value in env.items()}
    done = invoke(*args, **env)
    assert (done.exit_code, done.stdout) == (2, "")
    assert cause in done.stderr


def test_a_report_that_cannot_be_written_names_the_place(biad, server):
    done = biad("report", server.create()["audit"], "--html", "no/such.html", env=server.env)
    assert done.returncode == 2
    assert "no/such.html" in done.stderr


def test_the_list_of_commands_imports_none_of_them():
    code = (
        "import sys, biad_cli; biad_cli.main(['--help'], standalone_mode=False);"
        "sys.exit(any(name in sys.modules for name in ('numpy', 'aiohttp', 'rich')))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0


def test_a_name_that_the_terminal_cannot_show_is_spelled_out(biad):
    table = "user,item,liked\nann,Smørbrød,no\n"
    done = biad("audit", "-", input=table, env={"PYTHONIOENCODING": "ascii"})
    assert r"Sm\xf8rbr\xf8d" in done.stdout
