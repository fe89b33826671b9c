"""Who may ask: a browser that has the key, at this machine's own address, from this page.

To share the page, run a login proxy with TLS on the same machine. It must set Host to the server's
own, and translate its own Origin and no other. Hand out ``https://plan.example.com/?key=KEY``, and
keep the key out of the proxy's access log. This sketch for nginx has not been tested::

    map $http_origin $reprep_origin {
        https://plan.example.com  http://127.0.0.1:8750;
        default                   $http_origin;
    }
    server {
        server_name plan.example.com;  # with your listen, TLS and login settings
        location / {
            proxy_pass http://127.0.0.1:8750;
            proxy_set_header Host 127.0.0.1:8750;
            proxy_set_header Origin $reprep_origin;
        }
    }
"""

from collections.abc import Awaitable, Callable
from secrets import compare_digest

from fastapi import Request, Response
from fastapi.responses import PlainTextResponse

MOST_BYTES = 262_144  # of a request's body
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Guard:
    """Refuses every other request, and gives the key back as a cookie."""

    def __init__(self, key: str, port: int) -> None:
        self._key = key
        self._cookie = f"reprep_{port}"  # browsers share cookies between ports
        suffix = "" if port == 80 else f":{port}"
        self._hosts = (f"127.0.0.1{suffix}", f"localhost{suffix}")

    async def __call__(
        self, request: Request, answer: Callable[[Request], Awaitable[Response]]
    ) -> Response:
        response = self._refusal(request) or await answer(request)
        if response.status_code == 200 and self._is_key(request.query_params.get("key")):
            response.set_cookie(self._cookie, self._key, httponly=True, samesite="strict")
        response.headers.update(_HEADERS)
        return response

    def _is_key(self, text: str | None) -> bool:
        return compare_digest((text or "").encode(errors="replace"), self._key.encode())

    def _refusal(self, request: Request) -> Response | None:
        headers = request.headers
        host = headers.get("host")
        if host not in self._hosts:
            return PlainTextResponse(f"This page is served as {self._hosts[0]} only.", 403)
        if headers.get("origin", f"http://{host}") != f"http://{host}":
            return PlainTextResponse("Requests from other pages are refused.", 403)
        keys = request.query_params.get("key"), request.cookies.get(self._cookie)
        if not any(map(self._is_key, keys)):
            return PlainTextResponse(
                "Open the whole address that `reprep app` printed. Its key is new at each start.",
                403,
            )
        if "transfer-encoding" in headers:
            return PlainTextResponse("A request must state its length.", 411)
        if int(headers.get("content-length", 0)) > MOST_BYTES:
            return PlainTextResponse(f"A request may have {MOST_BYTES:,} bytes at most.", 413)
        return None
