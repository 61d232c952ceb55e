"""Send impressions and ratings to a BiAD audit."""

from ._client import Client, Status
from ._dsn import Dsn
from ._errors import BiadError, DealError, InvalidDsn, InvalidEvent, SpoolError, SpoolFull
from ._events import Rating
from ._recording import RecordingClient

__all__ = [
    "BiadError",
    "Client",
    "DealError",
    "Dsn",
    "InvalidDsn",
    "InvalidEvent",
    "Rating",
    "RecordingClient",
    "SpoolError",
    "SpoolFull",
    "Status",
]
