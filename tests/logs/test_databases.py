"""Queries against SQLite, and against a PostgreSQL server started on loopback."""

import errno
import os
import shutil
import socket
import sqlite3
import subprocess
import tempfile
from contextlib import closing
from importlib.util import find_spec
from pathlib import Path, PureWindowsPath
from urllib.parse import unquote, urlsplit

import pytest

from reprep.logs.formats.database import classify, read_only_uri
from reprep.plant.errors import InputError, SourceUnavailableError
from reprep.plant.settings.base import validate
from reprep.plant.settings.log import LogSettings

pytestmark = pytest.mark.slow

PASSWORD = "s3cr@t/word"
SCRIPT = """
create table orders (asset text, time timestamp, cost numeric);
insert into orders values ('P1', '2020-01-11 12:00:00', 1.234), ('P1', '2020-01-21', null);
"""
QUERY = "select * from orders where asset like 'P%' and time > '2019-01-01 00:00:00'"
SINCE = {"observed_from": "2020-01-01"}


@pytest.fixture(scope="module")
def postgres():
    """The URL, without its password, of a new server that holds the table of ``SCRIPT``."""
    psycopg = pytest.importorskip("psycopg")
    initdb = shutil.which("initdb") or max(
        Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None
    )
    if initdb is None or os.name == "nt":
        pytest.skip("needs the PostgreSQL server programs, on Linux or macOS")
    user = "nobody" if os.geteuid() == 0 else None  # PostgreSQL refuses to run as root
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "password").write_text(PASSWORD)
        if user:
            shutil.chown(folder, user)
            shutil.chown(Path(folder) / "password", user)

        def run(program, *arguments):
            command = [Path(initdb).with_name(program), "-D", "data", *arguments]
            subprocess.run(command, cwd=folder, user=user, check=True, stdout=subprocess.DEVNULL)

        run("initdb", "-U", "reader", "--pwfile=password", "-A", "scram-sha-256", "--no-sync")
        options = f"-p {port} -c listen_addresses=127.0.0.1 -c unix_socket_directories= -F"
        run("pg_ctl", "-w", "-l", "log", "-o", options, "start")
        try:
            url = f"postgresql://reader@127.0.0.1:{port}/postgres"
            with psycopg.connect(url, password=PASSWORD) as connection:
                connection.execute(SCRIPT)
            yield url
        finally:
            run("pg_ctl", "-m", "immediate", "stop")


@pytest.fixture(params=["sqlite", "postgres"])
def url(request, tmp_path, monkeypatch):
    monkeypatch.setenv("REPREP_DB_PASSWORD", PASSWORD)
    if request.param == "postgres":
        return request.getfixturevalue("postgres")
    with closing(sqlite3.connect(tmp_path / "plant.db")) as connection:
        connection.executescript(SCRIPT)
    return "sqlite:///plant.db"


def test_a_query_is_a_log_or_a_register(read, url):
    register = {"url": url, "query": "select 'P1' as asset, '2020-01-01' as installed"}
    seen = read(url=url, query=QUERY, assets=register)
    assert (seen.ages, seen.histories.cost[0]) == ([10.5, 20], 1.234)
    assert len(seen.reading.inputs) == 2
    assert "s3cr" not in repr(seen.reading)


def test_a_query_cannot_write(read, url):
    with pytest.raises(InputError, match=r"query failed.*read.?only"):
        read(url=url, query="delete from orders returning *")
    assert read(url=url, query=QUERY, **SINCE).reading.rows_read == 2


@pytest.mark.parametrize(
    ("query", "message"),
    [("select * from nowhere", "Correct query"), (f"{QUERY} and 1 = 0", "no rows")],
)
def test_a_bad_query_is_bad_input(read, url, query, message):
    with pytest.raises(InputError, match=message):
        read(url=url, query=query)


def test_a_wrong_password_is_bad_input_and_is_not_shown(read, postgres, monkeypatch):
    monkeypatch.setenv("PLANT_PASSWORD", "wrong-one")
    with pytest.raises(InputError, match=r"refused the login.*PLANT_PASSWORD") as error:
        read(url=postgres, query=QUERY, password_env="PLANT_PASSWORD")
    assert "wrong-one" not in str(error.value)


def test_a_database_that_does_not_exist_is_not_tried_again(read, postgres, monkeypatch):
    monkeypatch.setenv("REPREP_DB_PASSWORD", PASSWORD)
    with pytest.raises(InputError, match="does not exist"):
        read(url=f"{postgres}_typo", query=QUERY)


@pytest.mark.parametrize(
    "dialect", ["postgresql+psycopg", "mssql+pymssql", "oracle+oracledb", "mysql+pymysql"]
)
def test_a_database_that_is_down_may_pass(read, monkeypatch, dialect):
    pytest.importorskip(dialect.partition("+")[2])
    monkeypatch.setenv("REPREP_DB_PASSWORD", PASSWORD)
    with socket.socket() as held:  # bound but not listening, so it refuses every connection
        held.bind(("127.0.0.1", 0))
        with pytest.raises(SourceUnavailableError, match="Try again"):
            read(url=f"{dialect}://reader@127.0.0.1:{held.getsockname()[1]}/plant", query=QUERY)


