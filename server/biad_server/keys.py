"""The names of all Redis keys, and the bits and records stored under them."""

from typing import Final

import numpy as np

FORMAT_VERSION: Final = 2

FORMAT: Final = "biad:format"
RESTORING: Final = b"restoring"  # The value of FORMAT until a restore is whole.
AUDITS: Final = "biad:audits"

# Every script is given all of an audit's keys, and knows them as `key.state` and so on.
AUDIT_KEYS: Final = (
    "state",  # Settings, the open round, the key check, the share token's hash, marks of change.
    "tokens",  # Each token's description, by its hash.
    "pairs",  # By participant and item: flags, `times`, origin, title, places in round and deck.
    "participants",  # Each one's counts, and the hour in which they were last heard from.
    "panel",  # The participants in order, for paging.
    "hours",  # How many participants were last heard from in each hour.
    "items",  # How many participants saw each item, with the votes for up to 32 titles.
    "names",  # Raw ids and labels of what five participants saw.
    "totals",  # Pairs, counted by their flags.
    "rounds",  # The size of each round.
    "order",  # The rounds that hold a rating.
    "pages",  # The ratings of each round. Round 0 has those that enter no round's test.
    "stamps",  # A random mark for each closing, which shows that Redis has what was tested.
    "excluded",  # The participants whom the organiser excluded.
    "withdrawn",  # Hashes of the pseudonyms of those who left.
    "leaving",  # Withdrawals under way: a long history is erased 1,000 records at a time.
    "erasure",  # The mark that Redis's files have to be rewritten.
    "views",  # The log of each rise in `times`.
    "providers",  # Up to 32 viewers of each, so that a name can be erased early, but never late.
    "spellings",  # Providers by name, ignoring case.
    "cards",  # The cards of open decks.
    "answers",  # What has become of those cards.
    "deadlines",  # When each open deck lapses.
    "decks",  # The log of closed decks.
    "last_deck",  # Each participant's latest in that log.
    "acts",  # What was done that can move the result, by the hour.
)

RATED: Final = 1
LIKED: Final = 2
SPONSORED: Final = 4
INVITED: Final = 8
# Kept apart from SPONSORED: a site can show one item both as an ad and as a plain result.
SHOWN_AS_AD: Final = 16
# These two only travel to the ingest script, and are not stored.
HOLD: Final = 32
SPONSORED_IF_SHOWN_SO: Final = 64
PICKED: Final = 128  # The answer to a card that was picked for being a candidate.

# What has become of a card.
WAITING: Final = "?"
CARD_LIKED: Final = "+"
CARD_DISLIKED: Final = "-"
SKIPPED: Final = "s"
LABELLED_AD: Final = "a"

NAME_FLOOR: Final = 5  # Nothing is named until this many participants saw it.
# What one participant can store. Someone who browses all afternoon sees a few thousand items.
MAX_ITEMS: Final = 20_000
MAX_VIEWS: Final = 100_000  # Records in the log of views: each rise of `times` is one.

# A rating in a page of its round. An erased one is all zeros.
RECORD: Final = np.dtype([("participant", "V10"), ("item", "V10"), ("flags", "u1")])
# Likewise a record in the log of views. lua/parts/layout.lua has the same layouts.
VIEW: Final = np.dtype(
    [
        *((name, "V10") for name in ("participant", "item", "provider", "surface")),
        ("views", ">i2"),
        ("links", "V8"),
    ]
)
CLOSED_DECK_SIZE: Final = 18  # What comes before a closed deck's answers.


def audit_key(audit: str, name: str) -> str:
    """The braces are a hash tag, which keeps an audit on one node of a cluster."""
    return f"biad:{{{audit}}}:{name}"


def packed(pseudonym: str) -> bytes:
    """A pseudonym as it is stored: the ten bytes that its hexadecimal digits spell."""
    return bytes.fromhex(pseudonym[1:])


def participant_pseudonym(stored: bytes) -> str:
    return "p" + stored.hex()


def item_pseudonym(stored: bytes) -> str:
    return "i" + stored.hex()


def pseudonyms(letter: str, joined: bytes) -> list[str]:
    """
    >>> pseudonyms("i", bytes(10) + b"\\xff" * 10)
    ['i00000000000000000000', 'iffffffffffffffffffff']
    """
    return (letter + joined.hex(" ", 10).replace(" ", " " + letter)).split() if joined else []
