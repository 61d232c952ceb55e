"""The step from a click command into its async work."""

import asyncio
from collections.abc import Coroutine
from typing import Any

from biad_cli.terminal import BadInput
from biad_web import Refusal, StartError


def run(work: Coroutine[Any, Any, None]) -> None:
    """What a server cannot or will not do ends the command with its one-line reason."""
    try:
        asyncio.run(work)
    except (StartError, Refusal) as error:
        raise BadInput(str(error)) from None
