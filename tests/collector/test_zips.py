import io
import json
import re
import zipfile

import pytest

from biad_collector import extension_dir


@pytest.fixture(params=["chrome", "firefox"])
def download(request, server):
    answer = server.call("GET", f"/extension/{request.param}.zip", token=None)
    assert answer.status == 200
    return request.param, zipfile.ZipFile(io.BytesIO(answer.body))


def test_a_manifest_keeps_only_its_own_browsers_keys(download):
    browser, archive = download
    manifest = json.loads(archive.read("manifest.json"))
    script = {"chrome": "service_worker", "firefox": "scripts"}[browser]
    assert set(manifest["background"]) == {script, "type"}
    assert ("browser_specific_settings" in manifest) == (browser == "firefox")
    assert browser == "chrome" or "minimum_chrome_version" not in manifest
    # The Chrome Web Store's limits.
    assert len(manifest["description"]) <= 132
    assert "128" in manifest["icons"]


def test_a_zip_holds_every_file_that_its_manifest_names_and_nothing_for_developers(download):
    _, archive = download
    manifest = archive.read("manifest.json").decode()
    named = set(re.findall(r'"([\w/-]+\.(?:js|html|png|css))"', manifest))
    assert named
    assert named <= set(archive.namelist())
    assert not [name for name in archive.namelist() if name.endswith(".ts")]


def test_a_zip_depends_on_the_source_alone(download):
    _, archive = download
    assert archive.namelist() == sorted(archive.namelist())
    for entry in archive.infolist():
        assert (entry.date_time[0], entry.external_attr >> 16) == (1980, 0o100644)
        if entry.filename != "manifest.json":
            assert archive.read(entry) == (extension_dir() / entry.filename).read_bytes()


def test_a_stores_build_differs_only_in_refusing_plain_http_beyond_loopback(server, download):
    browser, plain = download
    answer = server.call("GET", f"/extension/{browser}.zip?store=1", token=None)
    store = zipfile.ZipFile(io.BytesIO(answer.body))
    assert [n for n in plain.namelist() if plain.read(n) != store.read(n)] == ["manifest.json"]
    allowed = re.search('connect-src ([^;"]*)', store.read("manifest.json").decode())[1]
    assert allowed.split() == ["'self'", "https:", "http://localhost:*", "http://127.0.0.1:*"]


def test_there_is_no_zip_for_another_browser(server):
    assert server.call("GET", "/extension/safari.zip", token=None).status == 404
