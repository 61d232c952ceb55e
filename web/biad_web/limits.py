"""What any request may cost, whichever route it is for and whether or not it has a token."""

from aiohttp import web
from aiohttp.typedefs import Handler

from biad_web.refusal import Refusal

# Survey tools put their answers in the query. This holds 300 items with long titles in any script.
MAX_ADDRESS = 2**18
MAX_PARAMETERS = 10_000
# Past its own limit aiohttp answers before any code of ours runs, so that one lies well beyond.
HANDLER_ARGS = {"max_line_size": 4 * MAX_ADDRESS}


@web.middleware
async def within_limits(request: web.Request, handler: Handler) -> web.StreamResponse:
    address = request.raw_path
    if len(address) > MAX_ADDRESS or address.count("&") >= MAX_PARAMETERS:
        message = (
            f"An address may have {MAX_ADDRESS:,} bytes and {MAX_PARAMETERS:,} parameters. "
            "Send fewer at a time, or put them in the body."
        )
        raise Refusal(414, "too_large", message)
    try:
        return await handler(request)
    finally:
        _stop_unpacking(request)


async def leave_the_rest_packed(request: web.Request, response: web.StreamResponse) -> None:
    """For when a response is prepared. Some are made where no middleware sees them."""
    if isinstance(response, web.Response) and _stop_unpacking(request):
        response.headers["Connection"] = "close"


def _stop_unpacking(request: web.Request) -> bool:
    """aiohttp reads on to the end of an answered body, unpacking up to a thousand times its size.

    On a closing connection it drops what arrives instead, and the sender still gets the answer.
    """
    if unread := _is_packed(request) and not request.content.is_eof():
        request.protocol.close()
    return unread


def _is_packed(request: web.Request) -> bool:
    encodings = request.headers.getall("Content-Encoding", ())
    return any(encoding.lower() in ("gzip", "deflate", "br", "zstd") for encoding in encodings)
