"""Who may read solutions and who may send events."""

import hmac
import re
from dataclasses import dataclass, field

from aiohttp import web

from liveopt.connectors.http.replies import Refusal

TOKEN_VARIABLE = "LIVEOPT_TOKEN"

# Names that nobody else's DNS can point at this machine: localhost and literal addresses.
_LOCAL_HOST = re.compile(r"(?:(?:[\w-]+\.)*localhost\.?|[0-9.]+|\[[0-9a-f:.]+\])(?::[0-9]+)?", re.IGNORECASE)


@dataclass(frozen=True)
class Access:
    """The rules of one server. Both checks raise Refusal."""

    loopback: bool
    token: str = field(repr=False)

    def require_reader(self, request: web.Request) -> None:
        """Keep out a web page that has pointed its own domain at the loopback address."""
        host = request.headers.get("Host", "localhost")
        if self.loopback and not _LOCAL_HOST.fullmatch(host) and not self._has_token(request):
            raise Refusal(403, "this server listens on loopback only; address it as localhost or 127.0.0.1")

    def require_writer(self, request: web.Request) -> None:
        if _is_cross_site(request):
            raise Refusal(403, "cross-site requests may not send events")
        if self.token.strip():
            if not self._has_token(request):
                raise Refusal(401, f"send the value of {TOKEN_VARIABLE} as `Authorization: Bearer TOKEN`")
        elif not self.loopback:
            raise Refusal(
                403,
                f"the server is bound beyond loopback, so it takes events only once {TOKEN_VARIABLE} is set",
            )
        self.require_reader(request)

    def _has_token(self, request: web.Request) -> bool:
        scheme, _, given = request.headers.get("Authorization", "").partition(" ")
        offered, wanted = (text.strip().encode(errors="surrogateescape") for text in (given, self.token))
        return bool(wanted) and scheme.lower() == "bearer" and hmac.compare_digest(offered, wanted)


def _is_cross_site(request: web.Request) -> bool:
    """Browsers say where a request comes from in one of two headers. Other clients send neither."""
    if request.headers.get("Sec-Fetch-Site", "none") not in ("same-origin", "none"):
        return True
    origin = request.headers.get("Origin")
    return origin is not None and origin.partition("://")[2].lower() != request.host.lower()
