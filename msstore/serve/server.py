"""Running the pages on a port, in a thread of their own."""

from __future__ import annotations

import errno
import socket
import threading
import time
from typing import Self

import uvicorn

from msstore.errors import InputError, MsstoreError
from msstore.serve.app import application
from msstore.serve.guard import token_for
from msstore.serve.site import ServedStore, Site

WAIT_S = 4.0  # How long a page waits for a commit before it says that the store is busy.
_LONGEST_REQUEST = 1 << 20  # A pasted list is part of the address.


class Server:
    """Serves a store at `url` until `stop` is called, or a `with` block or the program ends."""

    def __init__(self, store: ServedStore, host: str, port: int, token: str | None) -> None:
        host = host.strip("[]")
        self.token = token_for(host, token)
        site = Site(store)
        site.prepare()
        listener = _listening(host, port)
        name = socket.gethostname() if host in ("", "0.0.0.0", "::") else host
        address = f"{f'[{name}]' if ':' in name else name}:{listener.getsockname()[1]}"
        self.url = f"http://{address}/" + (f"?token={self.token}" if self.token else "")
        config = uvicorn.Config(
            application(site, self.token),
            log_config=None,
            access_log=False,  # It would show the token.
            http="h11",
            ws="none",
            lifespan="off",
            timeout_graceful_shutdown=15,
            h11_max_incomplete_event_size=_LONGEST_REQUEST,
        )
        self._server = uvicorn.Server(config)
        self._thread = threading.Thread(target=self._server.run, args=([listener],), daemon=True)
        self._thread.start()
        while not self._server.started:
            if not self._thread.is_alive():
                listener.close()
                raise MsstoreError(f"The server at {address} did not start.")
            time.sleep(0.01)

    def __repr__(self) -> str:
        return f"<Server {self.url}>"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def wait(self) -> None:
        """Block until the server stops or Ctrl-C is pressed."""
        while self._thread.is_alive():
            time.sleep(0.2)  # On Windows, Ctrl-C does not interrupt a join.

    def stop(self) -> None:
        self._server.should_exit = True
        self._thread.join()


def _listening(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family)
    except (OSError, OverflowError) as error:
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise InputError(
                f"Port {port} is in use. Choose another with --port; 0 takes any free one."
            ) from error
        raise InputError(f"Cannot listen on {host}, port {port}: {error}") from error
