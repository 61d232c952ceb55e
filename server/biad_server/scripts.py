"""The Lua scripts, each a file of `lua/scripts/` after the files of `lua/parts/` that it uses."""

import hashlib
from importlib.resources import files

from biad_server import keys

_CONSTANTS = (
    *("RATED", "LIKED", "SPONSORED", "INVITED", "SHOWN_AS_AD", "HOLD", "SPONSORED_IF_SHOWN_SO"),
    *("PICKED", "WAITING", "CARD_LIKED", "CARD_DISLIKED", "SKIPPED", "LABELLED_AD"),
    *("FORMAT_VERSION", "NAME_FLOOR", "MAX_ITEMS", "MAX_VIEWS"),
)
_NAMES = "\n".join(
    [
        "local key = {}",
        *(f"key.{name} = KEYS[{place}]" for place, name in enumerate(keys.AUDIT_KEYS, 1)),
        *(f"local {name} = {getattr(keys, name)!r}" for name in _CONSTANTS),
    ]
)


class Script:
    """Declaring flags makes Redis decide before the first line whether the script may run, so
    that a lack of memory cannot stop it halfway."""

    def __init__(self, name: str, flags: str, *parts: str) -> None:
        paths = [*(f"parts/{part}" for part in parts), f"scripts/{name}"]
        texts = [files("biad_server").joinpath(f"lua/{p}.lua").read_text("utf-8") for p in paths]
        self.source = "\n".join([f"#!lua flags={flags}", _NAMES, *texts]).encode()
        self.sha = hashlib.sha1(self.source, usedforsecurity=False).hexdigest()


_AUDIT = ("layout", "audit", "pages")
_ERASING = (*_AUDIT, "acts", "rounds", "views", "items", "providers", "decks", "erasure")

INGEST = Script("ingest", "", *_ERASING, "people", "pairs")
DEAL = Script("deal", "", *_AUDIT, "decks")
WRITABLE = Script("writable", "")

# A full Redis takes no new data, but people can still leave and organisers can still act.
WITHDRAW = Script("ingest", "allow-oom", *_ERASING, "people", "pairs")
SETTLE = Script("settle", "allow-oom", *_ERASING)
CHANGE = Script("change", "allow-oom", "layout", "acts")
FORMAT = Script("format", "allow-oom")
UPGRADE = Script("upgrade", "allow-oom", *_AUDIT, "views")

STATUS = Script("status", "no-writes", *_AUDIT, "rounds", "decks")
RATINGS = Script("ratings", "no-writes", *_AUDIT, "rounds")
LOGS = Script("logs", "no-writes", *_AUDIT)
HAND = Script("hand", "no-writes", *_AUDIT, "decks")
OPEN_DECKS = Script("open_decks", "no-writes", *_AUDIT, "decks")
ITEM_NAMES = Script("item_names", "no-writes", *_AUDIT, "items")
PANEL = Script("panel", "no-writes", *_AUDIT)
