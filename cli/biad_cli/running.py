"""The step from a click command into its async work."""

import asyncio
import re
from collections.abc import Coroutine
from typing import Any

from biad_cli.terminal import BadInput
from biad_web import Refusal, StartError


def run(work: Coroutine[Any, Any, None]) -> None:
    """What a server cannot or will not do ends the command with its one-line reason."""
    try:
        asyncio.run(work)
    except (StartError, Refusal) as error:
        raise BadInput(_reworded(str(error))) from None


def _reworded(message: str) -> str:
    """The APIs name a place in a JSON body, which whoever typed the command never saw."""
    found = re.fullmatch(r"(.+) - at `\$\.(?:\w+\.)?(\w+)(?:\[\d+\])?`", message)
    if not found:
        return message
    cause = re.sub(r"`(int|float)`", "a number", found[1]).replace("`str`", "text")
    cause = re.sub(r"Expected .* matching regex .*", "It is blank or in the wrong form", cause)
    return f"Invalid {found[2].replace('_', ' ')}. {cause}. See --help."
