import os
import socket
import subprocess
import sys
from contextlib import suppress

import psutil
import pytest
from running.plant import Plant
from running.receivers import Receiver


@pytest.fixture
def plant(tmp_path):
    return Plant(tmp_path)


@pytest.fixture(scope="session")
def prefect_home(tmp_path_factory):
    """One for all tests in a process, so that Prefect's database is made only once."""
    return tmp_path_factory.mktemp("prefect")


@pytest.fixture
def python(tmp_path, prefect_home):
    """Starts Python in a process of its own, away from the Prefect settings of whoever tests."""
    environment = {key: value for key, value in os.environ.items() if "PREFECT" not in key}
    environment["PREFECT_HOME"] = str(prefect_home)
    started = []

    def start(*arguments, **variables):
        process = psutil.Popen(
            [sys.executable, "-u", *map(str, arguments)],
            cwd=tmp_path,
            env=environment | variables,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        started.append(process)
        return process

    yield start
    for process in started:
        with process:
            if process.poll() is None:
                for member in [*process.children(recursive=True), process]:
                    with suppress(psutil.NoSuchProcess):
                        member.kill()


@pytest.fixture
def webhook():
    """A local server that takes any JSON."""
    with Receiver() as server:
        yield server


@pytest.fixture
def closed_port():
    """A port on loopback that is ours, and on which nothing listens."""
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield reserved.getsockname()[1]


@pytest.fixture
def cluster(python):
    """The address of a Dask scheduler, and its two worker processes."""
    script = """
import sys
from distributed import LocalCluster

options = dict(host="127.0.0.1", dashboard_address="127.0.0.1:0", threads_per_worker=1)
with LocalCluster(n_workers=2, silence_logs=50, **options) as cluster:
    print(cluster.scheduler_address, *(nanny.pid for nanny in cluster.workers.values()))
    sys.stdin.read()
"""
    address, *workers = python("-c", script, DO_NOT_TRACK="1").stdout.readline().split()
    return address, [psutil.Process(int(worker)) for worker in workers]
