import json
from zipfile import ZipFile

import pytest

from biad_sdk import Dsn
from tests.processes import Server


@pytest.mark.parametrize("outside", [False, True], ids=["embedded", "outside Redis"])
def test_a_backup_moves_audits_invites_and_the_secret(
    start_server, biad, rate, tmp_path, redis_url, outside
):
    old = start_server()
    made = old.create(panel_size=6)
    audit, dsn = made["audit"], Dsn.parse(made["dsn"])
    rate(made["dsn"])
    invite = biad("invite", audit, env=old.env).stdout.split("/")[-1].strip()
    before = old.report(audit)
    assert "Stop that one" in biad("backup", "b.zip", "--data-dir", old.data_dir).stderr
    old.stop()
    assert biad("backup", "b.zip", "--data-dir", old.data_dir).returncode == 0
    assert (tmp_path / "b.zip").stat().st_mode & 0o077 == 0

    redis = ["--redis-url", redis_url] * outside
    new = Server(tmp_path, *redis)
    assert biad("restore", "b.zip", "--data-dir", new.data_dir, *redis).returncode == 0
    assert "new folder" in biad("restore", "b.zip", "--data-dir", new.data_dir, *redis).stderr
    with new:
        assert new.report(audit) == before
        assert new.call("GET", f"/collector/audits/{audit}/key").ok()["key"] == dsn.key
        assert new.call("GET", "/collector/invite", token=invite).ok()["audit"] == audit
        rate(made["dsn"].replace(str(old.port), str(new.port)), range(4))
        assert new.report(audit)["ratings"] == 24


def test_what_is_not_a_backup_of_a_known_format_is_refused(biad, tmp_path):
    (tmp_path / "text.zip").write_text("hello")
    with ZipFile(tmp_path / "newer.zip", "w") as archive:
        archive.writestr("biad-backup.json", json.dumps({"version": 2}))
    assert "not a BiAD backup" in biad("restore", "text.zip").stderr
    assert "newer BiAD" in biad("restore", "newer.zip").stderr
    assert "No server has run" in biad("backup", "empty.zip").stderr
    assert not (tmp_path / "biad-data").exists()
