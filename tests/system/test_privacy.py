import socket

from biad_sdk import Client, Dsn
from tests.processes import wait_for

VISITOR = "203.0.113.77"  # Only ever a header's value.
PAGE = "https://www.youtube.com/results?search_query=a-private-matter"


def contents(*folders):
    files = (path for folder in folders for path in folder.rglob("*") if path.is_file())
    return b"\n".join(path.read_bytes() for path in files)


def test_after_a_full_run_no_identity_address_or_key_is_on_disk(start_server, biad, tmp_path):
    server = start_server()
    made = server.create(collection={"site": "youtube"})
    audit, place = made["audit"], f"/collector/audits/{made['audit']}"
    browser = {"X-Forwarded-For": VISITOR, "Referer": PAGE}

    tokens = [f"browser-token-{n}-{'x' * 30}" for n in range(5)]
    links = server.call("POST", f"{place}/invites", json={"count": 5}).ok()["invites"]
    for token, link in zip(tokens, links, strict=True):
        code = link.rpartition("/")[2]
        assert server.call("GET", f"/join/{code}", token=None, headers=browser).status == 200
        consent = server.call("GET", "/collector/invite", token=code).ok()["consent"]
        joining = {"version": 1, "token": token, "consent": consent}
        server.call("POST", "/collector/join", token=code, json=joining, headers=browser).ok()
        items = ["seen-by-five"] + ["seen-by-four"] * (token != tokens[0])
        rating = {"type": "rating", "liked": False, "invited": False, "sponsored": False}
        events = [{**rating, "item": item, "label": f"Title {item}"} for item in items]
        batch = {"version": 1, "events": events}
        answer = server.call("POST", "/collector/events", token=token, json=batch, headers=browser)
        assert answer.ok() == {"refused": []}

    hook = server.call("POST", f"{place}/webhooks", json={"name": "Survey"}).ok()
    post = {"participant": "webhook@example.org", "item": "jam", "rating": "yes", "ip": VISITOR}
    path = hook["url"].removeprefix(server.url)
    server.call("POST", path, token=hook["token"], json=post, headers=browser).ok()
    table = f"participant,item,liked,ip,page\nfile@example.org,tea,1,{VISITOR},{PAGE}\n"
    assert biad("import", audit, "-", input=table, env=server.env).returncode == 0
    with socket.create_connection(("127.0.0.1", server.port)) as raw:
        raw.sendall(f"GET /join/{code} HTTP/1.1\r\nReferer {PAGE}\r\n\r\n".encode())
        assert b" 400 " in raw.recv(100)

    with Client(made["dsn"], spool_dir=tmp_path / "spool", background=False) as client:
        client.rate("sdk@example.org", "bun", liked=True)
        client.shown("sdk@example.org", "bun", provider="seen-by-one", surface="a-private-matter")
        spooled = contents(tmp_path / "spool")
        assert b"bun" in spooled
    wait_for(lambda: server.report(audit)["ratings"] == 12)
    assert biad("finish", audit, env=server.env).returncode == 0

    redis, log = contents(server.data_dir / "redis"), server.log.read_bytes()
    everything = spooled + contents(server.data_dir, tmp_path / "spool") + log
    secrets = ["@example.org", "browser-token", code, VISITOR, "a-private-matter"]
    for secret in [*secrets, Dsn.parse(made["dsn"]).key]:
        assert secret.encode() not in everything
    assert b"Title seen-by-five" in redis
    assert b"seen-by-four" not in redis + log
    assert b"seen-by-one" not in redis + log
    assert b"127.0.0.1" not in redis + log.replace(server.url.encode(), b"")
