"""Request bodies, read within a limit and validated into typed values."""

from typing import TypeVar

import msgspec
from aiohttp import web
from aiohttp.http import HttpProcessingError

from biad_web.refusal import Refusal

T = TypeVar("T")

MAX_BODY = 4 * 2**20


async def read_body(request: web.Request, limit: int = MAX_BODY) -> bytes:
    """The body, refused as soon as it passes `limit` bytes, counted after decompression."""
    too_large = Refusal(413, "too_large", f"The body is over the limit of {limit:,} bytes.")
    if (request.content_length or 0) > limit:
        raise too_large
    body = bytearray()
    try:
        async for chunk in request.content.iter_chunked(2**16):
            body += chunk
            if len(body) > limit:
                raise too_large
    except (web.RequestPayloadError, HttpProcessingError, ConnectionError):
        message = "The body is cut short or does not match its Content-Encoding."
        raise Refusal(400, "malformed", message) from None
    return bytes(body)


def decode(data: bytes | str | msgspec.Raw, shape: type[T]) -> T:
    """JSON as a `shape`; otherwise a refusal that names the field at fault."""
    try:
        return msgspec.json.decode(data, type=shape)
    except msgspec.DecodeError as error:
        raise Refusal(400, "malformed", str(error)[:300]) from None
    except RecursionError:
        raise Refusal(400, "malformed", "JSON is nested too deeply.") from None
    except UnicodeError:
        raise Refusal(400, "malformed", "JSON must be UTF-8.") from None


async def read_json(request: web.Request, shape: type[T], limit: int = MAX_BODY) -> T:
    return decode(await read_body(request, limit), shape)


def check_version(version: int, known: int) -> None:
    if not 1 <= version <= known:
        message = f"This is wire format {version}, and the server knows {known}. Upgrade it."
        raise Refusal(400, "unknown_version", message)


def json_response(value: object, status: int = 200) -> web.Response:
    body = msgspec.json.encode(value)
    return web.Response(body=body, status=status, content_type="application/json")
