"""What a database driver's error means, and so whether another attempt could help.

Drivers share no error types, and their words mislead: a SQL Server that is down "does not exist or
access denied", and Db2 gives a wrong password the SQLSTATE of a lost connection. So a refused login
is looked for first, and a connection is tried again only on a known sign of an outage. Repeating a
refused login would lock the account.
"""

import re
from typing import Literal

Fault = Literal["login", "outage", "connection", "query"]


def _any_of(*patterns: str) -> re.Pattern[str]:
    return re.compile("|".join(patterns), re.IGNORECASE)


_LOGIN = _any_of(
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
_UNTRUSTED = _any_of(r"certificate")
_OUTAGE = _any_of(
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
_BUSY = _any_of(
    r"is locked|disk I/O error|deadlock|lock (?:wait |request )?time ?out|shutting down",
    r"conflict with recovery|ORA-(?:00054|01555)|SQL091[13]N|\[(?:40001|08S01)\]",
)
_NOT_A_DATABASE = _any_of(r"file is not a database|unable to open database file")


def classify(message: str, *, connected: bool) -> Fault:
    """Return the kind of fault behind a driver's message, before or after connecting."""
    if _NOT_A_DATABASE.search(message):  # SQLite may find out only at the query
        return "connection"
    if connected:
        return "outage" if _BUSY.search(message) else "query"
    if _LOGIN.search(message):
        return "login"
    return "outage" if _OUTAGE.search(message) and not _UNTRUSTED.search(message) else "connection"