ODBC = "[Microsoft][ODBC Driver 18 for SQL Server]"
AT_PORT = 'connection to server at "127.0.0.1", port 28000 failed:'
# Messages in the forms that the drivers give them, for servers that cannot run in a test.
CONNECTION_FAULTS = {
    "login": [
        "ORA-01017: invalid credential or not authorized; logon denied",
        "ORA-01017: Benutzername/Kennwort ungültig; Anmeldung abgelehnt",
        "ORA-28000: the account is locked",
        f"('28000', \"[28000] {ODBC}Fehler bei der Anmeldung für den Benutzer 'a'. (18456)\")",
        "(18456, b\"Login failed for user 'a'.DB-Lib error message 20002, severity 9\")",
        'SQL30082N Security processing failed with reason "24". SQLSTATE=08001',
        "(1045, \"Access denied for user 'a'@'b' (using password: YES)\")",
        "(10, 'authentication failed')",
        f"{AT_PORT} Connection refused\n{AT_PORT} FATAL:  Authentifizierung fehlgeschlagen",
    ],
    "outage": [
        "('08001', '[08001] [DBNETLIB]SQL Server does not exist or access denied. (17)')",
        f"('HYT00', '[HYT00] {ODBC}Login timeout expired (0) (SQLDriverConnect)')",
        "ORA-12541: TNS:no listener",
        "ORA-01033: ORACLE initialization or shutdown in progress",
        "SQL30081N A communication error has been detected. SQLSTATE=08001",
        f"{AT_PORT} Connection refused",
        f"{AT_PORT} FATAL:  the database system is starting up",
        f"{AT_PORT} FATAL:  sorry, too many clients already",
        "[Errno -3] Temporary failure in name resolution",
    ],
    "connection": [
        f"('08001', '[08001] {ODBC}SSL Provider: certificate verify failed')",
        "('IM002', '[IM002] Data source name not found and no default driver specified')",
        "A message that nobody has seen before",
    ],
}


@pytest.mark.parametrize(
    ("fault", "message"),
    [(fault, message) for fault, messages in CONNECTION_FAULTS.items() for message in messages],
)
def test_only_a_known_outage_is_worth_another_login(fault, message):
    assert classify(message, connected=False) == fault


@pytest.mark.parametrize("url", ["sqlite"], indirect=True)
def test_sqlite_opens_on_a_path_with_two_leading_slashes(read, url, tmp_path):
    """Linux takes such a path for a local one, and SQLite sees the shape of a UNC path."""
    file = (tmp_path / "plant.db").rename(tmp_path / "plant #1 ü.db")
    assert read(url=f"sqlite:////{file}", query=QUERY, **SINCE).reading.rows_read == 2


@pytest.mark.parametrize("path", [r"\\server\share\a b#1%.db", r"C:\plant\log.db"])
def test_a_windows_path_reaches_sqlite_whole_and_with_no_host(path):
    uri = urlsplit(read_only_uri(PureWindowsPath(path)))
    assert (uri.netloc, unquote(uri.path), uri.query) == ("", path, "mode=ro")


@pytest.mark.parametrize("system", ["linux", "windows"])
def test_sqlite_on_a_share_that_is_down_may_pass(read, tmp_path, monkeypatch, system):
    def stat(path, real=Path.stat, **options):
        if system == "linux" and path.name == "shared.db":
            raise OSError(errno.EHOSTDOWN, "Host is down")
        if system == "windows" and path in (tmp_path / "shared.db", Path(tmp_path.anchor)):
            raise FileNotFoundError(errno.ENOENT, "The network path was not found")
        return real(path, **options)

    with monkeypatch.context() as patch, pytest.raises(SourceUnavailableError, match="its share"):
        patch.setattr(Path, "stat", stat)
        read(url="sqlite:///shared.db", query=QUERY)


def test_a_share_that_refuses_the_logon_is_not_tried_again(read, monkeypatch):
    def stat(path, real=Path.stat, **options):
        if path.name != "shared.db":
            return real(path, **options)
        error = OSError(errno.EINVAL, "The user name or password is incorrect")
        error.winerror = 1326
        raise error

    with monkeypatch.context() as patch, pytest.raises(InputError, match="account's password"):
        patch.setattr(Path, "stat", stat)
        read(url="sqlite:///shared.db", query=QUERY)


def test_a_file_that_is_no_database_is_not_blamed_on_the_query(read, tmp_path):
    (tmp_path / "plant.db").write_text("asset,time\n" * 100)
    with pytest.raises(InputError, match=r"cannot be opened.*not a database"):
        read(url="sqlite:///plant.db", query=QUERY)


def test_a_missing_database_file_is_not_created(read, tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read(url="sqlite:///gone.db", query=QUERY)
    assert not (tmp_path / "gone.db").exists()


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://reader:s3cret@server/plant",
        "postgresql://reader@server/plant?password=s3cret",
        "mssql+pyodbc:///?odbc_connect=UID%3Dreader%3BPWD%3Ds3cret",
    ],
)
def test_a_password_never_enters_the_settings(url):
    with pytest.raises(InputError, match="password_env") as error:
        validate(LogSettings, {"url": url, "query": QUERY}, "plant.toml")
    assert "s3cret" not in str(error.value)


@pytest.mark.parametrize(
    ("dialect", "advice"),
    [
        ("db2+ibm_db", "driver is not installed.*pip install ibm_db_sa"),
        ("db2", "driver is not installed.*pip install ibm_db_sa"),
        ("postgress", "not the URL of a known database"),
    ],
)
def test_a_missing_driver_is_told_from_an_unknown_database(read, dialect, advice):
    if find_spec("ibm_db_sa"):
        pytest.skip("the driver of Db2 is installed")
    with socket.socket() as held, pytest.raises(InputError, match=advice):
        held.bind(("127.0.0.1", 0))
        read(url=f"{dialect}://reader@127.0.0.1:{held.getsockname()[1]}/plant", query=QUERY)
