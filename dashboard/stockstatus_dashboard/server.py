"""Serve the dashboard under waitress."""

import errno
import logging
import signal
import socket
import sys
import threading
import webbrowser

from waitress.server import create_server

from stockstatus.core.errors import InputError, quoted

DEFAULT_PORT = 8050
PORTS_TRIED = 50
THREADS = 8


def listen(host: str, port: int) -> socket.socket:
    """A socket on the port, or on the first free one after it."""
    for candidate in range(port, min(port + PORTS_TRIED, 65536)):
        try:
            return socket.create_server((host, candidate), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
        except (OSError, TypeError) as error:
            if getattr(error, "errno", None) not in (errno.EADDRINUSE, errno.EACCES):
                raise InputError(f"--host {quoted(host)} cannot be used ({error}). Try 127.0.0.1.") from None
    raise InputError(f"Port {port} and those after it are busy or not allowed. Choose another with --port.")


def serve(host: str, port: int | None, *, browser: bool) -> None:
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(levelname)s %(message)s")
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    wanted = DEFAULT_PORT if port is None else port
    listener = listen(host, wanted)
    if (found := listener.getsockname()[1]) != wanted and wanted:
        print(f"Port {wanted} is busy, so {found} is used.", file=sys.stderr)

    from stockstatus_dashboard.app import create_app

    server = create_server(create_app().server, sockets=[listener], threads=THREADS)
    name = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    url = f"http://{f'[{name}]' if ':' in name else name}:{found}/"
    print(f"stockstatus is running at {url} (Ctrl-C stops it)", flush=True)
    if browser:
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
    # Leave by the same door as Ctrl-C, so that workers are stopped too.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    server.run()
