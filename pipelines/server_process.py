"""A Prefect server on loopback that lives as long as its standard input stays open.

Run as ``python server_process.py PORT [--schedules]`` in the server's home folder. Once it answers,
it prints its port. The system closes a pipe however its owner dies, so no server is left behind.
"""

import os
import socket
import sys
import threading
import time
from contextlib import suppress

import uvicorn
from filelock import FileLock

_SECONDS_TO_STOP = 10


def main(port: int, schedules: bool) -> None:
    """Serve on ``port``, or on a free one, until standard input is closed."""
    report = sys.stdout
    sys.stdout = sys.stderr  # the caller reads nothing but the port
    listener = _listen(port)
    port = listener.getsockname()[1]
    # Prefect reads these on import. By default it would take requests from any web page.
    address = f"http://127.0.0.1:{port}"
    os.environ["PREFECT_API_URL"] = os.environ["PREFECT_SERVER_UI_API_URL"] = f"{address}/api"
    os.environ["PREFECT_SERVER_CORS_ALLOWED_ORIGINS"] = f"{address},http://localhost:{port}"

    database_open = threading.Event()
    if sys.platform != "win32":  # where a thread that waits on a pipe can block imports
        threading.Thread(target=_quit_if_abandoned, args=(database_open,), daemon=True).start()

    from prefect.server.api.server import create_app

    app = create_app(ephemeral=not schedules, final=True)
    server = uvicorn.Server(uvicorn.Config(app, log_level="error", timeout_graceful_shutdown=2))
    thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
    # Two first runs would otherwise both set out to create the database.
    with FileLock("reprep-server.lock"):
        database_open.set()
        thread.start()
        while thread.is_alive() and not server.started:
            time.sleep(0.05)
    if server.started:
        with suppress(OSError):
            print(port, file=report, flush=True)
            _wait_for_end_of_input()
        server.should_exit = True
        thread.join(_SECONDS_TO_STOP)
    os._exit(0 if server.started else 1)  # database threads would hold up an ordinary exit


def _wait_for_end_of_input() -> None:
    while os.read(sys.stdin.fileno(), 1024):
        continue


def _quit_if_abandoned(database_open: threading.Event) -> None:
    """Do not finish a slow start for a caller who is gone, unless that would cut a migration."""
    _wait_for_end_of_input()
    if not database_open.is_set():
        os._exit(1)


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server(("127.0.0.1", port))
    except OSError:
        return socket.create_server(("127.0.0.1", 0))


if __name__ == "__main__":
    main(int(sys.argv[1]), "--schedules" in sys.argv[2:])
