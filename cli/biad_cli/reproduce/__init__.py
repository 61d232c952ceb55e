"""`biad reproduce`: every simulated figure in the manual, from scratch."""

from biad_cli.reproduce.command import reproduce

__all__ = ["reproduce"]
