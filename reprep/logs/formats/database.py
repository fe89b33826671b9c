"""The result of a query as a sheet. Nothing is committed, and no message holds the password."""

import os
import re
import sqlite3
from contextlib import suppress
from pathlib import Path, PurePath
from stat import S_ISREG
from typing import Any, Literal
from urllib.parse import quote

from sqlalchemy import URL, Engine, NullPool, create_engine, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError, NoSuchModuleError, SQLAlchemyError

from reprep.logs.formats.sheet import Request, Sheet, check_size
from reprep.logs.formats.typed import from_cells
from reprep.plant.errors import InputError, ReprepError, SourceUnavailableError

PASSWORD_VARIABLE = "REPREP_DB_PASSWORD"
_CONNECT_SECONDS = 15
_BATCH = 100_000
# Windows' codes for a wrong or expired password, and a restricted, disabled or locked account.
_REFUSED_LOGONS = {86, 1326, 1327, 1330, 1331, 1909}
# The signs of each kind of fault in a driver's message.
_LOGIN = (
    r"(?:\[|sqlstate[ =:]*)28[0-9P]{3}\b",  # the standard's class "invalid authorization"
    r"ORA-(?:01005|01017|01045|2800[01])|DPY-4001",  # Oracle
    r"\(184(?:52|56|70|86|87|88)[,)]|login failed for",  # SQL Server
    r"SQL30082N|SQL1060N",  # Db2
    r"^\(?(?:1044|1045|1698|1862|3118)\b",  # MySQL and MariaDB
    r"authentication failed|no password supplied|pg_hba",  # PostgreSQL and HANA
    # Whatever else a PostgreSQL server answers, unless it is starting, stopping or full.
    r"FATAL:(?!\s*(?:the database system|sorry, too many|too many conn|remaining conn))",
)
# A certificate that is not trusted comes with the SQLSTATE of an outage.
_UNTRUSTED = ("certificate",)
_OUTAGE = (
    r"(?:\[|sqlstate[ =:]*)(?:08001|08006|08S01|HYT0[01])\b",
    r"ORA-(?:0103[34]|01089|0311[34]|03135|12170|125(?:1[4689]|2[018]|37|4[135]))",  # Oracle
    r"DPY-(?:4011|600[0135])",
    r"error message 2000[2369]\b|\(40613[,)]",  # SQL Server through FreeTDS, and Azure SQL
    r"SQL30081N|SQL1032N",  # Db2
    r"^\(?(?:1040|200[2356]|2013|-10709)\b",  # MySQL, MariaDB and HANA
    r"is the server running|the database system is|too many c|remaining conn",  # PostgreSQL
    r"connection (?:refused|reset)|timed out|timeout expired|closed the connection|unreachable",
    r"no route to host|name resolution|(?:resolve|translate) host|service not known|getaddrinfo",
)
_BUSY = (
    r"is locked|disk I/O error|deadlock|lock (?:wait |request )?time ?out|shutting down",
    r"conflict with recovery|ORA-(?:00054|01555)|SQL091[13]N|\[(?:40001|08S01)\]",
)
# SQLAlchemy does not know these databases until their package is installed.
_DIALECT_PACKAGES = {"db2": "ibm_db_sa", "ibm_db_sa": "ibm_db_sa", "hana": "sqlalchemy-hana"}
_NOT_A_DATABASE = ("file is not a database", "unable to open database file")


def read_query(url: str, query: str, request: Request) -> Sheet:
    """Return the rows that ``query`` selects from the database at ``url``."""
    variable = request.settings.password_env or PASSWORD_VARIABLE
    password = os.environ.get(variable)
    if password is None and request.settings.password_env:
        raise InputError(
            f"{url}: the environment variable named by password_env under [{request.table}] is "
            "not set. Set it to the database's password."
        )
    engine = _engine(url, password, request.table)
    connected = False
    try:
        with engine.connect() as connection:
            connected = True
            reader = connection.execution_options(no_parameters=True, postgresql_readonly=True)
            result = reader.exec_driver_sql(query)
            header = list(result.keys())
            rows: list[Any] = []
            for batch in result.partitions(_BATCH):
                rows += batch
                check_size(url, len(rows), len(header))
    except (SQLAlchemyError, OSError) as error:  # some drivers let a socket's error through
        raise _explain(error, url, password, variable, connected, request.table) from None
    finally:
        engine.dispose()
    request.audit.note(url, "format", "The result of a query; its first row is row 2.")
    columns = list(zip(*rows, strict=True)) or [() for _ in header]
    return from_cells(url, header, columns, range(2, len(rows) + 2))


