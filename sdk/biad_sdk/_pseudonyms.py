"""The keyed digest that stands for an id."""

from __future__ import annotations

import hashlib
from collections.abc import Callable


def keyed_digest(key: str) -> Callable[[str], str]:
    """A function that gives the first 20 hex digits of HMAC-SHA256(key, text)."""
    # RFC 2104 with the padded key hashed once, which `hmac` has no fast way to do.
    secret = key.encode()
    block = (hashlib.sha256(secret).digest() if len(secret) > 64 else secret).ljust(64, b"\0")
    new_inner = hashlib.sha256(bytes(byte ^ 0x36 for byte in block)).copy
    new_outer = hashlib.sha256(bytes(byte ^ 0x5C for byte in block)).copy

    def digest(text: str) -> str:
        inner, outer = new_inner(), new_outer()
        inner.update(text.encode("utf-8", "surrogatepass"))
        outer.update(inner.digest())
        return outer.hexdigest()[:20]

    return digest
