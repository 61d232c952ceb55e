"""The reader's one exception, and how its messages show what a file holds."""

from collections.abc import Iterable


class ReadError(ValueError):
    """A file that cannot be read without guessing. The message says where, and what to do."""


def quoted(text: str, most: int = 60) -> str:
    """Short, and with control characters escaped."""
    return repr(text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}")


def listed(texts: Iterable[str], most: int = 8) -> str:
    every = list(texts)
    rest = f" and {len(every) - most:,} more" if len(every) > most else ""
    return ", ".join(quoted(text, 40) for text in every[:most]) + rest


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
