"""The `biad` command."""

from biad_cli.commands import main

__all__ = ["main"]
