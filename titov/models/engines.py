"""From a URL to an engine that is set up for SQLite or for PostgreSQL."""

import json
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from titov import settings
from titov.errors import UsageError
from titov.models.locks import open_private, private_home

# Bound the wait for a server that has gone silent. The URL's own parameters win.
POSTGRESQL_DEFAULTS = {
    "application_name": "titov",
    "client_encoding": "utf8",
    "connect_timeout": "4",
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "tcp_user_timeout": "30000",
}
_COMMON: dict[str, Any] = {
    "json_serializer": json.JSONEncoder(separators=(",", ":"), check_circular=False).encode,
    "hide_parameters": True,
    "max_overflow": -1,
}


def create(url: str | None) -> sa.Engine:
    if not (url := url or settings.database_url()):
        return _sqlite(private_home() / "titov.db")
    try:
        parsed = sa.make_url(url)
    except (sa.exc.ArgumentError, ValueError):
        parsed = sa.URL.create("unknown")
    backend = parsed.get_backend_name()
    # An @ in the host is the rest of a password, which a failure to connect would print.
    if backend in ("postgresql", "postgres") and "@" not in f"{parsed.host}{parsed.database}":
        return _postgresql(parsed)
    if backend == "sqlite" and parsed.database and parsed.database != ":memory:":
        return _sqlite(Path(parsed.database))
    raise UsageError(
        "TITOV_DATABASE_URL must look like postgresql://user:password@host/name or sqlite:///path, "
        "with any @ or / in the password percent-encoded"
    )


def _postgresql(url: sa.URL) -> sa.Engine:
    url = url.set(drivername="postgresql+psycopg", query={**POSTGRESQL_DEFAULTS, **url.query})
    # A prepared statement keeps the plan that suited the tables while they were still empty.
    return sa.create_engine(url, pool_pre_ping=True, connect_args={"prepare_threshold": None}, **_COMMON)


def _sqlite(path: Path) -> sa.Engine:
    # Closing a file drops every lock that SQLite holds on it in this process, so only a new one is opened.
    if not (path := path.expanduser().resolve()).exists():
        open_private(path).close()
    url = sa.URL.create("sqlite", database=str(path))
    # Without an isolation level the driver begins no transaction of its own.
    engine = sa.create_engine(url, connect_args={"isolation_level": None, "timeout": 30}, **_COMMON)

    @sa.event.listens_for(engine, "connect")
    def set_up(connection: Any, _: Any) -> None:
        for pragma in ("foreign_keys = ON", "synchronous = FULL", "journal_size_limit = 67108864"):
            connection.execute(f"PRAGMA {pragma}")

    return engine
