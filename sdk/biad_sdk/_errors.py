"""The SDK's exceptions."""


class BiadError(Exception):
    """The base of every error that the SDK raises."""


class InvalidDsn(BiadError, ValueError):
    """The DSN cannot be read."""


class InvalidEvent(BiadError, ValueError):
    """An argument is of the wrong kind or size. The event was not taken."""


class SpoolError(BiadError):
    """The spool cannot be used, as on a full disk. What it already holds is kept."""


class SpoolFull(SpoolError):
    """The spool has reached `max_spool_bytes`. The event was not taken."""
