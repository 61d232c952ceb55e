"""The CSS selectors that a rule may use.

The collector has no browser to ask, and Python's selector libraries accept what browsers refuse
(`:contains`, `#1`). This subset is valid in Chrome and Firefox, and too shallow to be very slow.
"""

import re

MAX_DEPTH = 2
MAX_COMBINATORS = 4

_NAME = r"(?:--|-?(?:[a-zA-Z_]|\\[^\w\s]))(?:[a-zA-Z0-9_-]|\\[^\w\s])*"
_VALUE = rf"""(?:{_NAME}|"[^"\\]*"|'[^'\\]*')"""
_TAG = re.compile(rf"\*|{_NAME}")
_CONDITION = re.compile(
    rf"[.#]{_NAME}"
    rf"|\[ *{_NAME} *(?:[~|^$*]?= *{_VALUE}(?: +i)? *)?\]"
    r"|:(?:(?:first|last|only)-(?:child|of-type)|empty|scope)(?![\w\\-])"
    r"|:nth-(?:last-)?(?:child|of-type)\((?:odd|even|[0-9]{1,4}|[0-9]{0,4}n(?:\+[0-9]{1,4})?)\)"
)
_FUNCTION = re.compile(r":(is|not|has)\( *")
_CLOSE = re.compile(r" *\)")
_COMMA = re.compile(r" *, *")
_LEADING = re.compile(r"[>+] *")
_COMBINATOR = re.compile(r" *[>+] *| +(?=[^ ,)])")


def check_selector(selector: str) -> str:
    """What is wrong with a selector; empty if nothing is."""
    reader = _Reader(selector.strip(" "))
    try:
        reader.alternatives(())
        if reader.at < len(reader.text):
            raise reader.stuck()
    except ValueError as error:
        return str(error)
    return ""


class _Reader:
    def __init__(self, text: str) -> None:
        self.text = text
        self.at = 0

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if match := pattern.match(self.text, self.at):
            self.at = match.end()
        return match

    def stuck(self) -> ValueError:
        rest = self.text[self.at :]
        if not rest:
            return ValueError("The selector ends too soon")
        return ValueError(f"The selector is wrong, or not allowed, from {rest[:30]!r}")

    def alternatives(self, inside: tuple[str, ...]) -> None:
        self.chain(inside)
        while self.take(_COMMA):
            self.chain(inside)

    def chain(self, inside: tuple[str, ...]) -> None:
        if inside[-1:] == ("has",):
            self.take(_LEADING)
        for _ in range(MAX_COMBINATORS + 1):
            self.compound(inside)
            if not self.take(_COMBINATOR):
                return
        raise ValueError(f"A selector may have at most {MAX_COMBINATORS} combinators in a row")

    def compound(self, inside: tuple[str, ...]) -> None:
        start = self.at
        self.take(_TAG)
        while self.take(_CONDITION) or self.function(inside):
            pass
        if self.at == start:
            raise self.stuck()

    def function(self, inside: tuple[str, ...]) -> bool:
        if not (match := self.take(_FUNCTION)):
            return False
        if len(inside) == MAX_DEPTH or (match[1] == "has" and "has" in inside):
            raise ValueError(f"Brackets may nest {MAX_DEPTH} deep, and :has() not in :has()")
        self.alternatives((*inside, match[1]))
        if not self.take(_CLOSE):
            raise self.stuck()
        return True
