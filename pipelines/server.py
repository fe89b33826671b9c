"""The Prefect server of a run: the user's where one is configured, or else one of our own.

Prefect's own embedded server gives up after 20 seconds, which a first start on a small machine
exceeds. It also outlives a killed caller, and stops before its clients have finished with it.
"""

import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import prefect
from httpx import HTTPError, HTTPStatusError
from prefect.client.orchestration import get_client
from prefect.client.schemas.sorting import TaskRunSort
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.settings import get_current_settings, temporary_settings

from reprep.plant.errors import ReprepError
from reprep.running.notify.network import is_untrusted
from reprep.running.progress import Progress

from .connection import loopback_without_proxy, trusting_the_system

_SECONDS_TO_START = 600
_SECONDS_TO_STOP = 15


class _StartError(ReprepError):
    """Our own server did not come up."""


@contextmanager
def prefect_server(progress: Progress, *, schedules: bool = False) -> Iterator[str]:
    """Point Prefect at a working server for the time being. Yields the address of its UI."""
    settings = get_current_settings()
    if settings.api.url:
        with _users_server(settings.api.url):
            yield _without_credentials(settings.ui_url or settings.api.url)
        return

    progress("Starting a Prefect server on this machine; the first time can take a minute")
    with ExitStack() as stack:
        # One folder for each release of Prefect, as an older one cannot read a newer's database.
        home = settings.home / "reprep" / f"prefect-{prefect.__version__}"
        try:
            port = stack.enter_context(_own_server(home, schedules))
        except (_StartError, OSError):
            # A crash may have damaged the database, or the home folder may be read-only.
            progress(f"Prefect's database in {home} cannot be used, so a temporary one will do")
            scratch = stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
            port = stack.enter_context(_own_server(Path(scratch), schedules))
        address = f"http://127.0.0.1:{port}"
        password = settings.server.api.auth_string
        client_settings: dict[Any, str | None] = {
            "api.url": f"{address}/api",
            "api.auth_string": password.get_secret_value() if password else None,
            "ui_url": address,
        }
        stack.enter_context(loopback_without_proxy())
        stack.enter_context(temporary_settings(client_settings))
        stack.callback(_finish_sending)
        yield address


@contextmanager
def _own_server(home: Path, schedules: bool) -> Iterator[int]:
    """Run a server that keeps all its files in ``home``. Yields its port.

    Of the user's Prefect settings it gets only the port and the password. Others may name their
    database or their message broker, which a server migrates and consumes.
    """
    settings = get_current_settings()
    home.mkdir(parents=True, exist_ok=True)
    environment = {
        **{
            key: value
            for key, value in os.environ.items()
            if not key.upper().startswith("PREFECT_")
        },
        "PREFECT_HOME": str(home.absolute()),
        "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home.absolute() / "ui"),
        "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
        "PYTHONIOENCODING": "utf-8",
    }
    password = settings.server.api.auth_string
    if password:
        environment["PREFECT_SERVER_API_AUTH_STRING"] = password.get_secret_value()
    arguments = [str(settings.server.api.port), "--schedules"] if schedules else ["0"]
    with tempfile.TemporaryFile("w+", encoding="utf-8", errors="backslashreplace") as log:
        process = subprocess.Popen(
            [sys.executable, "-P", Path(__file__).with_name("server_process.py"), *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            env=environment,
            cwd=home,  # Prefect also reads settings from .env and prefect.toml there
            # Ctrl-C is for the run, which needs the server to record that it was stopped.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        with process:
            port = _await_port(process)
            if port is None:
                log.seek(0)
                last_words = log.read().strip().splitlines()[-3:]
                raise _StartError(
                    f"Prefect's server did not start: {' '.join(last_words) or 'no answer'}\n"
                    "Set PREFECT_API_URL to a running server, or use `reprep run --direct`."
                )
            try:
                yield port
            finally:
                try:
                    process.communicate(timeout=_SECONDS_TO_STOP)  # closes its input
                finally:
                    process.kill()


def _await_port(process: "subprocess.Popen[bytes]") -> int | None:
    """Return the port that the server prints once it answers, or None if it ends first."""
    assert process.stdout is not None
    deadline = threading.Timer(_SECONDS_TO_START, process.kill)
    deadline.start()
    try:
        line = process.stdout.readline()
    except BaseException:
        process.kill()
        raise
    finally:
        deadline.cancel()
    return int(line) if line.strip() else None


def _finish_sending() -> None:
    """Empty Prefect's queues of logs and events, which would otherwise outlive the server."""

    def drain() -> None:
        APILogWorker.drain_all(timeout=_SECONDS_TO_STOP)
        EventsWorker.drain_all(timeout=_SECONDS_TO_STOP)

    # On a notebook's thread, which runs an event loop, these would only return coroutines.
    thread = threading.Thread(target=drain)
    thread.start()
    thread.join()

    # The server records tasks from those events, some time after it has accepted them.
    with suppress(HTTPError), get_client(sync_client=True) as client:
        before = None
        for _ in range(2 * _SECONDS_TO_STOP):
            tasks = client.read_task_runs(sort=TaskRunSort.EXPECTED_START_TIME_DESC, limit=10)
            states = [task.state_id for task in tasks]
            if states == before:
                return
            before = states
            time.sleep(0.5)


@contextmanager
def _users_server(url: str) -> Iterator[None]:
    """Check that the configured server answers, and explain its errors."""

    def fault(error: Exception) -> ReprepError:
        cause = type(error).__name__
        if isinstance(error, HTTPStatusError):
            cause = f"HTTP status {error.response.status_code}"
        return ReprepError(
            f"PREFECT_API_URL: the Prefect server at {_without_credentials(url)} cannot be used "
            f"({cause}). Check that it runs, that it accepts your key and "
            "that this machine trusts its certificate, or use `reprep run --direct`."
        )

    with ExitStack() as stack:
        unhealthy = _health_check()
        file_is_set = "ssl_cert_file" in get_current_settings().api.model_fields_set
        if is_untrusted(unhealthy) and not file_is_set:
            stack.enter_context(trusting_the_system())
            unhealthy = _health_check()
        if unhealthy:
            raise fault(unhealthy)
        try:
            yield
        except HTTPError as error:
            raise fault(error) from error


def _health_check() -> Exception | None:
    with get_client(sync_client=True) as client:
        return client.api_healthcheck()


def _without_credentials(url: str) -> str:
    parts = urlsplit(url)
    return parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl()
