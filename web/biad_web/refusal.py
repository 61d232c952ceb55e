"""The one way in which a request is turned down."""

from aiohttp import web


class Refusal(Exception):
    """Raised in a handler, it is answered as `{"error": code, "message": message}`."""

    def __init__(
        self, status: int, code: str, message: str, *, retry_after: int | None = None
    ) -> None:
        super().__init__(message)
        self.status = status
        self.code = code
        self.message = message
        self.retry_after = retry_after

    @property
    def headers(self) -> dict[str, str]:
        return {} if self.retry_after is None else {"Retry-After": str(self.retry_after)}

    def response(self) -> web.Response:
        body = {"error": self.code, "message": self.message}
        return web.json_response(body, status=self.status, headers=self.headers)
