"""The schema `hindtrack`, and bringing it to this release's version while other daemons start."""

from hindtrack_server.errors import StorageError
from hindtrack_server.storage.postgres.connections import Connection

_MIGRATION_LOCK = int.from_bytes(b"hndtrack")
_OLDEST_SERVER = 130000

# Values are stored as they come: compressing them would take most of the database's time for a scan.
_VERSION_1 = """
CREATE TABLE version (number integer NOT NULL);
INSERT INTO version VALUES (0);
CREATE TABLE nodes (id uuid PRIMARY KEY, url text NOT NULL UNIQUE, expires timestamptz NOT NULL,
    leaving boolean NOT NULL DEFAULT false) WITH (fillfactor = 20);
CREATE TABLE streams (id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY, name text UNIQUE, node uuid,
    epoch bigint NOT NULL DEFAULT 0, writes bigint NOT NULL DEFAULT 0) WITH (fillfactor = 20);
CREATE TABLE state (stream bigint, key text, value bytea NOT NULL, PRIMARY KEY (stream, key))
    WITH (fillfactor = 20, toast_tuple_target = 8000);
CREATE TABLE checkpoint (stream bigint PRIMARY KEY, entries bigint NOT NULL, state bytea NOT NULL);
CREATE TABLE setups (stream bigint, after float8, value bytea NOT NULL, PRIMARY KEY (stream, after));
CREATE TABLE pruned (stream bigint PRIMARY KEY, through float8 NOT NULL);
CREATE TABLE log (stream bigint, number bigint, stored float8 NOT NULL, time float8, sensor integer,
    message bytea, PRIMARY KEY (stream, number)) WITH (autovacuum_vacuum_scale_factor = 0.02);
CREATE INDEX log_by_time ON log (stream, time, sensor);
CREATE TABLE frames (stream bigint, number bigint, stored float8 NOT NULL, last float8, run bytea NOT NULL,
    PRIMARY KEY (stream, last, number)) WITH (autovacuum_vacuum_scale_factor = 0.02);
CREATE TABLE tracks (stream bigint, id bigint, probability float8 NOT NULL, first float8 NOT NULL,
    last float8 NOT NULL, traits bytea, PRIMARY KEY (stream, id)) WITH (fillfactor = 70);
CREATE TABLE events (stream bigint, area text, last float8 NOT NULL, run bytea NOT NULL);
CREATE INDEX events_by_area ON events (stream, area, last);
CREATE INDEX events_by_time ON events (stream, last);
ALTER TABLE state ALTER value SET STORAGE EXTERNAL;
ALTER TABLE checkpoint ALTER state SET STORAGE EXTERNAL;
ALTER TABLE log ALTER message SET STORAGE EXTERNAL;
ALTER TABLE frames ALTER run SET STORAGE EXTERNAL;
"""
# No step may read or rewrite history, or a start would grow with it. So `events` gets no key, and replication
# tells its rows by all their columns. `streams` is locked first, as by the writes of daemons that still run.
_VERSION_2 = """
ALTER TABLE streams ALTER writes DROP NOT NULL;
ALTER TABLE version ADD PRIMARY KEY (number);
ALTER TABLE events REPLICA IDENTITY FULL;
ALTER TABLE log ADD embeddings bytea, ALTER embeddings SET STORAGE EXTERNAL;
CREATE TABLE ages (stream bigint, stored float8 NOT NULL, last float8, PRIMARY KEY (stream, last));
CREATE TABLE progress (stream bigint, writes bigint, value bytea, PRIMARY KEY (stream, writes))
    WITH (toast_tuple_target = 8000);
ALTER TABLE progress ALTER value SET STORAGE EXTERNAL;
CREATE TABLE digests (stream bigint, series text, size integer, start float8, content bytea NOT NULL,
    PRIMARY KEY (stream, series, size, start));
"""
STEPS = [_VERSION_1, _VERSION_2]  # one for each version. A released step never changes


def prepare(connection: Connection) -> None:
    """All steps are one transaction, under a lock that ends with it."""
    _check_server(connection)
    with connection.transaction():
        connection.execute("SET LOCAL lock_timeout = 0; SET LOCAL search_path = hindtrack")
        connection.execute("SELECT pg_advisory_xact_lock(%s)", [_MIGRATION_LOCK])
        version = _version(connection)
        check_version(version)
        for step in STEPS[version:]:
            connection.execute(step)
        if version < len(STEPS):
            connection.execute("UPDATE version SET number = %s", [len(STEPS)])


def check_version(version: int) -> None:
    if version > len(STEPS):
        raise StorageError(
            f"The database has schema version {version}, which is newer than this release's {len(STEPS)}. "
            "Upgrade hindtrack.",
            "newer_schema",
        )


def _version(connection: Connection) -> int:
    """It reads the catalogues themselves, as this session's cache of them may predate the lock."""
    run = connection.execute
    if not run("SELECT 1 FROM pg_namespace WHERE nspname = 'hindtrack'").fetchall():
        run("CREATE SCHEMA hindtrack")
    if not run("SELECT 1 FROM pg_tables WHERE (schemaname, tablename) = ('hindtrack', 'version')").fetchall():
        return 0
    return int(run("SELECT number FROM hindtrack.version").fetchall()[0][0])


def _check_server(connection: Connection) -> None:
    if connection.info.server_version < _OLDEST_SERVER:
        raise StorageError("The database is older than PostgreSQL 13, which the daemon needs.")
    if connection.info.parameter_status("server_encoding") not in ("UTF8", "SQL_ASCII"):
        raise StorageError("The database cannot hold every name. Create one with ENCODING 'UTF8'.")
