"""The Lua scripts, each put together from the files in `lua/`."""

import hashlib
from importlib.resources import files

from biad_server import keys

_FLAGS = ("RATED", "LIKED", "SPONSORED", "INVITED", "SHOWN_AS_AD", "HOLD", "SPONSORED_IF_SHOWN_SO")
_NAMES = "\n".join(
    [
        "local key = {}",
        *(f"key.{name} = KEYS[{place}]" for place, name in enumerate(keys.AUDIT_KEYS, 1)),
        *(f"local {flag} = {getattr(keys, flag)}" for flag in _FLAGS),
    ]
)


class Script:
    """Declaring flags makes Redis decide before the first line whether the script may run, so
    that a lack of memory cannot stop it halfway."""

    def __init__(self, flags: str, *parts: str) -> None:
        texts = [files("biad_server").joinpath("lua", f"{p}.lua").read_text("utf-8") for p in parts]
        self.source = "\n".join([f"#!lua flags={flags}", _NAMES, *texts]).encode()
        self.sha = hashlib.sha1(self.source, usedforsecurity=False).hexdigest()


_SHARED = ("layout", "rounds")
_INGEST = (*_SHARED, "erasure", "pairs", "ingest")

# A full Redis takes no new data, but people can still leave and organisers can still act.
INGEST = Script("", *_INGEST)
WITHDRAW = Script("allow-oom", *_INGEST)
SETTLE = Script("allow-oom", *_SHARED, "erasure", "settle")
CHANGE = Script("allow-oom", "change")
STATUS = Script("no-writes", *_SHARED, "status")
READ = Script("no-writes", *_SHARED, "read")
PARTICIPANTS = Script("no-writes", "layout", "participants")
WRITABLE = Script("", "writable")
