import pytest

from biad_sdk import Client, Dsn, InvalidDsn


@pytest.mark.parametrize(
    "url", ["http://127.0.0.1:8765", "https://audit.example.org/behind/a-proxy", "http://[::1]:80"]
)
def test_a_dsn_survives_being_written_and_pasted(url):
    dsn = Dsn(url=url + "/", audit="abc123abc123", token="T-ok_en", key="K-e_y")
    assert dsn.url == url
    assert Dsn.parse(f" {dsn}/\n") == dsn
    assert "T-ok_en" not in repr(dsn)
    assert "K-e_y" not in repr(dsn)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (None, "empty"),
        ("", "empty"),
        ("hush:hush@host/abc123abc123", "address"),
        ("ftp://hush:hush@host/abc123abc123", "address"),
        ("http://hush:hush@/abc123abc123", "address"),
        ("http://hush:hush@host:port/abc123abc123", "address"),
        ("http://hush:hush@host:99999/abc123abc123", "address"),
        ("http://hush:hush@[::1/abc123abc123", "address"),
        ("http://hush:hush@a..b/abc123abc123", "address"),
        ("http://hush:hush@host/a b/abc123abc123", "address"),
        ("http://hush:hush@host", "audit's id"),
        ("http://hush:hush@host/abc123", "audit's id"),
        ("http://hush@host/abc123abc123", "token or key"),
        ("http://hush\r\nX:hush@host/abc123abc123", "token or key"),
    ],
)
def test_a_bad_dsn_is_explained_without_being_quoted(tmp_path, text, cause):
    with pytest.raises(InvalidDsn, match=cause) as caught:
        Client(text, spool_dir=tmp_path)
    assert "hush" not in str(caught.value)