def _engine(name: str, password: str | None, table: str) -> Engine:
    """Return an engine without a pool for this URL. An SQLite file is opened read-only."""
    try:
        url: URL = make_url(name.replace("postgres://", "postgresql://", 1))
        if url.get_backend_name() == "sqlite":
            read_only = read_only_uri(_sqlite_file(Path(url.database or ""), table))
            return create_engine(
                "sqlite://",
                creator=lambda: sqlite3.connect(read_only, uri=True),
                poolclass=NullPool,
            )
        if url.drivername == "postgresql":
            url = url.set(drivername="postgresql+psycopg")
        if url.get_backend_name() == "postgresql" and "psycopg" in url.drivername:
            url = url.set(query={"connect_timeout": str(_CONNECT_SECONDS), **url.query})
        return create_engine(url.set(password=password), poolclass=NullPool)
    except InputError:
        raise
    except ImportError as error:
        raise InputError(
            f"{name}: the driver cannot be loaded ({error}). Install it with pip; for "
            'PostgreSQL that is "psycopg[binary]".'
        ) from None
    except (ArgumentError, ValueError) as error:
        package = _DIALECT_PACKAGES.get(re.split(r"[+:]", name)[0])
        if package and isinstance(error, NoSuchModuleError):
            raise InputError(
                f"{name}: the driver is not installed. Install it with `pip install {package}`, "
                f"and check its name in url under [{table}]."
            ) from None
        raise InputError(
            f"{name}: is not the URL of a known database. Write url under [{table}] as "
            '"postgresql://user@host/database", or install the database\'s SQLAlchemy dialect.'
        ) from None


def read_only_uri(path: PurePath) -> str:
    """Return the URI with which SQLite opens a file and can neither change nor create it.

    The slashes are escaped too. SQLite would take the server of a UNC path for the URI's host, and
    it refuses hosts.
    """
    return f"file:{quote(os.fsencode(path), safe='')}?mode=ro"


def _sqlite_file(path: Path, table: str) -> Path:
    """Return the absolute path of a database file, or raise if it is not there."""
    path = path.absolute()
    try:
        Path(path.anchor).stat()  # on Windows, the share or the drive
        with suppress(FileNotFoundError, NotADirectoryError):
            if S_ISREG(path.stat().st_mode):
                return path
    except OSError as error:
        if isinstance(error, PermissionError) or getattr(error, "winerror", 0) in _REFUSED_LOGONS:
            raise InputError(
                f"{path}: cannot be read ({error.strerror}). Check this account's password and "
                "its right to read the file."
            ) from None
        raise SourceUnavailableError(
            f"{path}: cannot be reached ({error.strerror}). Try again once its share is back, or "
            f"correct url under [{table}]."
        ) from None
    raise InputError(f"{path}: there is no such file. Correct url under [{table}].")


def _explain(
    error: Exception, url: str, password: str | None, variable: str, connected: bool, table: str
) -> ReprepError:
    """Return the driver's error in the user's terms. Only an outage is worth another attempt."""
    message = str(error.orig if isinstance(error, DBAPIError) else error).strip()
    fault = classify(message, connected=connected)
    message = message.replace(password, "***") if password else message
    # After the first line, an error in a query quotes the query.
    cause = message.partition("\n")[0] if connected else " ".join(message.split())
    if fault == "login":
        return InputError(
            f"{url}: refused the login ({cause}). Check url under [{table}], and the password in "
            f"the environment variable {variable}."
        )
    if fault == "outage" or getattr(error, "connection_invalidated", False):
        return SourceUnavailableError(f"{url}: is down or busy ({cause}). Try again later.")
    if fault == "connection":
        return InputError(
            f"{url}: cannot be opened ({cause}). Check url under [{table}], and the driver's setup."
        )
    return InputError(f"{url}: the query failed ({cause}). Correct query under [{table}].")


def classify(message: str, *, connected: bool) -> Literal["login", "outage", "connection", "query"]:
    """Return the kind of fault behind a driver's message, before or after connecting.

    Drivers share no error types, and their words mislead: a SQL Server that is down "does not exist
    or access denied", and Db2 gives a wrong password the SQLSTATE of a lost connection. So a
    refused login is looked for first, and a connection is tried again only on a known sign of an
    outage. Repeating a refused login would lock the account.
    """

    def shows(signs: tuple[str, ...]) -> bool:
        return any(re.search(sign, message, re.IGNORECASE) for sign in signs)

    if shows(_NOT_A_DATABASE):  # SQLite may find out only at the query
        return "connection"
    if connected:
        return "outage" if shows(_BUSY) else "query"
    if shows(_LOGIN):
        return "login"
    return "outage" if shows(_OUTAGE) and not shows(_UNTRUSTED) else "connection"
