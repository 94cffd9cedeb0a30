"""The server of `view --watch`. It has one address, `/`, and reads no file."""

import os
import re
import socketserver
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler

from pipenet.cli.terminal import usage_error
from pipenet.reports.viewer.live import LiveState

_LOOPBACK = "127.0.0.1"
# Any port will do, since a tunnel may bring the page from another.
_OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost)(:[0-9]{1,5})?", re.IGNORECASE)
_NEWS = re.compile(r"/\?after=([0-9]{1,18})")
_PATIENCE = 20.0
"""A request for news waits this many seconds for some, and the page then asks again."""
_HEADERS = """\
Cache-Control: no-store
Content-Security-Policy: frame-ancestors 'none'
Cross-Origin-Resource-Policy: same-origin
X-Content-Type-Options: nosniff
Content-Type: {kind}; charset=utf-8
Content-Length: {length}"""


@contextmanager
def serving(html: str, state: LiveState, port: int) -> Iterator[str]:
    """Gives the page's address. Port 0 is any that is free. Raises CaseError."""
    try:
        server = _Server(html, state, port)
    except OSError as error:
        reason = (error.strerror or str(error)).lower()
        raise usage_error(f"the page cannot be served on port {port}: {reason}. Choose another with --port.") from None
    with server:
        threading.Thread(target=server.serve_forever, args=(0.1,), daemon=True).start()
        try:
            yield f"http://{_LOOPBACK}:{server.server_address[1]}/"
        finally:
            server.shutdown()


class _Server(socketserver.ThreadingTCPServer):
    """`HTTPServer` would look up the machine's name, which can take seconds."""

    daemon_threads = True
    # On Windows this would let two programs share a port.
    allow_reuse_address = os.name != "nt"

    def __init__(self, html: str, state: LiveState, port: int) -> None:
        self.html, self.state = html, state
        super().__init__((_LOOPBACK, port), _Request)

    def handle_error(self, request: object, client_address: object) -> None:
        """A tab that is closed while it waits is no fault."""
        if not isinstance(error := sys.exception(), OSError):
            print(f"A request for the page failed: {error!r}", file=sys.stderr)


class _Request(BaseHTTPRequestHandler):
    server: _Server
    timeout = 60

    def do_GET(self) -> None:
        # Another site can point its own name at this machine, and its scripts could then read the page.
        hosts = self.headers.get_all("Host", [])
        if len(hosts) != 1 or not _OWN_HOST.fullmatch(hosts[0]):
            self._reply(HTTPStatus.FORBIDDEN, "text/plain", f"This page is only at {_LOOPBACK} and localhost.\n")
        elif self.path == "/":
            self._reply(HTTPStatus.OK, "text/html", self.server.html)
        elif not (asked := _NEWS.fullmatch(self.path)):
            self._reply(HTTPStatus.NOT_FOUND, "text/plain", "There is only the page at /.\n")
        elif news := self.server.state.news_after(int(asked[1]), _PATIENCE):
            self._reply(HTTPStatus.OK, "application/json", news)
        else:
            self._reply(HTTPStatus.NO_CONTENT, "application/json", "")

    def _reply(self, status: HTTPStatus, kind: str, text: str) -> None:
        body = text.encode("utf-8", "replace")
        self.send_response(status)
        for line in _HEADERS.format(kind=kind, length=len(body)).splitlines():
            self.send_header(*line.split(": "))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, format: str, *args: object) -> None:
        """The terminal is for the case's own messages."""
