"""Serve the marking page to this computer alone, and only to whoever has the token."""

import json
import re
import secrets
import threading
from collections.abc import Callable
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs, urlsplit

from mcbook.course.grading.files import GradingError
from mcbook.course.grading.marking import rendering
from mcbook.course.grading.marking.page.actions import Actions
from mcbook.course.grading.marking.page.desk import Conflict, Desk
from mcbook.course.grading.running import results

_STATIC = Path(__file__).with_name("static")
_ASSETS = {
    "/": (_STATIC / "page.html", "text/html"),
    "/common.css": (rendering.STYLES, "text/css"),
    "/page.css": (_STATIC / "page.css", "text/css"),
    "/display.js": (_STATIC / "display.js", "text/javascript"),
    "/session.js": (_STATIC / "session.js", "text/javascript"),
    "/keys.js": (_STATIC / "keys.js", "text/javascript"),
}
_PAGE_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
# An SVG picture that is opened by itself is a document, and could hold a script.
_FILE_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; sandbox"
_MAX_REQUEST = 2**20


class Server(ThreadingHTTPServer):
    """`outputs` tells whether grades.csv and the rest are up to date."""

    def __init__(self, desk: Desk, port: int, outputs: Callable[[], object]) -> None:
        try:
            super().__init__(("127.0.0.1", port), _Handler)
        except OSError as error:
            raise GradingError(f"Port {port}: {error.strerror}. Give another --port.") from None
        self.token = secrets.token_urlsafe(24)
        self.out, self.actions, self.outputs = desk.out, Actions(desk, self.token), outputs
        self.one_at_a_time = threading.Lock()

    @property
    def address(self) -> str:
        return f"http://127.0.0.1:{self.server_port}/?token={self.token}"


class _Handler(BaseHTTPRequestHandler):
    server: Server
    disable_nagle_algorithm = True
    timeout = 30

    def log_message(self, format: str, *args: Any) -> None:
        """A log would hold the token."""

    def do_GET(self) -> None:
        path = urlsplit(self.path).path
        if not self._admitted():
            return
        stored = re.fullmatch(r"/files/([0-9a-f]{32}\.[a-z]+)", path)
        if path in _ASSETS:
            file, kind = _ASSETS[path]
            content = file.read_text(encoding="utf-8").replace("{{token}}", self.server.token)
            self._send(HTTPStatus.OK, content.encode(), f"{kind}; charset=utf-8")
        elif stored and (file := results.file_path(self.server.out, stored[1])).is_file():
            self._send(
                HTTPStatus.OK, file.read_bytes(), rendering.media_type(stored[1]), _FILE_POLICY
            )
        else:
            self._refuse(HTTPStatus.NOT_FOUND, "There is no such page.")

    def do_POST(self) -> None:
        if not self._admitted():
            return
        try:
            length = int(self.headers.get("Content-Length", ""))
            if (
                self.headers.get_content_type() != "application/json"
                or not 0 < length < _MAX_REQUEST
            ):
                raise ValueError("not a short JSON message")
            request = json.loads(self.rfile.read(length))
            with self.server.one_at_a_time:
                reply = self.server.actions.answer(request)
        except Conflict as error:
            self._refuse(HTTPStatus.CONFLICT, str(error))
        except (GradingError, OSError) as error:
            self._refuse(HTTPStatus.UNPROCESSABLE_ENTITY, str(error))
        except (LookupError, TypeError, ValueError, AttributeError) as error:
            self._refuse(HTTPStatus.BAD_REQUEST, f"The request was not understood: {error!r}.")
        else:
            reply["outputs"] = self.server.outputs()
            self._send(HTTPStatus.OK, json.dumps(reply).encode(), "application/json")

    def _admitted(self) -> bool:
        """Another site can reach loopback through the browser, or by giving it its own name."""
        host, token = (
            self.headers.get("Host", ""),
            parse_qs(urlsplit(self.path).query).get("token", [""]),
        )
        is_local = re.fullmatch(r"(127\.0\.0\.1|localhost)(:\d+)?", host)
        is_own = self.headers.get("Origin", f"http://{host}") == f"http://{host}"
        if not (is_local and is_own) or self.headers.get("Sec-Fetch-Site", "").endswith("-site"):
            self._refuse(HTTPStatus.FORBIDDEN, "The marking page answers no other site.")
        elif not secrets.compare_digest(token[0].encode(), self.server.token.encode()):
            self._refuse(HTTPStatus.FORBIDDEN, "Open the address that `mcbook mark` printed last.")
        else:
            return True
        return False

    def _refuse(self, status: HTTPStatus, reason: str) -> None:
        self._send(status, reason.encode(errors="replace"), "text/plain; charset=utf-8")

    def _send(self, status: HTTPStatus, body: bytes, kind: str, policy: str = _PAGE_POLICY) -> None:
        headers = {
            "Content-Type": kind,
            "Content-Length": str(len(body)),
            "Content-Security-Policy": policy,
            "X-Content-Type-Options": "nosniff",
            "Cross-Origin-Resource-Policy": "same-origin",
            "Referrer-Policy": "same-origin",
            "Cache-Control": "no-store",
        }
        try:
            self.send_response(status)
            for name, value in headers.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body)
        except ConnectionError:
            pass  # The page has moved on from this picture.
