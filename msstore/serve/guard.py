"""Who may ask: this machine under its own name, or whoever has the token."""

from __future__ import annotations

import hashlib
import ipaddress
import re
import secrets

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from msstore.errors import InputError

_SHORTEST_TOKEN = 16
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; connect-src 'self'; img-src data: blob:; "
        "style-src 'unsafe-inline'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "private, no-cache",
}


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def token_for(host: str, given: str | None) -> str | None:
    """An address that other machines reach always has a token."""
    if not given:
        return None if is_loopback(host) else secrets.token_urlsafe(24)
    if not re.fullmatch(rf"[A-Za-z0-9._~-]{{{_SHORTEST_TOKEN},}}", given):
        raise InputError(
            f"A token needs at least {_SHORTEST_TOKEN} characters, all of them letters, digits or "
            "one of . _ ~ -"
        )
    return given


class Guard:
    """Without a token the Host header must name this machine, which defeats DNS rebinding."""

    def __init__(self, app: ASGIApp, token: str | None) -> None:
        self.app = app
        self.token = token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        answer = self._intercepted(Request(scope)) or self.app
        await answer(scope, receive, send_with_headers)

    def _intercepted(self, request: Request) -> Response | None:
        if self.token is None:
            if is_loopback(re.sub(r":\d+$", "", request.headers.get("host", ""))):
                return None
            return PlainTextResponse("This server answers only as localhost or 127.0.0.1.", 400)
        token = self.token.encode()
        # Ports share their cookies, so each server names its own.
        cookie = f"msstore-{hashlib.sha256(token).hexdigest()[:8]}"
        if secrets.compare_digest(request.query_params.get("token", "").encode(), token):
            rest = request.url.remove_query_params("token").query
            path = "/" + request.scope["raw_path"].decode("latin-1").lstrip("/\\")
            response = RedirectResponse(f"{path}?{rest}" if rest else path, 303)
            response.set_cookie(cookie, self.token, httponly=True, samesite="lax")
            return response
        bearer = request.headers.get("authorization", "").removeprefix("Bearer ")
        offered = (request.cookies.get(cookie, ""), bearer)
        if any(secrets.compare_digest(text.encode(), token) for text in offered):
            return None
        text = "This store needs its token. Open the whole address that `msstore serve` printed."
        return PlainTextResponse(text, 401, {"WWW-Authenticate": "Bearer"})
