"""The aggregator: takes pseudonymous events into Redis, closes rounds and gives reports."""

from biad_server.routes import mount
from biad_server.settings import AuditSettings
from biad_server.transfer import dump, load

__all__ = ["AuditSettings", "dump", "load", "mount"]
