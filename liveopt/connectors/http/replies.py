"""JSON replies, and the exception by which a handler declines a request."""

from typing import Any

import msgspec
from aiohttp import web


class Refusal(Exception):
    """Becomes a reply of `status` whose body is `{"error": message, **details}`."""

    def __init__(self, status: int, message: str, **details: str) -> None:
        super().__init__(message)
        self.status = status
        self.body = {"error": message, **details}


def json_reply(body: Any, status: int = 200) -> web.Response:
    reply = web.Response(
        body=msgspec.json.encode(body) + b"\n", status=status, content_type="application/json"
    )
    if status == 401:
        reply.headers["WWW-Authenticate"] = "Bearer"
    elif status == 503:
        reply.headers["Retry-After"] = "1"
    return reply
