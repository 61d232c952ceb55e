"""Saved files as text, whatever encoding or container they were saved in."""

import codecs
import contextlib
import email
import json
import re
from pathlib import Path

import charset_normalizer

from biad_cli.terminal import BadInput, notes, plain

MAX_PAGE_BYTES = 64 * 2**20

_DECLARED = re.compile(rb"""<meta\s[^<>]{0,200}?charset\s*=\s*["']?([\w-]{1,40})""", re.I)
_MHTML = re.compile(r"(?:[\w-]+:.*\n(?:[ \t].*\n)*)*?content-type:\s*multipart/related", re.I)
# Browsers read these names as the Windows code pages that extend them.
_WIDER = {"iso8859-1": "cp1252", "ascii": "cp1252", "shift_jis": "cp932", "gb2312": "gb18030"}


def read_page(path: Path) -> str:
    """The HTML of a page saved as HTML or as MHTML."""
    with path.open("rb") as file:
        data = file.read(MAX_PAGE_BYTES + 1)
    if len(data) > MAX_PAGE_BYTES:
        raise BadInput(f"{path} is over the limit of {MAX_PAGE_BYTES // 2**20} MiB.")
    is_archive = _MHTML.match(data[:8192].decode("latin-1"))
    html = _unpack(data, path) if is_archive else _decode(data, path)
    if "\0" in html[:1024] or not re.search(r"<[a-zA-Z]", html):
        raise BadInput(f"{path} is not a web page. Save the page as HTML or MHTML.")
    return html


def _unpack(data: bytes, path: Path) -> str:
    """The first page of an MHTML archive, with the stylesheets that may hide its items."""
    parts: dict[str, list[bytes]] = {"text/html": [], "text/css": []}
    for part in email.message_from_bytes(data).walk():
        if isinstance(body := part.get_payload(decode=True), bytes):
            parts.get(part.get_content_type(), []).append(body)
    if not parts["text/html"]:
        return ""
    styles = (f"<style>{css.decode(errors='replace')}</style>" for css in parts["text/css"])
    return _decode(parts["text/html"][0], path) + "".join(styles)


def _decode(data: bytes, path: Path) -> str:
    # JSON's way of telling UTF-16 and UTF-32, by byte-order mark or by zeros, suits HTML too.
    if not (wide := json.detect_encoding(data)).startswith("utf-8"):
        return data.decode(wide, errors="replace")
    # UTF-8, even with a few stray bytes, outranks the declaration, which editors leave behind
    # when they convert a file. Text in any other encoding is mostly broken as UTF-8.
    text = data.decode("utf-8-sig", errors="replace")
    beyond_ascii = len(text) - len(text.encode("ascii", errors="ignore"))
    if text.count("\ufffd") <= beyond_ascii / 4:
        return text
    if declared := _DECLARED.search(data):
        with contextlib.suppress(LookupError, UnicodeError):
            name = codecs.lookup(declared[1].decode()).name
            if not name.startswith("utf"):
                return data.decode(_WIDER.get(name, name), errors="replace")
    guess = charset_normalizer.from_bytes(data, preemptive_behaviour=False).best()
    if guess is None:
        return text
    notes.print(plain(f"{path} is not UTF-8. Guessed {guess.encoding}, so labels may be wrong."))
    return str(guess)
